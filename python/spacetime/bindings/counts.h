/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The demodulator's counts as Python sees them. */
#pragma once

#include <pybind11/pybind11.h>
#include <spacetime/modem.h>

inline pybind11::dict counts_as_dict(const stc_demodulator_counts &counts)
{
    using namespace pybind11::literals;
    return pybind11::dict("samples"_a = counts.samples, "bad_samples"_a = counts.bad_samples,
                          "packets_ok"_a = counts.packets_ok, "packets_bad"_a = counts.packets_bad,
                          "headers_bad"_a = counts.headers_bad,
                          "unsupported"_a = counts.unsupported, "broken"_a = counts.broken,
                          "retries"_a = counts.retries, "rescued"_a = counts.rescued);
}
