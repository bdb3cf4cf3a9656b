/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "payload.h"

#include "base/packing.h"
#include "values.h"

#include <algorithm>
#include <array>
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
    for (size_t index = 0; index < size; index++)
        stc_spread_bits(bytes[index], bits + 8 * index);
}

void pack_bits(const uint8_t *bits, size_t count, uint8_t *bytes)
{
    const size_t whole = count / 8;
    for (size_t index = 0; index < whole; index++)
        bytes[index] = stc_gather_bits(bits + 8 * index);
    if (count % 8 != 0) {
        std::array<uint8_t, 8> last{};
        std::copy_n(bits + 8 * whole, count % 8, last.begin());
        bytes[whole] = stc_gather_bits(last.data());
    }
}

} // namespace gr::spacetime
