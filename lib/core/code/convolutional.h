/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Feed-forward convolutional codes of rate 1/n. */
#pragma once

#include "code/trellis.h"

#define STC_MAX_GENERATORS 16
#define STC_MAX_MEMORY 8 /* 256 states */

typedef struct {
    unsigned outputs, memory;
    uint32_t generators[STC_MAX_GENERATORS]; /* bit `memory` is on the current input */
} stc_convolutional;

/* Reads octal generators: "23,35", "(133, 171)", "0o133 0o171". */
stc_status stc_convolutional_parse(stc_convolutional *code, const char *text, stc_error *error);

/* The standard spelling. */
void stc_convolutional_spell(const stc_convolutional *code, char *text, size_t capacity);

/* The code bits, tail included, fill labels in order; zeros fill what is left of the last. */
size_t stc_convolutional_symbols(const stc_convolutional *code, unsigned label_bits, size_t bits);

stc_status stc_convolutional_trellis(stc_trellis *trellis, const stc_convolutional *code,
                                     unsigned label_bits, size_t bits, stc_pool *pool,
                                     stc_error *error);
