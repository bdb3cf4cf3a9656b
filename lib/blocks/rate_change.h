/* SPDX-License-Identifier: GPL-3.0-or-later */
/* GNU Radio's resamplers and decimators move a tag "rx_rate", but leave its value as it was. */
#pragma once

#include <gnuradio/block.h>

#include <optional>

namespace gr::spacetime
{

//! The factor by which the blocks before input 0 of a running block change the sample rate, back to
//! the source, or to a block that writes all its tags itself. Empty if it cannot be told just now.
std::optional<double> upstream_rate_change(const gr::block &block);

} // namespace gr::spacetime
