/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame.h"

#include <algorithm>
#include <stdexcept>
#include <string>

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
    pmt::pmt_t value;
    for (const tag_t &tag : tags) {
        if (tag.key != key)
            continue;
        if (value)
            throw std::invalid_argument("the tag " + pmt::symbol_to_string(key) + " is repeated");
        value = tag.value;
    }
    remove_tags(key);
    return value;
}

void frame::remove_tags(const pmt::pmt_t &key)
{
    const auto has_key = [&](const tag_t &tag) { return tag.key == key; };
    tags.erase(std::remove_if(tags.begin(), tags.end(), has_key), tags.end());
}

size_t to_count(const pmt::pmt_t &value, size_t most, const char *what)
{
    // to_uint64 would take both kinds of integer, but throws its own error for a negative one.
    const bool countable =
        pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0);
    const uint64_t count = countable ? pmt::to_uint64(value) : 0;
    if (count < 1 || count > most)
        throw std::invalid_argument(std::string(what) + " must be an integer from 1 to " +
                                    std::to_string(most));
    return count;
}

} // namespace gr::spacetime
