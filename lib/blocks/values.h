/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads the values of tags and messages, which may be anything. */
#pragma once

#include <gnuradio/tags.h>

#include <vector>

namespace gr::spacetime
{

//! The value of the tag with this key: null if there is none. Throws if several differ.
pmt::pmt_t only_value(const std::vector<tag_t> &tags, const pmt::pmt_t &key);

//! Removes tags that repeat the offset, key and value of an earlier one, as behind a block that
//! joins streams. They must be in the order of their offsets.
void remove_repeats(std::vector<tag_t> &tags);

//! NaN unless the value is an integer or a real number.
double to_number(const pmt::pmt_t &value);

//! Throws, naming the value `what`, unless it is an integer from 1 to `most`.
size_t to_count(const pmt::pmt_t &value, size_t most, const char *what);

} // namespace gr::spacetime
