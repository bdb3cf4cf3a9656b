/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stands in for the compiler's header under -DEMULATE_AVX512=ON, so that the AVX-512 kernels can be
 * tested on a CPU without it. The intrinsics are SIMDe's, but for the few that it lacks. */
#pragma once

#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_NATIVE
#include <simde/x86/avx512.h>

typedef simde__mmask16 __mmask16;
typedef simde__mmask32 __mmask32;

#undef _mm512_cmpgt_epi16_mask
#define _mm512_cmpgt_epi16_mask(a, b) ((__mmask32)~simde_mm512_cmpge_epi16_mask(b, a))

#undef _mm512_madd_epi16 /* SIMDe 0.7.4 gives this name the masked form's arguments */
#define _mm512_madd_epi16(a, b) simde_mm512_madd_epi16(a, b)

#undef _mm512_maskz_loadu_ps
static inline __m512 _mm512_maskz_loadu_ps(__mmask16 mask, const float *from)
{
    __m512 value = {0};
    for (int lane = 0; lane < 16; lane++)
        value[lane] = mask >> lane & 1 ? from[lane] : 0;
    return value;
}

#undef _mm512_mask_storeu_ps
static inline void _mm512_mask_storeu_ps(float *to, __mmask16 mask, __m512 value)
{
    for (int lane = 0; lane < 16; lane++)
        if (mask >> lane & 1)
            to[lane] = value[lane];
}

#undef _mm512_permute_ps
static inline __m512 _mm512_permute_ps(__m512 value, int order)
{
    __m512 result;
    for (int lane = 0; lane < 16; lane++)
        result[lane] = value[lane / 4 * 4 + (order >> 2 * (lane % 4) & 3)];
    return result;
}
