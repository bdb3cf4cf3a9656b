/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The causal channel, which every scheme's front end leaves for the search. At step j, with
 * taps = the step's row, sending the symbol x[j] costs
 *
 *     | z[sample] - taps[0] x[j] - sum over m = 1..lags of taps[m] x[j - m stride] |^2
 *
 * in units of the noise variance. taps[0], the gain, is real. A biased cost is |x[j]|^2 less. */
#pragma once

#include <spacetime/base.h>

typedef struct {
    uint32_t sample, row, lags;
} stc_place;

/* What is the same in every frame. */
typedef struct {
    size_t steps, stride;
    size_t order; /* the most lags */
    size_t samples, rows;
    bool biased;
    stc_place *at; /* [steps] */
} stc_causal_shape;

/* One frame. */
typedef struct {
    stc_complex *z;    /* [samples] */
    stc_complex *taps; /* [rows][1 + order] */
} stc_causal;

static inline stc_complex *stc_row_taps(const stc_causal_shape *shape, const stc_causal *frame,
                                        size_t row)
{
    return frame->taps + row * (1 + shape->order);
}

/* A step's sample, less the interference of the earlier symbols among x[steps]. */
stc_complex stc_causal_residual(const stc_causal_shape *shape, const stc_causal *frame,
                                const stc_complex *x, size_t step);

/* Unbiased estimates of x[steps], each given those before it; 0 where nothing is known. */
void stc_causal_equalise(const stc_causal_shape *shape, const stc_causal *frame,
                         const stc_complex *x, stc_complex *estimates);
