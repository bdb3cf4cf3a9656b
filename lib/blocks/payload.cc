/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "payload.h"

#include "values.h"

#include <stdexcept>
#include <string>

namespace gr::spacetime
{

static const pmt::pmt_t &size_key()
{
    static const pmt::pmt_t key = pmt::intern("payload_bytes");
    return key;
}

size_t payload_capacity(const link &link)
{
    const int32_t bits = link.info().config.bits;
    if (bits < 8)
        throw std::invalid_argument("bits=" + std::to_string(bits) +
                                    " must be at least 8 to carry bytes");
    return bits / 8;
}

void set_payload_size(frame &tagged, size_t bytes)
{
    tagged.set_tag(size_key(), pmt::from_long(static_cast<long>(bytes)));
}

size_t take_payload_size(frame &tagged, size_t bits)
{
    const pmt::pmt_t size = tagged.take_tag(size_key());
    return size ? to_count(size, bits / 8, "the tag payload_bytes") : (bits + 7) / 8;
}

void unpack_bits(const uint8_t *bytes, size_t size, uint8_t *bits)
{
    for (size_t index = 0; index < size; index++) {
        const unsigned byte = bytes[index];
        for (unsigned bit = 0; bit < 8; bit++)
            bits[8 * index + bit] = (byte >> (7 - bit)) & 1U;
    }
}

static uint8_t pack_byte(const uint8_t *bits, size_t count)
{
    unsigned byte = 0;
    for (size_t bit = 0; bit < count; bit++)
        byte |= static_cast<unsigned>(bits[bit]) << (7 - bit);
    return byte;
}

void pack_bits(const uint8_t *bits, size_t count, uint8_t *bytes)
{
    const size_t whole = count / 8;
    for (size_t index = 0; index < whole; index++)
        bytes[index] = pack_byte(bits + 8 * index, 8);
    if (count % 8 != 0)
        bytes[whole] = pack_byte(bits + 8 * whole, count % 8);
}

} // namespace gr::spacetime
