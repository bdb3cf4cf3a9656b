/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What is known of the information bits beforehand, as costs. An LLR is ln P(0) - ln P(1). */
#pragma once

#include "code/trellis.h"

#include <math.h>

#define STC_LARGEST_PRIOR 1e4F /* any larger LLR counts as this, so that floats keep the rest */

/* The likelier value costs nothing. NaN counts as 0. */
static inline float stc_bit_cost(float llr, size_t value)
{
    const float against = value ? llr : -llr;
    return against > STC_LARGEST_PRIOR ? STC_LARGEST_PRIOR : against > 0 ? against : 0;
}

static inline float stc_clip_prior(float llr)
{
    return fabsf(llr) <= STC_LARGEST_PRIOR ? llr : stc_bit_cost(llr, 1) - stc_bit_cost(llr, 0);
}

/* Of a step's input of `count` bits, the first of which is the steps' n-th. prior[trellis.bits] may
 * be NULL. */
static inline float stc_input_cost(const stc_trellis *trellis, const float *prior, size_t n,
                                   unsigned count, size_t input)
{
    float cost = 0;
    for (unsigned bit = 0; prior && bit < count; bit++)
        cost +=
            stc_bit_cost(prior[stc_bit_place(trellis, n + bit)], input >> (count - 1 - bit) & 1);
    return cost;
}
