/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The part that the two front ends for the layout of blocks.h have in common. */
#pragma once

#include "receiver/front/combiner.h"
#include "scheme/blocks.h"

/* The data's own y = G x + noise, block by block. */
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

/* Zero forcing, or MMSE after cancelling what is known. NULL if there is no memory. */
stc_front_end *stc_make_block_filter(stc_decoder *decoder);

/* The earlier symbols of its block that disturb a symbol. */
size_t stc_blocks_order(const stc_blocks *blocks, size_t taps);
