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

#include "receiver/front/combiner.h"

typedef struct {
    stc_reversal layout; /* its `block` is the papers' J where there is a prefix */
    size_t data;         /* K */
    stc_complex known;   /* each of the block's other symbols */
    bool cyclic;         /* whether the data wrap around, so that their G is circulant */
    bool ofdm;
} stc_blocks;

/* Symbol n of a block is also multiplied by the link's precoder[n]. */
stc_blocks stc_blocks_of(const stc_link_config *config);

/* The receiving parts of a stc_scheme. */
const char *stc_blocks_usual_receiver(const stc_link *link);
stc_status stc_blocks_complete_decoder(const stc_link *link, stc_decoder_config *config,
                                       stc_error *error);
stc_status stc_blocks_open(stc_decoder *decoder, stc_error *error);

/* The earlier symbols of its block that disturb a symbol. */
size_t stc_blocks_order(const stc_blocks *blocks, size_t taps);

/* What the two front ends share: the data's own y = G x + noise, block by block. */
typedef struct {
    stc_front_end front;
    stc_blocks blocks;
    const stc_link *link;
    stc_combiner combiner;
    size_t reach;             /* of the response, in symbols */
    double complex *response; /* [1 + reach]: its autocorrelation */
    double complex *column;   /* [J]: the first of G, before the precoder */
    double complex *gram;     /* [K]: that of the data */
    stc_complex *matched;     /* [J]: a block before the precoder is undone */
    double complex *y;        /* [K]: and after */
} stc_block_front_end;

/* Fills in all but `run`, for feedback of this order. A block's rows count from its last symbol.
 * False if there is no memory. */
bool stc_block_front_end_make(stc_block_front_end *self, stc_decoder *decoder, size_t order);

/* Blocks count from 0, and must come in order. Writes `matched` and `y`. True if the channel is
 * new; `column` and `gram` are then new too. */
bool stc_match_block(stc_block_front_end *self, size_t block);

/* These give NULL if there is no memory. The first leaves the causal channel of the block DFE. The
 * second is linear: zero forcing, or MMSE after cancelling what is believed. */
stc_front_end *stc_block_dfe(stc_decoder *decoder);
stc_front_end *stc_block_equaliser(stc_decoder *decoder);
