/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/bits.h"

#include "modem/format.h"

#include <endian.h>
#include <string.h>
#include <zlib.h>

enum { SCRAMBLER_SEED = 0x6D2B79 };

/* One multiplication moves all eight bits to, or from, their own bytes. */
#define SPREAD UINT64_C(0x8040201008040201)
#define LOW_BITS UINT64_C(0x0101010101010101)

static void write_bits(uint8_t byte, uint8_t *bits)
{
    const uint64_t spread = htole64(byte * SPREAD >> 7 & LOW_BITS);
    memcpy(bits, &spread, sizeof spread);
}

static uint8_t read_bits(const uint8_t *bits)
{
    uint64_t spread = 0;
    memcpy(&spread, bits, sizeof spread);
    return (uint8_t)(le64toh(spread) * SPREAD >> 56);
}

void stc_seal(const uint8_t *data, size_t bytes, uint8_t *bits, size_t count)
{
    uint32_t scrambler = SCRAMBLER_SEED;
    uint32_t crc = (uint32_t)crc32_z(0, data, bytes);
    size_t n = 0;
    for (; n < bytes; n++)
        write_bits(data[n] ^ stc_next_byte(&scrambler), bits + 8 * n);
    for (; 8 * n < count; n++, crc <<= 8)
        write_bits((uint8_t)(crc >> 24) ^ stc_next_byte(&scrambler), bits + 8 * n);
}

bool stc_unseal(const uint8_t *bits, uint8_t *data, size_t bytes)
{
    uint32_t scrambler = SCRAMBLER_SEED, crc = 0;
    for (size_t n = 0; n < bytes; n++, bits += 8)
        data[n] = read_bits(bits) ^ stc_next_byte(&scrambler);
    for (size_t n = 0; n < STC_CRC_BYTES; n++, bits += 8)
        crc = crc << 8 | (uint8_t)(read_bits(bits) ^ stc_next_byte(&scrambler));
    return crc == crc32_z(0, data, bytes);
}
