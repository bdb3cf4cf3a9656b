/* SPDX-License-Identifier: GPL-3.0-or-later */
/* With Cholesky's factor C of the covariance, whitening is the forward substitution C u = y. */
#include "dsp/whitener.h"

#include "dsp/dot.h"

#include <lapacke.h>

#define LOADING 2e-6 /* of the diagonal: what sums of floats cannot resolve */

void stc_add_covariance(double complex *covariance, size_t rx, const stc_complex *y, size_t stride,
                        size_t count, double weight)
{
    for (size_t r = 0; r < rx; r++)
        for (size_t s = 0; s <= r; s++)
            covariance[r * rx + s] += weight * stc_dot(y + s * stride, y + r * stride, count);
}

double stc_design_whitener(stc_whitener *whitener, const double complex *covariance, size_t rx,
                           double least_colour)
{
    stc_covariance factor; /* of the correlation matrix */
    double scale[STC_MAX_ANTENNAS], predicted = 1;
    for (size_t r = 0; r < rx; r++) {
        const double power = creal(covariance[r * rx + r]);
        scale[r] = power > 1e-70 && power < 1e70 ? 1 / sqrt(power) : 0;
        for (size_t s = 0; s < r; s++)
            factor[r * rx + s] =
                scale[r] * scale[s] > 0 ? covariance[r * rx + s] * (scale[r] * scale[s]) : 0;
        factor[r * rx + r] = 1 + LOADING;
    }
    /* The lower triangle by rows is the upper one of the transpose, by columns. */
    const bool factored =
        LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'U', (lapack_int)rx, factor, (lapack_int)rx) == 0;
    for (size_t r = 0; factored && r < rx; r++)
        predicted *= creal(factor[r * rx + r]);
    const double colour = -2 * log(predicted);

    whitener->rx = rx;
    whitener->nulls = factored && rx > 1 && colour > least_colour;
    stc_complex *nulling = whitener->nulling;
    for (size_t r = 0; r < rx; r++) {
        const double over_pivot = whitener->nulls ? 1 / creal(factor[r * rx + r]) : 1;
        whitener->gain[r] = scale[r] > 0 ? (float)(scale[r] * over_pivot) : 1;
        for (size_t s = 0; whitener->nulls && s < r; s++)
            *nulling++ = (stc_complex)(-over_pivot * factor[r * rx + s]);
    }
    return colour;
}

void stc_null(const stc_whitener *whitener, stc_mix_kernel *mix, stc_complex *y, size_t stride,
              size_t count)
{
    const stc_complex *rows[STC_MAX_ANTENNAS];
    for (size_t r = 1; whitener->nulls && r < whitener->rx; r++) {
        rows[r - 1] = y + (r - 1) * stride;
        mix(y + r * stride, y + r * stride, count, rows, whitener->nulling + r * (r - 1) / 2, r);
    }
}

void stc_whiten(const stc_whitener *whitener, stc_mix_kernel *mix, stc_complex *y, size_t stride,
                size_t count)
{
    for (size_t r = 0; r < whitener->rx; r++) {
        float *parts = (float *)(y + r * stride);
        const float gain = whitener->gain[r];
        for (size_t n = 0; n < 2 * count; n++)
            parts[n] *= gain;
    }
    stc_null(whitener, mix, y, stride, count);
}

/* An antenna of gain 0 is dead, and stays silent. */
void stc_unwhiten(const stc_whitener *whitener, stc_complex *y, size_t stride, size_t count)
{
    for (size_t r = whitener->rx; r-- > 0;) {
        const float level = whitener->gain[r] > 0 ? 1 / whitener->gain[r] : 0;
        for (size_t s = 0; whitener->nulls && s < r; s++)
            for (size_t n = 0; n < count; n++)
                y[r * stride + n] -= whitener->nulling[r * (r - 1) / 2 + s] * y[s * stride + n];
        for (size_t n = 0; n < count; n++)
            y[r * stride + n] *= level;
    }
}

double stc_unwhitened_energy(const stc_whitener *whitener, const stc_complex *y, size_t stride,
                             size_t count)
{
    double energy = 0;
    for (size_t n = 0; n < count; n++) {
        stc_complex sample[STC_MAX_ANTENNAS];
        for (size_t r = 0; r < whitener->rx; r++)
            sample[r] = y[r * stride + n];
        stc_unwhiten(whitener, sample, 1, 1);
        for (size_t r = 0; r < whitener->rx; r++)
            energy += stc_power(sample[r]);
    }
    return energy;
}
