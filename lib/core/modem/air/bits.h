/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between bytes and the bits of a section: the CRC and the scrambler. */
#pragma once

#include <spacetime/base.h>

/* The next 8 bits of s[n] = s[n - 18] xor s[n - 23], the first on top. The state's lowest bit is
 * the newest. */
static inline uint8_t stc_next_byte(uint32_t *state)
{
    const uint8_t byte = (uint8_t)(*state >> 10 ^ *state >> 15);
    *state = *state << 8 | byte;
    return byte;
}

/* data[bytes], its CRC-32 and zeros, all scrambled -> bits[count], one per byte. Writes up to 7
 * bits more. */
void stc_add_crc_and_scramble(const uint8_t *data, size_t bytes, uint8_t *bits, size_t count);

/* The reverse: bits -> data[bytes]. Returns whether the CRC holds. */
bool stc_descramble_and_check(const uint8_t *bits, uint8_t *data, size_t bytes);
