/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/air/bits.h"

#include "base/numbers.h"
#include "modem/air/format.h"

#include <zlib.h>

enum { SCRAMBLER_SEED = 0x6D2B79 };

void stc_add_crc_and_scramble(const uint8_t *data, size_t bytes, uint8_t *bits, size_t count)
{
    uint32_t scrambler = SCRAMBLER_SEED;
    uint32_t crc = (uint32_t)crc32_z(0, data, bytes);
    size_t n = 0;
    for (; n < bytes; n++)
        stc_spread_bits(data[n] ^ stc_next_byte(&scrambler), bits + 8 * n);
    for (; 8 * n < count; n++, crc <<= 8)
        stc_spread_bits((uint8_t)(crc >> 24) ^ stc_next_byte(&scrambler), bits + 8 * n);
}

bool stc_descramble_and_check(const uint8_t *bits, uint8_t *data, size_t bytes)
{
    uint32_t scrambler = SCRAMBLER_SEED, crc = 0;
    for (size_t n = 0; n < bytes; n++, bits += 8)
        data[n] = stc_gather_bits(bits) ^ stc_next_byte(&scrambler);
    for (size_t n = 0; n < STC_CRC_BYTES; n++, bits += 8)
        crc = crc << 8 | (uint8_t)(stc_gather_bits(bits) ^ stc_next_byte(&scrambler));
    return crc == crc32_z(0, data, bytes);
}
