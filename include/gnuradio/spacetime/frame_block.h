/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/api.h>

namespace gr::spacetime
{

inline constexpr const char *default_length_tag_key = "packet_len";

/*!
 * \brief What all blocks that work on whole frames have in common.
 *
 * A frame starts with a length tag on input 0, lies at the same place on every input, and may be
 * longer than GNU Radio's buffers. Its other tags on input 0 go to every port of the output frame.
 * A bad frame is dropped with a warning, and the next good one goes through.
 */
class SPACETIME_API frame_block : virtual public gr::block
{
public:
    //! Bad messages and tags count too, and a stretch of items outside any frame counts as one.
    //! Any thread may ask.
    virtual uint64_t dropped_frames() const = 0;
};

} // namespace gr::spacetime
