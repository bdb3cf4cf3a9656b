/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The one bit interleaver. It takes the code bits of a frame's words to places in the labels of its
 * symbols: place p is bit p mod B of symbol p / B, counted from the top. Places left over carry
 * known bits. The permutations depend on the sizes alone, and are part of the air format. */
#pragma once

#include "code/bit_code.h"
#include "code/code.h"

#define STC_NOT_SENT UINT32_MAX

typedef struct {
    const stc_code *code;
    size_t symbols;
    size_t word_bits;   /* a word's code bits, before any puncturing */
    size_t sent_bits;   /* those of them that are sent */
    uint32_t *places;   /* [code bits of the frame] */
    uint8_t *fillers;   /* [symbols]: the known bits, and zeros in the places of code bits */
    uint32_t *shuffled; /* [places], for dealing */
    uint32_t shares;    /* dealt so far */
} stc_interleaver;

/* Every `bit_stride`-th of the bits that a word sends, and the symbols that carry them. */
typedef struct {
    size_t word, first_bit, bit_stride;
    size_t first_symbol, symbol_stride, symbols;
} stc_bit_share;

typedef struct {
    size_t words;
    size_t bits, code_bits; /* of the longest, before any puncturing */
} stc_word_sizes;

/* No bit is sent yet, and the fillers are zeros. */
stc_status stc_interleaver_make(stc_interleaver *interleaver, const stc_code *code,
                                stc_word_sizes sizes, size_t symbols, stc_pool *pool,
                                stc_error *error);

/* The share's symbols must have room for its bits. */
void stc_interleaver_deal(stc_interleaver *interleaver, stc_bit_share share);

/* bits[code.bits] -> symbols[interleaver.symbols] */
void stc_interleaver_encode(const stc_interleaver *interleaver, const stc_bit_code *code,
                            const uint8_t *bits, stc_complex *symbols);

/* Where an encoder puts its code bits. Each symbol holds its label, as a number, until all bits
 * have come, so that encoding needs no memory of its own. */
struct stc_bit_sink {
    const uint32_t *places;
    uint32_t width; /* bits per label */
    stc_complex *symbols;
};

static inline void stc_put_bit(const stc_bit_sink *sink, size_t index, unsigned bit)
{
    const uint32_t place = sink->places[index];
    if (place != STC_NOT_SENT)
        sink->symbols[place / sink->width] +=
            (float)(bit << (sink->width - 1 - place % sink->width));
}
