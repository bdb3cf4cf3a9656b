/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Special functions, quadrature and roots. */
#pragma once

#include "base/numbers.h"

static inline double stc_from_db(double db)
{
    return exp(db * 0.23025850929940458);
}

/* The Gaussian tail. */
static inline double stc_q(double x)
{
    return 0.5 * erfc(x * 0.70710678118654752);
}

/* The sum of `shape` independent exponential variables of mean 1. */
typedef struct {
    double shape, log_factorial;
} stc_gamma;

stc_gamma stc_gamma_make(size_t shape);

/* The probability that it is below x. */
double stc_gamma_below(stc_gamma gamma, double x);

/* The density of its natural logarithm, where it is x. */
double stc_gamma_log_density(stc_gamma gamma, double x);

#define STC_MAX_NODES 32

/* The mean of f over a standard normal variable is the sum of weight[i] f(node[i]). */
typedef struct {
    size_t count;
    double node[STC_MAX_NODES], weight[STC_MAX_NODES];
} stc_quadrature;

stc_quadrature stc_gauss_hermite(size_t count);

#define STC_MAX_ORDER 256

/* Of a finite Hermitian matrix[size][size] whose upper triangle is given, and destroyed; rising.
 * The size is from 1 to STC_MAX_ORDER. */
stc_status stc_eigenvalues(double complex *matrix, size_t size, double *values, stc_error *error);

typedef struct {
    double (*function)(void *context, double x); /* rising; it may be flat or infinite in parts */
    void *context;
    double lowest, highest, tolerance;
    double slope; /* a guess */
} stc_equation;

/* Where the function crosses 0: `lowest` if it is before, infinity if it is past `highest`. */
double stc_solve(const stc_equation *equation, double guess);
