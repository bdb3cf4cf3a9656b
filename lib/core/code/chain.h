/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Several code words, one after another, as one trellis. */
#pragma once

#include "code/trellis.h"

typedef struct {
    size_t words;
    size_t longer;            /* the first so many have one information bit more than the others */
    stc_trellis trellises[2]; /* of a shorter word, and of a longer one if there is any */
    size_t steps;             /* per word; known fillers follow its tail */
    unsigned label_bits;
} stc_chain;

static inline const stc_trellis *stc_word_trellis(const stc_chain *chain, size_t word)
{
    return &chain->trellises[word < chain->longer];
}

/* A fixed pseudo-random label, so that fillers have the spectrum and the peaks of data. */
unsigned stc_filler_label(size_t index, unsigned label_bits);

/* The words, and then more fillers up to `steps`. */
stc_status stc_chain_trellis(stc_trellis *trellis, const stc_chain *chain, size_t steps,
                             stc_pool *pool, stc_error *error);
