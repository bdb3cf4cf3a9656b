/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Layered sum-product decoding of one LDPC word: the rows of blocks take turns, and each uses what
 * the earlier ones have just found.
 *
 * A check works on pairs (even, odd), in proportion to the chances that an even or an odd number of
 * its bits differ from their hard decisions. That is exact, and needs no division until the end. */
#pragma once

#include "base/simd.h"
#include "code/ldpc/ldpc.h"

#define STC_SUREST_CHECK 30.0F /* no check takes or gives a larger LLR */

typedef struct stc_layered stc_layered;

/* Each kernel's own state starts with this. */
struct stc_layered {
    size_t messages; /* floats that a word keeps from run to run; they start as zeros */
    /* Improves the LLRs posterior[length], by at least one iteration. Stops as soon as all checks
     * hold, and returns whether they do. */
    bool (*run)(stc_layered *kernel, float *posterior, float *messages, size_t iterations);
};

/* The code must outlive it. NULL if there is no memory. */
typedef stc_layered *stc_layered_kernel(const stc_ldpc *code, stc_pool *pool);

STC_DECLARE_VARIANTS(stc_layered_kernel, stc_layered);
