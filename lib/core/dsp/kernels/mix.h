/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A weighted sum of complex rows. With a row per antenna it is a matrix product; with shifted views
 * of one row it is a convolution. */
#pragma once

#include "base/simd.h"

/* out[n] = start[n] + sum over k < terms of weights[k] rows[k][n], for n < count.
 * `start` may be NULL for zeros, or `out` itself. No row may overlap `out`. */
typedef void stc_mix_kernel(stc_complex *out, const stc_complex *start, size_t count,
                            const stc_complex *const *rows, const stc_complex *weights,
                            size_t terms);

STC_DECLARE_VARIANTS(stc_mix_kernel, stc_mix);
