/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame.h"

#include "values.h"

#include <algorithm>

namespace gr::spacetime
{

void frame::reshape(size_t ports, size_t length, size_t item_size)
{
    d_storage.resize(std::max(d_storage.size(), ports * length * item_size));
    d_ports = ports;
    d_length = length;
    d_item_size = item_size;
}

void frame::carry_tags(const frame &source)
{
    tags = source.tags;
    for (tag_t &tag : tags)
        tag.offset = tag.offset * d_length / source.d_length;
}

void frame::set_tag(const pmt::pmt_t &key, const pmt::pmt_t &value)
{
    remove_tags(key);
    tag_t &tag = tags.emplace_back();
    tag.key = key;
    tag.value = value;
}

pmt::pmt_t frame::take_tag(const pmt::pmt_t &key)
{
    pmt::pmt_t value = only_value(tags, key);
    remove_tags(key);
    return value;
}

void frame::remove_tags(const pmt::pmt_t &key)
{
    const auto has_key = [&](const tag_t &tag) { return tag.key == key; };
    tags.erase(std::remove_if(tags.begin(), tags.end(), has_key), tags.end());
}

} // namespace gr::spacetime
