/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Inner products of complex rows. The modem takes thousands of short ones per packet, for which a
 * call into VOLK would cost more than the sum. */
#pragma once

#include "base/numbers.h"

enum { STC_SHORT_DOT = 64 };

/* Two complex numbers; every CPU has vectors of this size. */
typedef float stc_two_complex __attribute__((vector_size(16)));

stc_complex stc_long_dot(const stc_complex *a, const stc_complex *b, size_t count);

static inline stc_two_complex stc_load_two(const stc_complex *from)
{
    stc_two_complex two;
    memcpy(&two, from, sizeof two);
    return two;
}

/* The sum of conj(a[n]) b[n]. */
static inline stc_complex stc_dot(const stc_complex *a, const stc_complex *b, size_t count)
{
    if (count > STC_SHORT_DOT)
        return stc_long_dot(a, b, count);
    stc_two_complex straight = {0}, crossed = {0};
    size_t n = 0;
    for (; n + 4 <= count; n += 4) {
        const stc_two_complex a0 = stc_load_two(a + n), a1 = stc_load_two(a + n + 2);
        const stc_two_complex b0 = stc_load_two(b + n), b1 = stc_load_two(b + n + 2);
        straight += a0 * b0 + a1 * b1;
        crossed += a0 * (stc_two_complex){b0[1], b0[0], b0[3], b0[2]} +
                   a1 * (stc_two_complex){b1[1], b1[0], b1[3], b1[2]};
    }
    stc_complex sum = CMPLXF((straight[0] + straight[2]) + (straight[1] + straight[3]),
                             (crossed[0] + crossed[2]) - (crossed[1] + crossed[3]));
    for (; n < count; n++)
        sum += conjf(a[n]) * b[n];
    return sum;
}

/* The sum of |a[n]|^2. */
static inline float stc_energy(const stc_complex *a, size_t count)
{
    return crealf(stc_dot(a, a, count));
}
