/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "stream_clock.h"

#include "values.h"

#include <cmath>
#include <stdexcept>

namespace gr::spacetime
{

static bool is_time(const pmt::pmt_t &value)
{
    return pmt::is_tuple(value) && pmt::length(value) == 2 &&
           pmt::is_uint64(pmt::tuple_ref(value, 0)) && pmt::is_real(pmt::tuple_ref(value, 1)) &&
           std::abs(pmt::to_double(pmt::tuple_ref(value, 1))) <= 1;
}

double to_rate(const pmt::pmt_t &rate)
{
    const double hertz = to_number(rate);
    if (!std::isfinite(hertz) || hertz < 1)
        throw std::invalid_argument("rx_rate must be a finite number, at least 1");
    return hertz;
}

bool stream_clock::set_time(uint64_t sample, const pmt::pmt_t &time)
{
    if (!is_time(time))
        throw std::invalid_argument("rx_time must be a tuple: seconds as a uint64, and a fraction");
    const uint64_t seconds = pmt::to_uint64(pmt::tuple_ref(time, 0));
    const double fraction = pmt::to_double(pmt::tuple_ref(time, 1));
    const double elapsed = static_cast<int64_t>(seconds - d_seconds) + (fraction - d_fraction);
    // A block that changes the rate rounds each tag to a sample of its own.
    const double slack = d_rate_change == 1 ? 0.5 : 1.5;
    const bool seamless =
        d_marked && d_rate > 0 &&
        std::abs(elapsed - seconds_since_mark(sample)) * d_rate * d_rate_change < slack;
    d_marked = true;
    d_sample = sample;
    d_seconds = seconds;
    d_fraction = fraction;
    return seamless;
}

pmt::pmt_t stream_clock::time_of(uint64_t sample) const
{
    if (!d_marked || d_rate == 0)
        return nullptr;
    const double fraction = d_fraction + seconds_since_mark(sample);
    const double whole = std::floor(fraction);
    return pmt::make_tuple(pmt::from_uint64(d_seconds + static_cast<int64_t>(whole)),
                           pmt::from_double(fraction - whole));
}

double stream_clock::seconds_since_mark(uint64_t sample) const
{
    return static_cast<int64_t>(sample - d_sample) / (d_rate * d_rate_change);
}

} // namespace gr::spacetime
