/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a device address asks of the virtual USRP. docs/virtual-usrp.md lists the keys. */
#pragma once

#include <spacetime/channel.h>
#include <uhd/types/device_addr.hpp>

#include <string>

namespace virtual_usrp
{

//! The limits of one product.
struct model {
    std::string name;
    std::string frontends; // as a subdevice specification
    double master_clock;   // Hz; for a single chip, the highest
    int max_decimation;
    double min_freq, max_freq;       // Hz
    double max_tx_gain, max_rx_gain; // dB
    bool single_chip; // a B210: shared LOs, a clock that follows the rate, no siblings
    bool mimo_cable;  // an N210, which also has no PPS of its own
    bool rfnoc;       // an X310 or N310
    size_t tx_buffer; // samples per channel in the device; 0 for a B210, which has USB frames
};

struct faults {
    bool late, underflow, overflow;
    bool stall, pause, late_restart;                  // of the host
    bool no_pps, unlocked_ref, slow_ref, unlocked_lo; // of the last board
};

//! Whether the key sizes a buffer. Like a real device, this one is the same whatever they say.
bool is_transport_key(const std::string &key);

class settings
{
public:
    //! Throws uhd::value_error, naming the key.
    explicit settings(const uhd::device_addr_t &address);

    //! The channel between so many antennas. It points into this object.
    stc_channel_config channel(size_t tx, size_t rx, double rate) const;

    //! At a time of the host's clock, in seconds.
    double noise_var(double time) const;

    //! The samples per channel that can wait between the host and the air.
    size_t tx_buffer(size_t channels) const;
    size_t rx_buffer(size_t channels) const;

    const model &product;
    const size_t boards;
    const std::string serial;
    const std::string air;
    const faults fault;

private:
    const double d_snr, d_snr_to, d_snr_period;
    const size_t d_send_frames, d_recv_frames, d_socket_bytes;
    const std::string d_model_of_channel;
    stc_channel_config d_channel;
    bool d_is_profile = false; // its delays are in seconds, so it needs the rate
};

} // namespace virtual_usrp
