/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame_reader.h"

#include "values.h"

#include <spacetime/base.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace gr::spacetime
{

// Items searched at a time for a length tag, so that a run of bad frames costs linear time.
constexpr size_t search_window = 256;

frame_reader::frame_reader(tagged_block &block, pmt::pmt_t length_key, size_t fixed_length)
    : d_block(block), d_length_key(std::move(length_key)), d_fixed_length(fixed_length)
{
}

bool frame_reader::abandon_frame()
{
    d_skipping = false;
    return std::exchange(d_missing, 0) > 0;
}

frame *frame_reader::next(frame_input &input)
{
    while (input.left() > 0) {
        if (d_skipping) {
            skip_to_length_tag(input);
        } else if (d_missing == 0) {
            begin_frame(input);
        } else {
            gather(input);
            if (d_missing == 0)
                return &d_frame;
        }
    }
    return nullptr;
}

void frame_reader::begin_frame(frame_input &input)
{
    const size_t ports = input.ports.size();
    try {
        size_t length = d_fixed_length;
        if (length == 0) {
            fetch_tags(input, 1);
            d_frame.tags = d_tags;
            const pmt::pmt_t value = d_frame.take_tag(d_length_key);
            if (!value)
                throw std::invalid_argument("the length tag is missing");
            length = to_count(value, STC_MAX_SAMPLES / ports, "the length tag");
        }
        d_frame.reshape(ports, length, d_block.input_signature()->sizeof_stream_item(0));
        d_frame.tags.clear();
        d_missing = length;
    } catch (const std::exception &) {
        input.used++;
        d_skipping = true;
        throw;
    }
}

void frame_reader::skip_to_length_tag(frame_input &input)
{
    size_t skipped = std::min(search_window, input.left());
    fetch_tags(input, skipped);
    for (const tag_t &tag : d_tags) {
        if (tag.key == d_length_key) {
            skipped = tag.offset;
            d_skipping = false;
            break;
        }
    }
    input.used += skipped;
}

void frame_reader::gather(frame_input &input)
{
    const size_t filled = d_frame.length() - d_missing;
    const size_t count = std::min(d_missing, input.left());
    fetch_tags(input, count);
    for (const tag_t &tag : d_tags) {
        if (tag.key != d_length_key) {
            d_frame.tags.emplace_back(tag).offset += filled;
        } else if (filled + tag.offset > 0 && d_fixed_length == 0) {
            input.used += tag.offset;
            d_missing = 0;
            throw std::invalid_argument("the frame is shorter than its length tag says");
        }
    }
    const size_t item_size = d_frame.item_size();
    for (size_t port = 0; port < d_frame.ports(); port++)
        std::memcpy(d_frame.at(port, filled), input.next(port, item_size), count * item_size);
    input.used += count;
    d_missing -= count;
}

frame *frame_reader::end_stream()
{
    const size_t filled = d_frame.length() - std::exchange(d_missing, 0);
    if (d_fixed_length == 0)
        throw std::invalid_argument("the stream ended inside the frame");
    d_frame.reshape(1, filled, d_frame.item_size());
    return &d_frame;
}

//! The tags on the next `items` items of input 0, in order.
void frame_reader::fetch_tags(const frame_input &input, size_t items)
{
    const uint64_t first = d_block.nitems_read(0) + input.used;
    d_block.get_tags_in_range(d_tags, 0, first, first + items);
    remove_repeats(d_tags);
    for (tag_t &tag : d_tags)
        tag.offset -= first;
}

} // namespace gr::spacetime
