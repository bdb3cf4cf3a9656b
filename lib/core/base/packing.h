/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bytes to bits and back. C++ includes this too. */
#pragma once

#include <spacetime/base.h>
#include <string.h>

/* A byte -> bits[8], the top one first. One multiplication moves all eight. */
static inline void stc_spread_bits(uint8_t byte, uint8_t *bits)
{
    uint64_t spread = byte * 0x8040201008040201U >> 7 & 0x0101010101010101U;
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    spread = __builtin_bswap64(spread);
#endif
    memcpy(bits, &spread, sizeof spread);
}

/* The reverse, for bits that are each 0 or 1. */
static inline uint8_t stc_gather_bits(const uint8_t *bits)
{
    uint64_t spread = 0;
    memcpy(&spread, bits, sizeof spread);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    spread = __builtin_bswap64(spread);
#endif
    return (uint8_t)(spread * 0x8040201008040201U >> 56);
}
