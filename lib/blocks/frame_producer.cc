/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame_producer.h"

#include <gnuradio/block_detail.h>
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

// A restart or an unlock empties GNU Radio's buffers, so what is half read or half written must go.
bool frame_producer::start()
{
    const bool half_written = d_writer.abandon_frame();
    if (forget_input() || half_written)
        drop("a frame", "it was on its way when the flowgraph was stopped or locked");
    return true;
}

// The scheduler ends a block when it asks for input that will never come. So the block asks for
// none while it has something left to do.
void frame_producer::forecast(int /*noutput_items*/, gr_vector_int &required)
{
    const bool busy = !d_writer.empty() || is_due() || (holds_input() && input_ended());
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
        drop("a frame", error.what());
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

bool frame_producer::input_waits() const
{
    if (!detail())
        return false;
    const buffer_reader_sptr input = detail()->input(0);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->items_available() > 0;
}

void require_range(const char *name, int value, int least, int most)
{
    if (value < least || value > most)
        throw std::invalid_argument(name + ("=" + std::to_string(value)) + " must be from " +
                                    std::to_string(least) + " to " + std::to_string(most));
}

} // namespace gr::spacetime
