/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "clock.h"

#include <chrono>
#include <thread>

namespace virtual_usrp
{

//! How long a command takes to reach a board, so that boards set one by one disagree.
constexpr std::chrono::microseconds command_delay(300);

time_spec_t host_time()
{
    const std::chrono::nanoseconds now = std::chrono::steady_clock::now().time_since_epoch();
    return time_spec_t::from_ticks(now.count(), 1e9);
}

void sleep_until(const time_spec_t &host)
{
    const std::chrono::nanoseconds then(host.to_ticks(1e9) + 1);
    std::this_thread::sleep_until(std::chrono::steady_clock::time_point(then));
}

board_clock::board_clock(const time_spec_t &initial) : d_offset(initial - host_time()) {}

int64_t board_clock::latest_edge() const
{
    return (host_time() - time_spec_t(d_phase.value_or(0))).get_full_secs();
}

//! Takes the lock, and acts on the edges that have come since the last call.
std::unique_lock<std::mutex> board_clock::catch_up()
{
    std::unique_lock lock(d_mutex);
    if (const int64_t edge = latest_edge(); d_phase && edge != d_edge) {
        if (d_at_next_edge)
            d_offset = *d_at_next_edge - time_spec_t(d_edge + 1, *d_phase);
        d_at_next_edge.reset();
        d_edge = edge;
        d_last_pps = time_spec_t(edge, *d_phase) + d_offset;
    }
    return lock;
}

time_spec_t board_clock::offset()
{
    const auto lock = catch_up();
    return d_offset;
}

time_spec_t board_clock::last_pps()
{
    const auto lock = catch_up();
    return d_last_pps;
}

void board_clock::set_now(const time_spec_t &time)
{
    std::this_thread::sleep_for(command_delay);
    const auto lock = catch_up();
    d_offset = time - host_time();
    d_at_next_edge.reset();
    d_set_by_pps = false;
}

void board_clock::set_next_pps(const time_spec_t &time)
{
    const auto lock = catch_up();
    d_at_next_edge = time;
    d_set_by_pps = true;
}

void board_clock::connect_pps(std::optional<double> phase)
{
    const auto lock = catch_up();
    d_phase = phase;
    d_edge = latest_edge();
}

void board_clock::resynchronise()
{
    auto lock = catch_up();
    d_offset -= std::chrono::duration<double>(command_delay).count();
    if (!d_set_by_pps || !d_phase)
        return;
    const time_spec_t next_edge(d_edge + 1, *d_phase), repaired = d_last_pps + 2.0;
    lock.unlock();
    sleep_until(next_edge);
    set_next_pps(repaired);
}

} // namespace virtual_usrp
