/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "rate_change.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::spacetime
{

static block_sptr feeder(const gr::block &block)
{
    const block_detail_sptr ports = block.detail();
    return ports && ports->ninputs() > 0 ? ports->input(0)->buffer()->link() : nullptr;
}

//! Keep 1 in N does not declare its rate, but its counts show it between two calls of its work.
static std::optional<double> counted_rate(gr::block &keeper)
{
    const uint64_t kept = keeper.nitems_written(0), read = keeper.nitems_read(0);
    const uint64_t n = kept ? read / kept : 0;
    if (n == 0 || kept < n || read % kept >= n)
        return std::nullopt;
    return 1 / static_cast<double>(n);
}

//! These take more items than they give, but the same samples.
static bool unpacks_samples(const gr::block &block)
{
    return block.name() == "deinterleave" || block.name().rfind("interleaved_", 0) == 0;
}

std::optional<double> upstream_rate_change(const gr::block &block)
{
    double factor = 1;
    for (block_sptr before = feeder(block); before && feeder(*before); before = feeder(*before)) {
        std::optional<double> rate = before->relative_rate();
        if (before->name() == "keep_one_in_n")
            rate = counted_rate(*before);
        else if (unpacks_samples(*before))
            continue;
        else if (before->tag_propagation_policy() == gr::block::TPP_DONT && rate == 1)
            break;
        if (!rate)
            return std::nullopt;
        factor *= *rate;
    }
    return factor;
}

} // namespace gr::spacetime
