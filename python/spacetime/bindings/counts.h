/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The demodulator's counts as Python sees them. */
#pragma once

#include "packet_fields.h"

#include <pybind11/pybind11.h>

inline pybind11::dict counts_as_dict(const stc_demodulator_counts &counts)
{
    pybind11::dict named;
    gr::spacetime::each_count(counts,
                              [&](const char *name, uint64_t count) { named[name] = count; });
    return named;
}
