/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame_producer.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>

namespace gr::spacetime
{

frame_producer::frame_producer(const std::string &length_tag_key)
    : d_writer(*this, pmt::intern(length_tag_key))
{
    if (length_tag_key.empty())
        throw std::invalid_argument("length_tag_key must not be empty");
    set_tag_propagation_policy(TPP_DONT);
}

//! True if the reader had items waiting. Both ends of a wire may ask, each from its own thread.
static bool discard_waiting(buffer_reader &reader)
{
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    const int waiting = reader.items_available() - static_cast<int>(reader.link()->history() - 1);
    if (waiting <= 0)
        return false;
    reader.update_read_pointer(waiting);
    reader.reset_nitem_counter();
    return true;
}

// An unlock keeps the items in GNU Radio's buffers, but erases their tags and restarts the count at
// both ends, which would shift every later tag against its item. So those items must go. No block
// works until all have started.
bool frame_producer::start()
{
    const block_detail_sptr ports = detail();
    bool lost = d_writer.abandon_frame();
    for (int port = 0; port < ports->ninputs(); port++)
        lost |= discard_waiting(*ports->input(port));
    for (int port = 0; port < ports->noutputs(); port++)
        for (size_t index = 0; index < ports->output(port)->nreaders(); index++)
            lost |= discard_waiting(*ports->output(port)->reader(index));
    lost |= forget_input();
    if (lost)
        drop("it was on its way when the flowgraph was stopped or locked");
    return true;
}

// The scheduler ends a block when it asks for input that will never come. So the block asks for
// none while it has something left to do.
void frame_producer::forecast(int /*noutput_items*/, gr_vector_int &required)
{
    const bool busy = !d_writer.empty() || (holds_input() && input_ended());
    std::fill(required.begin(), required.end(), busy ? 0 : 1);
}

int frame_producer::general_work(int noutput_items, gr_vector_int &available,
                                 gr_vector_const_void_star &inputs, gr_vector_void_star &outputs)
{
    const auto fewest = std::min_element(available.begin(), available.end());
    frame_input input{inputs, inputs.empty() ? 0 : static_cast<size_t>(*fewest)};
    d_connected_outputs = outputs.size();
    d_writer.open(noutput_items, outputs);

    // Nothing is read while output waits, which bounds the memory.
    while (d_writer.write() && guarded_step(input)) {
    }
    flush();
    d_writer.write();

    consume_each(static_cast<int>(input.used));
    d_writer.close();
    return WORK_CALLED_PRODUCE;
}

bool frame_producer::guarded_step(frame_input &input)
{
    try {
        return step(input);
    } catch (const std::exception &error) {
        drop(error.what());
        return true;
    }
}

bool frame_producer::input_ended() const
{
    const block_detail_sptr ports = detail();
    for (int port = 0; port < ports->ninputs(); port++) {
        const buffer_reader_sptr input = ports->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        if (input->done() && input->items_available() == 0)
            return true;
    }
    return false;
}

void require_range(const char *name, int value, int least, int most)
{
    if (value < least || value > most)
        throw std::invalid_argument(name + ("=" + std::to_string(value)) + " must be from " +
                                    std::to_string(least) + " to " + std::to_string(most));
}

} // namespace gr::spacetime
