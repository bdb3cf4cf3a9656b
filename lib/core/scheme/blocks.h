/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The block transmissions of Zhou and Giannakis. Symbols fill blocks one after another. Each block
 * is precoded, and passes through the orthogonal design like those of time_reversal.h:
 *
 *   scheme            a slot holds                           reversed by
 *   zp-only           data, zeros                            P(K)
 *   cp-only           prefix, data                           P(0)
 *   lp-cp-only        prefix, rotated data                   P(0)
 *     and redundant   prefix, rotated data, zeros            P(K)
 *   ap-cp-only        prefix, data, known symbols            P(K)
 *   st-ofdm           prefix, the inverse FFT of the data    P(1)
 *
 * P(n) reverses the first n symbols, and apart from them the rest. */
#pragma once

#include "scheme/time_reversal.h"

typedef struct {
    stc_reversal layout; /* its `block` is the papers' J where there is a prefix */
    size_t data;         /* K */
    stc_complex known;   /* each of the block's other symbols */
    bool cyclic;         /* whether the data wrap around, so that their G is circulant */
    bool ofdm;
} stc_blocks;

/* Symbol n of a block is also multiplied by the link's precoder[n]. */
stc_blocks stc_blocks_of(const stc_link_config *config);
