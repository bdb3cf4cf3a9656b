/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a matched filter's y = G x + noise to the causal channel, in units of the noise variance.
 *
 * With G + loading I = L^H L and L lower triangular, z = L^-H y is L x + noise. The factorisation
 * starts at the symbol that is detected last, so rows are counted from there: row q is disturbed by
 * the undecided rows below q, and is fed back the decided rows q + 1 to q + order. A shorter block
 * of the same Toeplitz channel thus uses the first rows of a longer one.
 *
 * These matrices are too small for LAPACKE's call overhead; the tests compare with its zpotrf. */
#pragma once

#include "base/numbers.h"
#include "base/pool.h"

typedef enum {
    STC_UNBIASED, /* the papers' MMSE-DFE: noise and undecided symbols are scaled to variance 1 */
    STC_BIASED,   /* MMSE-DFE whose costs add up to the ML cost, but for a constant */
    STC_WHITENED  /* no loading: the whitened matched filter, or zero forcing */
} stc_criterion;

typedef struct {
    stc_criterion criterion;
    size_t order;
    double complex *lower; /* [rows][1 + order]: the diagonal of L, then what lies left of it */
    double *unscale;       /* [rows]: undoes the criterion's scaling of z */
    /* Of the newest row: z[q] = weights[0] y[q] + sum over m = 1..terms-1 of weights[m] z[q - m] */
    double complex *weights;
    size_t terms;
    double sinr;
} stc_factor;

stc_factor stc_factor_make(stc_criterion criterion, size_t rows, size_t order, stc_pool *pool);

/* Works out row q, after the rows below it. gram[m] is G between it and row q + m, for m up to
 * `lags`; those past `lags` must not be needed by later rows. Writes taps[1 + lags]. */
void stc_factor_row(stc_factor *factor, size_t q, const double complex *gram, size_t lags,
                    stc_complex *taps);

/* L[n][n], L[n][n - 1], ... of a block of `count` symbols, where n counts from the first. */
static inline const double complex *stc_lower_row(const stc_factor *factor, size_t count, size_t n)
{
    return factor->lower + (count - 1 - n) * (1 + factor->order);
}

/* Replaces y[count] by L^-H y. */
void stc_factor_whiten(const stc_factor *factor, size_t count, double complex *y);

/* One over the noise variance, but no more than floats resolve beside h[count], of `links`
 * responses. 0 if the frame cannot be decoded: h is zero, or a number is not finite, or the
 * variance negative. */
double stc_noise_precision(const stc_complex *h, size_t count, size_t links, double noise_var);
