/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Linear estimates from a matched filter's y = G x + noise, in units of the noise variance.
 *
 * Each symbol has a mean and a variance: 0 and 1 where nothing is known. With the means of the
 * others cancelled, the unbiased MMSE filter leaves a channel without feedback,
 *
 *     z[n] = gain[n] x[n] + noise of variance 1,    z = gain mean + filter(y - G mean)
 *
 * that does not depend on the symbol's own mean. */
#pragma once

#include "detect/factor.h"

#define STC_LEAST_VARIANCE 1e-6 /* that a symbol is given, however sure it is */

typedef struct {
    size_t count;
    stc_factor factor;
    double complex *inverse; /* [count][1 + order]: a band of the inverse of what was factored */
    stc_complex *taps;       /* [1 + order], unused output of the factor */
    double *deviation, *scale, *gain; /* [count] */
} stc_linear;

/* For `count` symbols that disturb `order` neighbours on each side. */
stc_linear stc_linear_make(size_t count, size_t order, bool zero_forcing, stc_pool *pool);

/* gram[n stride + m] is G between symbols n and n - m, and variance[n spread] is symbol n's. Either
 * step may be 0. */
void stc_linear_design(stc_linear *linear, const double complex *gram, size_t stride,
                       const double *variance, size_t spread);

/* In place, on values[count]. */
void stc_linear_filter(const stc_linear *linear, double complex *values);

/* For a symbol of this variance, whose estimate keeps the share `error` of it: the gain, and the
 * factor that unbiases and normalises the estimate. */
typedef struct {
    double gain, scale;
} stc_unbiasing;

stc_unbiasing stc_unbias(double error, double variance, bool zero_forcing);
