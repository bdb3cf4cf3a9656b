/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Inner products of complex rows. */
#pragma once

#include <complex.h>
#include <spacetime/base.h>

/* The sum of conj(a[n]) b[n]. */
stc_complex stc_dot(const stc_complex *a, const stc_complex *b, size_t count);

/* The sum of |a[n]|^2. */
static inline float stc_energy(const stc_complex *a, size_t count)
{
    return crealf(stc_dot(a, a, count));
}
