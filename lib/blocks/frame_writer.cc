/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame_writer.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace gr::spacetime
{

frame_writer::frame_writer(tagged_block &block, pmt::pmt_t length_key)
    : d_block(block), d_length_key(std::move(length_key))
{
}

bool frame_writer::abandon_frame()
{
    if (std::exchange(d_written, 0) == 0)
        return false;
    d_first++;
    return true;
}

frame &frame_writer::prepare(size_t first_port, size_t ports, size_t length)
{
    if (d_end == d_queue.size())
        d_queue.emplace_back();
    queued_frame &queued = d_queue[d_end];
    queued.first_port = first_port;
    queued.content.reshape(
        ports, length,
        d_block.output_signature()->sizeof_stream_item(static_cast<int>(first_port)));
    queued.content.tags.clear();
    return queued.content;
}

void frame_writer::open(size_t room, const gr_vector_void_star &outputs)
{
    d_outputs = &outputs;
    d_room = room;
    d_used.assign(outputs.size(), 0);
}

void frame_writer::close()
{
    for (size_t port = 0; port < d_used.size(); port++)
        d_block.produce(static_cast<int>(port), static_cast<int>(d_used[port]));
}

bool frame_writer::write()
{
    while (!empty()) {
        queued_frame &queued = d_queue[d_first];
        // A port may have been disconnected while the flowgraph was stopped.
        if (queued.first_port < d_used.size()) {
            if (d_used[queued.first_port] == d_room)
                return false;
            if (d_written == 0)
                write_tags(queued);
            write_items(queued);
            if (d_written < queued.content.length())
                return false;
        }
        d_first++;
        d_written = 0;
    }
    d_first = d_end = 0;
    return true;
}

//! All at once: a tag may be added ahead of its item.
void frame_writer::write_tags(const queued_frame &queued)
{
    const pmt::pmt_t length = pmt::from_long(static_cast<long>(queued.content.length()));
    for (size_t row = 0; row < queued.content.ports(); row++) {
        const auto port = static_cast<unsigned>(queued.first_port + row);
        const uint64_t start = d_block.nitems_written(port) + d_used[port];
        d_block.add_item_tag(port, start, d_length_key, length);
        for (const tag_t &tag : queued.content.tags)
            d_block.add_item_tag(port, start + tag.offset, tag.key, tag.value, tag.srcid);
    }
}

void frame_writer::write_items(queued_frame &queued)
{
    frame &content = queued.content;
    const size_t item_size = content.item_size();
    const size_t count = std::min(content.length() - d_written, d_room - d_used[queued.first_port]);
    for (size_t row = 0; row < content.ports(); row++) {
        const size_t port = queued.first_port + row;
        auto *output = static_cast<std::byte *>((*d_outputs)[port]);
        std::memcpy(output + d_used[port] * item_size, content.at(row, d_written),
                    count * item_size);
        d_used[port] += count;
    }
    d_written += count;
}

} // namespace gr::spacetime
