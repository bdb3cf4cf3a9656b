/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The base of a block that turns one frame into another:
 *
 *     void process(frame &in) override
 *     {
 *         frame &out = prepare(length);
 *         out.carry_tags(in);
 *         ...
 *         send();
 *     }
 */
#pragma once

#include "frame_producer.h"
#include "frame_reader.h"

#include <utility>

namespace gr::spacetime
{

class frame_processor : public frame_producer
{
protected:
    //! See frame_reader for `fixed_length`.
    explicit frame_processor(const std::string &length_tag_key, size_t fixed_length = 0)
        : frame_producer(length_tag_key), d_reader(*this, pmt::intern(length_tag_key), fixed_length)
    {
    }

    //! Handles one whole frame. To drop it, throw; the exception's text is the reason.
    virtual void process(frame &in) = 0;

private:
    bool holds_input() const final { return d_reader.inside_frame(); }

    // By the next start, GNU Radio has discarded the input that waits now.
    bool stop() final
    {
        d_input_left = input_waits();
        return true;
    }

    bool forget_input() final
    {
        const bool half_read = d_reader.abandon_frame();
        return std::exchange(d_input_left, false) || half_read;
    }

    bool step(frame_input &input) final
    {
        const bool cut_off = input.count == 0 && holds_input() && input_ended();
        frame *in = cut_off ? d_reader.end_stream() : d_reader.next(input);
        if (in)
            process(*in);
        return in != nullptr;
    }

    frame_reader d_reader;
    bool d_input_left = false;
};

} // namespace gr::spacetime
