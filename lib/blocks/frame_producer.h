/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The base of every block that puts out frames, wherever it gets them from. */
#pragma once

#include "drop_counter.h"
#include "frame_writer.h"

namespace gr::spacetime
{

class frame_producer : public tagged_block
{
public:
    uint64_t dropped_frames() const override { return d_dropped.count(); }

    bool start() override;
    void forecast(int noutput_items, gr_vector_int &required) final;
    int general_work(int noutput_items, gr_vector_int &available, gr_vector_const_void_star &inputs,
                     gr_vector_void_star &outputs) final;

protected:
    explicit frame_producer(const std::string &length_tag_key);

    //! Does a little work, which may send frames. False when there is none left to do. To drop a
    //! frame, throw; the exception's text is the reason.
    virtual bool step(frame_input &input) = 0;

    //! No more input is waiting. A block that batches frames must now finish all that it holds.
    virtual void flush() {}

    //! Whether the block has taken input that it must still account for if the stream ends.
    virtual bool holds_input() const { return false; }

    //! Whether the block has work to do although no input comes. The scheduler asks now and then.
    virtual bool is_due() const { return false; }

    //! The stream starts afresh. True if that loses a frame which the block has not counted.
    virtual bool forget_input() { return false; }

    //! Whether an input has ended. While holds_input(), step() is then called without any items.
    bool input_ended() const;

    //! Whether input 0 has items that the block has not taken.
    bool input_waits() const;

    //! An output frame to fill: for all outputs, or for one. It goes nowhere until send(), and the
    //! next prepare() ends its life.
    frame &prepare(size_t length) { return d_writer.prepare(0, d_connected_outputs, length); }
    frame &prepare_port(size_t port, size_t length) { return d_writer.prepare(port, 1, length); }
    void send() { d_writer.send(); }

    void drop(const char *what, const char *reason) { d_dropped.add(*d_logger, what, reason); }

    size_t connected_outputs() const { return d_connected_outputs; }

private:
    bool guarded_step(frame_input &input);

    frame_writer d_writer;
    drop_counter d_dropped;
    size_t d_connected_outputs = 0;
};

//! Throws unless a block's setting lies from `least` to `most`.
void require_range(const char *name, int value, int least, int most);

//! Exactly `count` ports of this item.
template <typename Item>
io_signature::sptr ports_of(int count)
{
    return io_signature::make(count, count, sizeof(Item));
}

} // namespace gr::spacetime
