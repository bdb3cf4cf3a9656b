/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/factor.h"

#define RESOLUTION 1e-13 /* the least power that counts, beside a signal of power 1 in floats */
#define LEAST_SINR 1e-30 /* keeps the row of a dead antenna finite */

stc_factor stc_factor_make(stc_criterion criterion, size_t rows, size_t order, stc_pool *pool)
{
    return (stc_factor){.criterion = criterion,
                        .order = order,
                        .lower = STC_TAKE(pool, double complex, (rows * (1 + order))),
                        .unscale = STC_TAKE(pool, double, rows),
                        .weights = STC_TAKE(pool, double complex, 1 + order)};
}

/* row[m] = gram[m], less what the rows below explain of it. */
static void eliminate(const stc_factor *factor, size_t q, const double complex *gram, size_t lags,
                      double complex *row)
{
    for (size_t m = 0; m <= lags; m++) {
        double complex rest = gram[m];
        for (size_t below = stc_min(q, factor->order - m); below > 0; below--) {
            const double complex *other = row - below * (1 + factor->order) + below;
            rest -= conj(other[0]) * other[m];
        }
        row[m] = rest;
    }
}

void stc_factor_row(stc_factor *factor, size_t q, const double complex *gram, size_t lags,
                    stc_complex *taps)
{
    const size_t width = 1 + factor->order;
    double complex *row = factor->lower + q * width;
    eliminate(factor, q, gram, lags, row);

    const double least = RESOLUTION / 10 * creal(gram[0]) + LEAST_SINR; /* below is only rounding */
    const double sinr = creal(row[0]) > least ? creal(row[0]) : least;
    const double diagonal = sqrt(factor->criterion == STC_WHITENED ? sinr : sinr + 1);
    const double gain = factor->criterion == STC_UNBIASED ? sqrt(sinr) : diagonal;
    const double over_diagonal = 1 / diagonal, over_gain = 1 / gain;

    taps[0] = (float)gain;
    row[0] = diagonal;
    for (size_t m = 1; m <= lags; m++) {
        taps[m] = (stc_complex)(row[m] * over_gain);
        row[m] *= over_diagonal;
    }
    factor->sinr = sinr;
    factor->unscale[q] = gain * over_diagonal;
    factor->terms = 1 + stc_min(q, factor->order);
    factor->weights[0] = over_gain;
    for (size_t m = 1; m < factor->terms; m++)
        factor->weights[m] = conj(*(row - m * width + m)) * (-over_gain * factor->unscale[q - m]);
}

void stc_factor_whiten(const stc_factor *factor, size_t count, double complex *y)
{
    for (size_t n = count; n-- > 0;) {
        double complex rest = y[n];
        for (size_t m = stc_min(factor->order, count - 1 - n); m > 0; m--)
            rest -= conj(stc_lower_row(factor, count, n + m)[m]) * y[n + m];
        y[n] = rest * (1 / creal(*stc_lower_row(factor, count, n)));
    }
}

double stc_noise_precision(const stc_complex *h, size_t count, size_t links, double noise_var)
{
    double power = 0;
    for (size_t i = 0; i < count; i++)
        power += stc_power(h[i]);
    if (!(power > 0 && noise_var >= 0 && isfinite(power + noise_var)))
        return 0;
    const double least = RESOLUTION * power / (double)links;
    return 1 / (noise_var > least ? noise_var : least);
}
