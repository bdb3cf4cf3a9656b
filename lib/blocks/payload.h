/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How bytes travel in a link's frame: top bit first, padded with zeros, their number in a tag. */
#pragma once

#include "frame.h"

#include <gnuradio/spacetime/link.h>

namespace gr::spacetime
{

//! The whole bytes that fit in a frame. Throws if none does.
size_t payload_capacity(const link &link);

void set_payload_size(frame &tagged, size_t bytes);

//! Removes the tag. Without one, the size is that of all `bits`, rounded up. Throws for a bad one.
size_t take_payload_size(frame &tagged, size_t bits);

//! bytes[size] -> bits[8 size], one per byte.
void unpack_bits(const uint8_t *bytes, size_t size, uint8_t *bits);

//! bits[count] -> bytes[(count + 7) / 8], the last one filled with zeros.
void pack_bits(const uint8_t *bits, size_t count, uint8_t *bytes);

} // namespace gr::spacetime
