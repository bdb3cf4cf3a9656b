/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/kernels/gaussian.h"
#include "base/numbers.h"

#include <string.h>

static float minus_log(float u)
{
    /* u = mantissa * 2^exponent, with the mantissa from sqrt(1/2) to sqrt(2). */
    int32_t bits = 0;
    memcpy(&bits, &u, sizeof bits);
    const int32_t exponent = (bits - GAUSSIAN_SQRT_HALF_BITS) >> 23;
    const float mantissa = ldexpf(u, -exponent);
    const float x = (1 - mantissa) / (1 + mantissa);
    return 2 * GAUSSIAN_ATANH(x, x * x) - GAUSSIAN_LN2 * (float)exponent;
}

static stc_complex box_muller(uint32_t radius_word, uint32_t angle_word, float scale)
{
    const float fine = (float)(angle_word & 0xff) * 0x1p-39F + 0x1p-40F;
    const float radius = scale * sqrtf(minus_log((float)(radius_word >> 1) * 0x1p-31F + fine));
    const float x = ((float)((int32_t)(angle_word << 2) >> 10) + 0.5F) * GAUSSIAN_ANGLE_STEP;
    const float along = radius * GAUSSIAN_COS(x * x);
    const float across = radius * GAUSSIAN_SIN(x, x * x);
    const stc_complex value = angle_word >> 30 & 1 ? CMPLXF(across, along) : CMPLXF(along, across);
    return angle_word >> 31 ? -value : value;
}

void stc_gaussian_plain(stc_complex *out, size_t count, float scale,
                        const philox4x32_ctr_t *counter, const philox4x32_key_t *key)
{
    philox4x32_ctr_t next = *counter;
    for (size_t n = 0; n < count; n += 2, next.v[0]++) {
        const philox4x32_ctr_t words = philox4x32(next, *key);
        out[n] += box_muller(words.v[0], words.v[1], scale);
        if (n + 1 < count)
            out[n + 1] += box_muller(words.v[2], words.v[3], scale);
    }
}
