/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "values.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

namespace gr::spacetime
{

//! A length may be a long on one stream and a uint64 on another.
static bool same_value(const pmt::pmt_t &a, const pmt::pmt_t &b)
{
    const bool mixed = pmt::is_uint64(a) != pmt::is_uint64(b);
    return pmt::equal(a, b) || (mixed && to_number(a) == to_number(b));
}

pmt::pmt_t only_value(const std::vector<tag_t> &tags, const pmt::pmt_t &key)
{
    pmt::pmt_t value;
    for (const tag_t &tag : tags) {
        if (tag.key != key)
            continue;
        if (value && !same_value(value, tag.value))
            throw std::invalid_argument("the tag " + pmt::symbol_to_string(key) +
                                        " is repeated with another value");
        value = tag.value;
    }
    return value;
}

void remove_repeats(std::vector<tag_t> &tags)
{
    constexpr ptrdiff_t most_compared =
        256; // keeps a flood of tags on one item from taking for ever
    auto kept = tags.begin(), same_item = tags.begin();
    for (const tag_t &tag : tags) {
        if (same_item < kept && same_item->offset != tag.offset)
            same_item = kept;
        const auto repeats = [&](const tag_t &other) {
            return other.key == tag.key && same_value(other.value, tag.value);
        };
        if (std::none_of(same_item, same_item + std::min(kept - same_item, most_compared), repeats))
            *kept++ = tag;
    }
    tags.erase(kept, tags.end());
}

double to_number(const pmt::pmt_t &value)
{
    if (pmt::is_uint64(value))
        return static_cast<double>(pmt::to_uint64(value));
    return pmt::is_real(value) || pmt::is_integer(value) ? pmt::to_double(value) : NAN;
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
