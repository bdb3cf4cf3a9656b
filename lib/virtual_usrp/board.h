/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A motherboard and its daughterboards: the properties that UHD's multi_usrp reads and writes. */
#pragma once

#include "clock.h"
#include "settings.h"

#include <uhd/property_tree.hpp>

#include <array>
#include <atomic>
#include <memory>

namespace virtual_usrp
{

enum direction { transmit, receive };

//! A channel's settings at one moment.
struct tuning {
    double rate;      // Hz
    double freq;      // Hz, the true one: it includes the reference's error
    double lo_offset; // Hz
    float amplitude;  // of the amplifier, 1 at the middle of its range
    bool droops;      // an odd divider leaves out the half-band filters
};

class board
{
public:
    //! `master` is the board at the other end of the MIMO cable, if there is one.
    board(std::shared_ptr<const settings> chosen, size_t index, std::shared_ptr<board> master);

    //! The properties call this object, which must therefore live as long as they are used.
    void publish(uhd::property_tree &tree);

    board_clock &clock();
    size_t channels(direction way) const;
    tuning tuned(direction way, size_t channel) const;

    //! These count the channels that have a streamer, and throw where the product would.
    void open(direction way, size_t channel);
    void close(direction way);
    void check_open_channels() const;

private:
    struct frontend {
        double freq = 0, gain = 0;
        time_spec_t tuned_at; // by the board's clock
        time_spec_t locks_at; // the same moment, by the host's
    };
    struct dsp {
        double rate = 1e6, freq = 0;
    };
    struct side {
        std::vector<frontend> frontends;
        std::vector<dsp> dsps;
        std::vector<size_t> frontend_of_channel;
        size_t open = 0;
    };

    void publish_references(uhd::property_tree &tree);
    void publish_time(uhd::property_tree &tree);
    void publish_mapping(uhd::property_tree &tree, direction way);
    void publish_dsp(uhd::property_tree &tree, direction way, size_t index);
    void publish_frontend(uhd::property_tree &tree, direction way, size_t index);

    std::function<void(const double &)> store(double &field);
    void choose_reference(const std::string &source);
    void choose_time_source(const std::string &source);
    void tune(direction way, size_t index, double freq);
    double max_gain(direction way) const;
    double reference_error() const;
    double quirk(const char *purpose) const;
    time_spec_t now() { return host_time() + clock().offset(); }

    const std::shared_ptr<const settings> d_settings;
    const model &d_product;
    const std::shared_ptr<board> d_master;
    const std::string d_serial;
    const faults d_fault;
    const double d_own_error; // of its oscillator, relative

    board_clock d_clock;
    enum class reference { internal, external, cable };
    std::atomic<reference> d_reference = reference::internal;
    std::atomic<double> d_reference_locks_at = 0; // by the host's clock
    std::atomic<bool> d_time_from_cable = false;

    mutable std::mutex d_mutex; // for what follows
    std::array<side, 2> d_sides;
    time_spec_t d_command_time;
    bool d_two_channels = false;
};

//! A streamer's hold on one channel of a board.
class open_channel
{
public:
    open_channel(std::shared_ptr<board> owner, direction way, size_t index)
        : d_board(std::move(owner)), d_way(way), d_index(index)
    {
        d_board->open(d_way, d_index);
    }
    open_channel(open_channel &&) = default;
    ~open_channel()
    {
        if (d_board)
            d_board->close(d_way);
    }

    tuning tuned() const { return d_board->tuned(d_way, d_index); }

    //! The board's time less the host's.
    time_spec_t offset() const { return d_board->clock().offset(); }

private:
    std::shared_ptr<board> d_board;
    direction d_way;
    size_t d_index;
};

} // namespace virtual_usrp
