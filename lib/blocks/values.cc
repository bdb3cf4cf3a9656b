/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "values.h"

#include <cmath>
#include <stdexcept>
#include <string>

namespace gr::spacetime
{

pmt::pmt_t only_value(const std::vector<tag_t> &tags, const pmt::pmt_t &key)
{
    pmt::pmt_t value;
    for (const tag_t &tag : tags) {
        if (tag.key != key)
            continue;
        if (value)
            throw std::invalid_argument("the tag " + pmt::symbol_to_string(key) + " is repeated");
        value = tag.value;
    }
    return value;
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
