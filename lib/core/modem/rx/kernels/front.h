/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the demodulator does to every sample, beside filtering. */
#pragma once

#include "base/simd.h"
#include "modem/air/format.h"

#define STC_LARGEST_SAMPLE 1e15F /* its square, summed over a burst, is still a float */

enum { STC_HOP = 8 /* symbols between the positions that the detector tries */ };

typedef struct {
    /* out[phase * stride + n] = in[n * sps + phase], for n < count. Samples with a part that is NaN
     * or beyond STC_LARGEST_SAMPLE become zero; returns their number. */
    size_t (*split)(stc_complex *out, size_t stride, const stc_complex *in, size_t count,
                    size_t sps);

    /* x[n] = (x[n] + offset) first step^n, for n < count: a few hundred, as rounding builds up. */
    void (*spin)(stc_complex *x, size_t count, stc_complex offset, stc_complex first,
                 stc_complex step);

    /* Removes the mean from each period of z. Then sums z[n] conj(z[n - STC_PERIOD]) and |z[n]|^2
     * over each hop. The period before z is only read. */
    void (*correlate)(stc_complex *z, size_t periods, stc_complex *products, float *energies);
} stc_front_kernels;

STC_DECLARE_VARIANTS(const stc_front_kernels, stc_front);
