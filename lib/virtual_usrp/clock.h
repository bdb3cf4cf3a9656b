/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A board's time register and its PPS input. */
#pragma once

#include <uhd/types/time_spec.hpp>

#include <mutex>
#include <optional>

namespace virtual_usrp
{

using uhd::time_spec_t;

//! The true time, which all processes share. The laboratory's PPS marks its whole seconds.
time_spec_t host_time();
void sleep_until(const time_spec_t &host);

class board_clock
{
public:
    explicit board_clock(const time_spec_t &initial);

    //! The board's time less the host's.
    time_spec_t offset();
    time_spec_t last_pps();

    void set_now(const time_spec_t &time);
    void set_next_pps(const time_spec_t &time);

    //! Edges come so many seconds after the host's whole seconds, or never.
    void connect_pps(std::optional<double> phase);

    //! What a B210 does when it changes between one channel and two: it loses a moment. If its
    //! time came from the PPS it waits for an edge, and the edge after that one repairs the time.
    void resynchronise();

private:
    int64_t latest_edge() const;
    std::unique_lock<std::mutex> catch_up();

    std::mutex d_mutex;
    time_spec_t d_offset, d_last_pps;
    std::optional<double> d_phase;
    int64_t d_edge = 0; // the last one seen, in whole seconds of the host
    std::optional<time_spec_t> d_at_next_edge;
    bool d_set_by_pps = false;
};

} // namespace virtual_usrp
