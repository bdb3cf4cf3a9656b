/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The words of a chain side by side, as one trellis: a symbol of each in turn, from the last word
 * to the first. Its state is those of all the words. */
#pragma once

#include "code/chain.h"

/* The base-2 logarithm of its most states, rounded up, without building it. */
size_t stc_interlaced_state_bits(const stc_chain *chain);

/* Those must be at most STC_MAX_BRANCH_BITS. */
stc_status stc_interlace(stc_trellis *trellis, const stc_chain *chain, stc_pool *pool,
                         stc_error *error);

/* Where the symbol of a step is among those of the chain. */
static inline size_t stc_interlaced_symbol(const stc_chain *chain, size_t step)
{
    return (chain->words - 1 - step % chain->words) * chain->steps + step / chain->words;
}
