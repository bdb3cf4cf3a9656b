/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The air: shared memory in which each transmit antenna has a lane, a ring of timed packets.
 *
 * Nobody waits for anybody, and all claims are file locks, which end with their process. So a peer
 * that is killed blocks nothing, and its old packets are never heard again, being in the past. */
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <string>

namespace virtual_usrp
{

constexpr size_t max_antennas = 8;      // on one air, in each direction
constexpr size_t packet_samples = 1024; // at most
constexpr size_t lane_packets = 1024;
constexpr float full_scale = 32767; // of the converters

struct packet {
    int64_t start;  // in samples of the host's clock
    uint32_t count; // 0 if withdrawn
    bool begins_burst;
    double rate, freq; // Hz
    float amplitude;   // a factor on the samples
    std::array<std::complex<int16_t>, packet_samples> samples;

    //! In seconds of the host's clock.
    double end_time() const { return double(start + count) / rate; }
};

//! One streamer's access to a named air. The last to leave removes the air.
class air
{
public:
    explicit air(const std::string &name);
    ~air();
    air(const air &) = delete;
    air &operator=(const air &) = delete;

    //! Each takes the lowest free antenna number, for as long as this object lives.
    size_t claim_lane();
    size_t claim_receive_antenna();

    //! How many lanes have been in use.
    size_t lanes() const;

    //! Packets are numbered from 0 in each lane. This is the number of the next.
    uint64_t sent(size_t lane) const;

    //! Valid only if the packet is still kept() after it has been read.
    const packet &at(size_t lane, uint64_t number) const;
    bool kept(size_t lane, uint64_t number) const { return sent(lane) - number < lane_packets; }

    void send(size_t lane, const packet &content);

    //! Takes back the packets that are not over yet.
    void withdraw(size_t lane);

private:
    struct layout;

    size_t claim(size_t first_lock, uint32_t &mine, const char *what);
    void reserve(size_t offset, size_t bytes) const;

    const std::string d_path;
    int d_file = -1;
    layout *d_shared = nullptr;
    uint32_t d_my_lanes = 0, d_my_receive_antennas = 0; // bit masks
};

} // namespace virtual_usrp
