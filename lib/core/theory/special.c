/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/special.h"

#include "base/error.h"

#include <lapacke.h>

#define SECANT_STEPS 12 /* after these a bracket is halved instead */
#define MOST_STEPS 80

stc_gamma stc_gamma_make(size_t shape)
{
    stc_gamma gamma = {(double)shape, 0};
    for (size_t factor = 2; factor <= shape; factor++)
        gamma.log_factorial += log((double)factor);
    return gamma;
}

static double poisson_term(stc_gamma gamma, double x)
{
    return exp(gamma.shape * log(x) - x - gamma.log_factorial);
}

double stc_gamma_log_density(stc_gamma gamma, double x)
{
    return gamma.shape * poisson_term(gamma, x);
}

/* A tail of Poisson's distribution, summed on the side where its terms fall. */
double stc_gamma_below(stc_gamma gamma, double x)
{
    if (isinf(x))
        return 1;
    double term = poisson_term(gamma, x), sum = 0, count = gamma.shape;
    if (x < gamma.shape) {
        while (term > 1e-9 * sum) {
            sum += term;
            term *= x / ++count;
        }
        return sum;
    }
    while (term > 1e-12) {
        term *= count-- / x;
        sum += term;
    }
    return 1 - sum;
}

/* Golub and Welsch: the nodes are the eigenvalues of the polynomials' recurrence. */
stc_quadrature stc_gauss_hermite(size_t count)
{
    stc_quadrature rule = {.count = count};
    double beside[STC_MAX_NODES], vectors[STC_MAX_NODES * STC_MAX_NODES], work[2 * STC_MAX_NODES];
    for (size_t i = 0; i < count; i++)
        beside[i] = sqrt((double)i + 1);
    (void)LAPACKE_dstev_work(LAPACK_COL_MAJOR, 'V', (lapack_int)count, rule.node, beside, vectors,
                             (lapack_int)count, work);
    for (size_t i = 0; i < count; i++)
        rule.weight[i] = vectors[i * count] * vectors[i * count];
    return rule;
}

/* LAPACKE_zheev would allocate, and print if that failed. */
stc_status stc_eigenvalues(double complex *matrix, size_t size, double *values, stc_error *error)
{
    const lapack_int order = (lapack_int)size; /* read by columns it is the conjugate */
    double complex work[2 * STC_MAX_ORDER];
    double real_work[3 * STC_MAX_ORDER];
    const lapack_int info = LAPACKE_zheev_work(LAPACK_COL_MAJOR, 'N', 'L', order, matrix, order,
                                               values, work, 2 * order, real_work);
    return info ? stc_fail(error, "LAPACK's zheev failed with info=%d", (int)info) : STC_OK;
}

/* The secant method. Until the root is bracketed its steps are limited, and then kept inside. */
double stc_solve(const stc_equation *equation, double guess)
{
    double below = -INFINITY, above = INFINITY, slope = equation->slope, reach = 3;
    double x = guess, value = equation->function(equation->context, x);
    for (size_t step = 0; step < MOST_STEPS; step++) {
        *(value < 0 ? &below : &above) = x;
        if (below >= equation->highest)
            return INFINITY;
        if (above <= equation->lowest)
            return equation->lowest;
        double next = x - value / slope;
        if (isfinite(above - below)) {
            if (!(next >= below && next <= above) || step > SECANT_STEPS)
                next = (below + above) / 2;
        } else if (!(fabs(next - x) <= reach) || step > SECANT_STEPS) {
            next = value < 0 ? x + reach : x - reach;
            reach *= 2;
        }
        if (above - below < equation->tolerance ||
            (fabs(next - x) < equation->tolerance && fabs(value) < 0.01))
            return next;
        const double next_value = equation->function(equation->context, next);
        slope = (next_value - value) / (next - x);
        slope = slope > 0 && isfinite(slope) ? slope : 0;
        x = next;
        value = next_value;
    }
    return x;
}
