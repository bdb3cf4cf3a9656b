/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Small arithmetic that C lacks. */
#pragma once

#include "base/packing.h"

#include <complex.h>
#include <math.h>
#include <spacetime/base.h>
#include <string.h>

#ifndef CMPLXF /* glibc withholds these from clang */
#define CMPLXF(re, im) __builtin_complex((float)(re), (float)(im))
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#endif

#define STC_PI 3.14159265358979323846
#define STC_COUNT(array) (sizeof(array) / sizeof *(array))

static inline size_t stc_min(size_t a, size_t b)
{
    return a < b ? a : b;
}
static inline size_t stc_max(size_t a, size_t b)
{
    return a > b ? a : b;
}
static inline size_t stc_divide_up(size_t a, size_t b)
{
    return (a + b - 1) / b;
}
static inline size_t stc_round_up(size_t a, size_t b)
{
    return stc_divide_up(a, b) * b;
}

/* The fewest bits that tell `count` things apart. */
static inline unsigned stc_bits_for(size_t count)
{
    return count > 1 ? 64 - (unsigned)__builtin_clzll(count - 1) : 0;
}

static inline size_t stc_gcd(size_t a, size_t b)
{
    while (b) {
        const size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* |x|^2 */
static inline double stc_power(double complex x)
{
    return creal(x) * creal(x) + cimag(x) * cimag(x);
}
