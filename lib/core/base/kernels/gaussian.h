/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Complex Gaussian numbers by Box and Muller's method. Each block of Philox4x32-10 makes two: its
 * words are radius, angle, radius, angle.
 *
 * Every variant gives the same bits, so none fuses a multiplication with an addition. */
#pragma once

#include "base/simd.h"

#define R123_USE_SSE 0 /* its SSE types are not needed, and are slow to compile */
#include <Random123/philox.h>

/* Adds numbers of rms `scale` to out[count]. They come from the blocks at `counter` and on, whose
 * first word counts and must not wrap. */
typedef void stc_gaussian_kernel(stc_complex *out, size_t count, float scale,
                                 const philox4x32_ctr_t *counter, const philox4x32_key_t *key);

STC_DECLARE_VARIANTS(stc_gaussian_kernel, stc_gaussian);

/* The radius is sqrt(-ln u). Its word and the lowest 8 bits of the angle's give u 39 bits, so the
 * tails reach 7.4 standard deviations. The next 22 bits are an angle within pi / 4 of the real
 * axis; bit 30 mirrors it in the diagonal, and bit 31 turns it by pi. */
#define GAUSSIAN_ANGLE_STEP (1.57079633F * 0x1p-22F)
#define GAUSSIAN_SQRT_HALF_BITS 0x3f3504f3
#define GAUSSIAN_LN2 0.69314718F

/* Taylor series in q = x^2, for floats and vectors alike. They are good to 4e-7 where used. */
#define GAUSSIAN_ATANH(x, q) ((x) * (1 + (q) * (1.F / 3 + (q) * (1.F / 5 + (q) * (1.F / 7)))))
#define GAUSSIAN_SIN(x, q) ((x) * (1 - (q) * (1.F / 6 - (q) * (1.F / 120 - (q) * (1.F / 5040)))))
#define GAUSSIAN_COS(q)                                                                            \
    (1 - (q) * (.5F - (q) * (1.F / 24 - (q) * (1.F / 720 - (q) * (1.F / 40320)))))
