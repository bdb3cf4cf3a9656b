/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The device time of a radio's samples, from gr-uhd's tags "rx_time" and "rx_rate". */
#pragma once

#include <pmt/pmt.h>

namespace gr::spacetime
{

//! The value of an "rx_rate" tag, in Hz. Throws for a value that is no rate.
double to_rate(const pmt::pmt_t &rate);

class stream_clock
{
public:
    //! Throws for a value that is no rate.
    void set_rate(const pmt::pmt_t &rate) { d_rate = to_rate(rate); }

    //! The factor by which blocks have changed the rate since it was tagged.
    void set_rate_change(double factor) { d_rate_change = factor; }

    //! False unless the time shows that no samples are missing before `sample`. Throws for a value
    //! that is no time.
    bool set_time(uint64_t sample, const pmt::pmt_t &time);

    void forget_time() { d_marked = false; }

    //! As gr-uhd writes it: (whole seconds, fraction). Null unless both time and rate are known.
    pmt::pmt_t time_of(uint64_t sample) const;

private:
    double seconds_since_mark(uint64_t sample) const;

    double d_rate = 0; // 0 if unknown
    double d_rate_change = 1;
    bool d_marked = false;
    uint64_t d_sample = 0; // whose time follows
    uint64_t d_seconds = 0;
    double d_fraction = 0;
};

} // namespace gr::spacetime
