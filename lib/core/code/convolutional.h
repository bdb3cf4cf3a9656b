/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Convolutional codes of rate k/n, perhaps punctured. Those of rate 1/n may instead be recursive or
 * tail-biting.
 *
 * Each tick of the encoder's clock takes k bits and makes n. Each input has a shift register; they
 * lie side by side in one word, the first input's lowest, each with its newest bit on top. */
#pragma once

#include "code/trellis.h"

#define STC_MAX_INPUTS 7
#define STC_MAX_GENERATORS 16
#define STC_MAX_MEMORY 8  /* 256 states */
#define STC_MAX_PERIOD 16 /* ticks of a puncturing pattern */

typedef struct {
    unsigned inputs, outputs;
    unsigned memory, tail;                   /* of all registers together, and of the longest */
    uint32_t newest[STC_MAX_INPUTS];         /* each input's bit in the word of registers */
    uint32_t generators[STC_MAX_GENERATORS]; /* each output's taps on that word */
    unsigned period, sent;                   /* `sent` bits are left of `period` ticks */
    uint8_t kept[STC_MAX_PERIOD * STC_MAX_GENERATORS]; /* [sent]: which, in rising order */
    uint32_t feedback; /* the denominator of a recursive code; else 0 */
    bool biting;       /* the register starts with the word's last bits, and there is no tail */
} stc_convolutional;

/* Reads octal generators: "23,35", "(133, 171)", "0o133 0o171". Rows, one per input, end with
 * "/" or ";". The top bit of a row's longest generator is on the current input. A recursive
 * code is one row of fractions, and of 1 for the input itself: "1,15/13". */
stc_status stc_convolutional_parse(stc_convolutional *code, const char *text, stc_error *error);

/* Reads a pattern with a row per output and a digit per tick: "110,101". NULL keeps all bits. */
stc_status stc_convolutional_puncture(stc_convolutional *code, const char *text, stc_error *error);

/* Makes a code tail-biting, if it can be. */
stc_status stc_convolutional_bite(stc_convolutional *code, stc_error *error);

/* The standard spellings. */
#define STC_MAX_SPELLING (4 * STC_MAX_INPUTS * STC_MAX_GENERATORS)
void stc_convolutional_spell(const stc_convolutional *code, char text[STC_MAX_SPELLING]);
void stc_puncture_spell(const stc_convolutional *code, char text[STC_MAX_SPELLING]);

/* Whether endless inputs other than zeros can send nothing but zeros. */
bool stc_is_catastrophic(const stc_convolutional *code);

/* Refuses a length at which a tail-biting code cannot be decoded. */
stc_status stc_convolutional_check_bits(const stc_convolutional *code, size_t bits,
                                        stc_error *error);

/* The code bits that are sent. Zeros fill the last tick, and `tail` more ticks follow. */
size_t stc_convolutional_length(const stc_convolutional *code, size_t bits);

/* Where one of them stood before puncturing. */
size_t stc_convolutional_position(const stc_convolutional *code, size_t sent_bit);

/* The labels after which the pattern of ticks and labels repeats. */
size_t stc_convolutional_period(const stc_convolutional *code, unsigned label_bits);

/* The code bits fill labels in order; zeros fill what is left of the last. */
stc_status stc_convolutional_trellis(stc_trellis *trellis, const stc_convolutional *code,
                                     unsigned label_bits, size_t bits, stc_pool *pool,
                                     stc_error *error);
