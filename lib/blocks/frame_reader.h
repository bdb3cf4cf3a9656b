/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Gathers whole frames from a block's inputs, however the scheduler cuts the stream. */
#pragma once

#include "frame.h"
#include "tagged_block.h"

namespace gr::spacetime
{

class frame_reader
{
public:
    //! With a `fixed_length` other than 0, the one input needs no length tags: its frames have that
    //! length, and the last may be shorter.
    frame_reader(tagged_block &block, pmt::pmt_t length_key, size_t fixed_length);

    //! Forgets a frame that is half read, and tells whether there was one.
    bool abandon_frame();

    bool inside_frame() const { return d_missing > 0; }

    //! The next whole frame, valid until the next call; null when the input is used up.
    //! Throws for a bad frame, and goes on behind it when called again.
    frame *next(frame_input &input);

    //! The stream has ended inside a frame. Gives that frame if it may be shorter, else throws.
    frame *end_stream();

private:
    void begin_frame(frame_input &input);
    void skip_to_length_tag(frame_input &input);
    void gather(frame_input &input);
    void fetch_tags(const frame_input &input, size_t items);

    tagged_block &d_block;
    const pmt::pmt_t d_length_key;
    const size_t d_fixed_length;

    frame d_frame;
    size_t d_missing = 0;      // items that d_frame still lacks; 0 between frames
    bool d_skipping = false;   // the items at hand belong to a frame that is already dropped
    std::vector<tag_t> d_tags; // offsets count from the first unused item
};

} // namespace gr::spacetime
