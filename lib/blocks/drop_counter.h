/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How a running block deals with bad input: it counts, and warns at most once a second. */
#pragma once

#include <gnuradio/logger.h>

#include <chrono>
#include <mutex>

namespace gr::spacetime
{

//! Any thread may use it.
class drop_counter
{
public:
    //! `what` is dropped, such as "a frame".
    void add(logger &log, const char *what, const char *reason);
    uint64_t count() const;

private:
    mutable std::mutex d_mutex;
    uint64_t d_count = 0;
    std::chrono::steady_clock::time_point d_quiet_until;
};

} // namespace gr::spacetime
