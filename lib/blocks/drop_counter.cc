/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "drop_counter.h"

namespace gr::spacetime
{

void drop_counter::add(logger &log, const char *what, const char *reason)
{
    const std::lock_guard lock(d_mutex);
    d_count++;
    const auto now = std::chrono::steady_clock::now();
    if (now < d_quiet_until)
        return;
    d_quiet_until = now + std::chrono::seconds(1);
    log.warn("dropped {:s} ({:d} so far): {:s}", what, d_count, reason);
}

uint64_t drop_counter::count() const
{
    const std::lock_guard lock(d_mutex);
    return d_count;
}

} // namespace gr::spacetime
