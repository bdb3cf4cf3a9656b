/* SPDX-License-Identifier: GPL-3.0-or-later */
/* With S the symbols' deviations, the factor holds S G S + I = L^H L, or S G S for zero forcing. */
#include "detect/linear.h"

#define LEAST_SHARE 1e-12 /* of a symbol in its estimate; below is only rounding */

stc_linear stc_linear_make(size_t count, size_t order, bool zero_forcing, stc_pool *pool)
{
    return (stc_linear){
        .count = count,
        .factor = stc_factor_make(zero_forcing ? STC_WHITENED : STC_BIASED, count, order, pool),
        .inverse = STC_TAKE(pool, double complex, (count * (1 + order))),
        .taps = STC_TAKE(pool, stc_complex, 1 + order),
        .deviation = STC_TAKE(pool, double, count),
        .scale = STC_TAKE(pool, double, count),
        .gain = STC_TAKE(pool, double, count)};
}

stc_unbiasing stc_unbias(double error, double variance, bool zero_forcing)
{
    const double share = zero_forcing ? 1 : 1 - error;
    if (!(share > LEAST_SHARE && error > 0))
        return (stc_unbiasing){0, 0};
    const double gain = sqrt(share / (error * variance));
    return (stc_unbiasing){gain, gain / share};
}

/* Row n of the inverse C within the band, from the rows before it: L C is upper triangular, with
 * one over L's diagonal on its own. Gives C[n][n]. */
static double invert_row(const stc_linear *linear, size_t n)
{
    const size_t width = 1 + linear->factor.order, lags = stc_min(n, linear->factor.order);
    const double complex *lower = stc_lower_row(&linear->factor, linear->count, n);
    const double over_diagonal = 1 / creal(lower[0]);
    double complex *row = linear->inverse + n * width;
    for (size_t k = lags + 1; k-- > 0;) {
        double complex sum = k == 0 ? over_diagonal : 0;
        for (size_t m = 1; m <= lags; m++)
            sum -= lower[m] *
                   (m <= k ? *(row - m * width + (k - m)) : conj(*(row - k * width + (m - k))));
        row[k] = sum * over_diagonal;
    }
    row[0] = creal(row[0]); /* rounding leaves an imaginary part, which could grow row by row */
    return creal(row[0]);
}

void stc_linear_design(stc_linear *linear, const double complex *gram, size_t stride,
                       const double *variance, size_t spread)
{
    double *deviation = linear->deviation;
    for (size_t n = 0; n < linear->count; n++)
        deviation[n] = sqrt(fmax(variance[n * spread], STC_LEAST_VARIANCE));
    for (size_t n = linear->count; n-- > 0;) {
        const size_t lags = stc_min(n, linear->factor.order);
        double complex *scaled = linear->inverse; /* free until all rows are factored */
        for (size_t m = 0; m <= lags; m++)
            scaled[m] = deviation[n] * deviation[n - m] * gram[n * stride + m];
        stc_factor_row(&linear->factor, linear->count - 1 - n, scaled, lags, linear->taps);
    }
    for (size_t n = 0; n < linear->count; n++) {
        const stc_unbiasing result = stc_unbias(invert_row(linear, n), deviation[n] * deviation[n],
                                                linear->factor.criterion == STC_WHITENED);
        linear->gain[n] = result.gain;
        linear->scale[n] = result.scale * deviation[n];
    }
}

void stc_linear_filter(const stc_linear *linear, double complex *values)
{
    const size_t count = linear->count, order = linear->factor.order;
    for (size_t n = 0; n < count; n++)
        values[n] *= linear->deviation[n];
    stc_factor_whiten(&linear->factor, count, values);
    for (size_t n = 0; n < count; n++) {
        const double complex *lower = stc_lower_row(&linear->factor, count, n);
        for (size_t m = stc_min(order, n); m > 0; m--)
            values[n] -= lower[m] * values[n - m];
        values[n] *= 1 / creal(lower[0]);
    }
    for (size_t n = 0; n < count; n++)
        values[n] *= linear->scale[n];
}
