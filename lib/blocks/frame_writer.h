/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Queues whole frames, and feeds them to a block's outputs as room appears. */
#pragma once

#include "frame.h"
#include "tagged_block.h"

namespace gr::spacetime
{

class frame_writer
{
public:
    frame_writer(tagged_block &block, pmt::pmt_t length_key);

    //! Forgets a frame that is half written, and tells whether there was one.
    bool abandon_frame();

    bool empty() const { return d_first == d_end; }

    //! A frame to fill, for `ports` outputs from `first_port` on. It goes nowhere until send().
    frame &prepare(size_t first_port, size_t ports, size_t length);
    void send() { d_end++; }

    //! Each call of general_work opens, writes as often as it likes, and closes.
    void open(size_t room, const gr_vector_void_star &outputs);
    void close();

    //! Writes what fits, and tells whether that was everything.
    bool write();

private:
    struct queued_frame {
        frame content;
        size_t first_port;
    };

    void write_tags(const queued_frame &queued);
    void write_items(queued_frame &queued);

    tagged_block &d_block;
    const pmt::pmt_t d_length_key;

    std::vector<queued_frame> d_queue; // those from d_first to d_end wait; the others are spare
    size_t d_first = 0;
    size_t d_end = 0;
    size_t d_written = 0; // items of the first frame that are out

    const gr_vector_void_star *d_outputs = nullptr;
    size_t d_room = 0;          // on every output
    std::vector<size_t> d_used; // of that, by port
};

} // namespace gr::spacetime
