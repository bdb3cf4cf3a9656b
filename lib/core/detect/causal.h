/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The causal channel, which every front end leaves for the back end. At step j, with taps = the
 * step's row and lags = that row's list, sending the symbol x[j] costs
 *
 *     | z[sample] - taps[0] x[j] - sum over m = 1..terms of taps[m] x[j - lags[m]] |^2
 *
 * in units of the noise variance. taps[0], the gain, is real. A biased cost is |x[j]|^2 less. */
#pragma once

#include "base/pool.h"

typedef struct {
    uint32_t sample, row;
    uint32_t terms; /* of feedback; fewer than the row has near the frame's start */
    uint32_t list;  /* where the row's lags start among the shape's */
} stc_place;

/* What is the same in every frame. */
typedef struct {
    size_t steps;
    size_t order;  /* the most terms of feedback */
    size_t memory; /* no lag is larger */
    size_t samples, rows;
    bool biased;
    stc_place *at;        /* [steps] */
    const uint32_t *lags; /* lists that each start with 0, and rise; rows may share one */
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

static inline const uint32_t *stc_lags_of(const stc_causal_shape *shape, stc_place place)
{
    return shape->lags + place.list;
}

/* Gives the shape this order, and one list for all rows: 0, stride, 2 stride, ... The pool tells
 * whether there was memory. */
void stc_space_lags_evenly(stc_causal_shape *shape, size_t order, size_t stride, stc_pool *pool);

/* A step's sample, less the interference of the earlier symbols among x[steps]. */
stc_complex stc_causal_residual(const stc_causal_shape *shape, const stc_causal *frame,
                                const stc_complex *x, size_t step);

/* Unbiased estimates of x[steps], each given those before it; 0 where nothing is known. */
void stc_causal_equalise(const stc_causal_shape *shape, const stc_causal *frame,
                         const stc_complex *x, stc_complex *estimates);

/* Whether its samples are finite, and small enough for their costs to be added up in floats. */
bool stc_causal_is_in_range(const stc_causal_shape *shape, const stc_causal *frame);
