/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The augmented trellis: the same code words, with states that also fix the last `memory` symbols.
 * On a channel of that memory, a search through it is exact. */
#pragma once

#include "code/trellis.h"

/* The base-2 logarithm of its most states, rounded up, without building it. */
size_t stc_augmented_state_bits(const stc_trellis *code, size_t memory);

/* Its state bits and a step's input bits together must be at most STC_MAX_BRANCH_BITS. */
stc_status stc_augment(stc_trellis *augmented, const stc_trellis *code, size_t memory,
                       stc_pool *pool, stc_error *error);
