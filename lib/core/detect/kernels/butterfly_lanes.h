/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vectors of 16-bit lanes, which come in groups of 8 that fill 128 bits. Staying within a group is
 * cheap on every CPU. */
#pragma once

#include "base/vector.h"

#if defined(__x86_64__)
#define X86(name) PER_ISA(_mm512_##name, _mm256_##name, _mm_##name)
#define PER_CPU(x86, arm) x86
typedef PER_ISA(__m512i, __m256i, __m128i) native;
#else
#include <arm_neon.h>
#define PER_CPU(x86, arm) arm
typedef int16x8_t native;
#endif

enum { GROUPS = LANES / 4, GROUP_LANES = 8, SHORT_LANES = GROUPS * GROUP_LANES };

typedef int16_t vshort __attribute__((vector_size(2 * SHORT_LANES)));
typedef uint16_t vushort __attribute__((vector_size(2 * SHORT_LANES)));
typedef PER_ISA(__mmask32, vshort, vshort) smask;

#define BINARY(x86, arm, a, b) (vshort) PER_CPU(X86(x86), arm)((native)(a), (native)(b))

INLINE vshort s_splat(int16_t value)
{
    return value + (vshort){0};
}

/* These two saturate. */
INLINE vshort s_add(vshort a, vshort b)
{
    return BINARY(adds_epi16, vqaddq_s16, a, b);
}
INLINE vshort s_subtract(vshort a, vshort b)
{
    return BINARY(subs_epi16, vqsubq_s16, a, b);
}

/* a b / 2^15, rounded. */
INLINE vshort s_multiply(vshort a, vshort b)
{
    return BINARY(mulhrs_epi16, vqrdmulhq_s16, a, b);
}

/* Each pair of lanes becomes one 32-bit sum of its two products. */
INLINE vint s_dot_pairs(vshort a, vshort b)
{
    return (vint)PER_CPU(
        X86(madd_epi16)((native)a, (native)b),
        vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b)));
}

INLINE vshort s_abs(vshort a)
{
    return (vshort)PER_CPU(X86(abs_epi16), vabsq_s16)((native)a);
}
INLINE vshort s_min(vshort a, vshort b)
{
    return BINARY(min_epi16, vminq_s16, a, b);
}
INLINE vshort s_max(vshort a, vshort b)
{
    return BINARY(max_epi16, vmaxq_s16, a, b);
}

/* Each byte of `index`, from 0 to 15, picks a byte of the same group of `table`. */
INLINE vshort s_look_up(vshort table, vshort index)
{
    return (vshort)PER_CPU(X86(shuffle_epi8)((native)table, (native)index),
                           vqtbl1q_u8((uint8x16_t)table, (uint8x16_t)index));
}

INLINE smask s_less(vshort a, vshort b)
{
    return PER_ISA(_mm512_cmpgt_epi16_mask((native)b, (native)a), a < b, a < b);
}

INLINE vshort s_select(smask mask, vshort chosen, vshort otherwise)
{
#if defined(STC_BUILD_avx512)
    return (vshort)_mm512_mask_mov_epi16((native)otherwise, mask, (native)chosen);
#elif defined(STC_BUILD_avx2) /* GCC 12 would compare the mask with 0 before each blend */
    vshort result;
    __asm__("vpblendvb %3, %2, %1, %0" : "=x"(result) : "x"(otherwise), "xm"(chosen), "x"(mask));
    return result;
#else
    return (vshort)PER_CPU(X86(blendv_epi8)((native)otherwise, (native)chosen, (native)mask),
                           vbslq_s16((uint16x8_t)mask, (native)chosen, (native)otherwise));
#endif
}

/* even[0], odd[0], even[1], ... into two vectors: group by group, or across the `whole` vector. */
INLINE void s_interleave(vshort even, vshort odd, bool whole, vshort *first, vshort *second)
{
    const native low = (native)BINARY(unpacklo_epi16, vzip1q_s16, even, odd);
    const native high = (native)BINARY(unpackhi_epi16, vzip2q_s16, even, odd);
    if (!whole || GROUPS == 1) {
        *first = (vshort)low;
        *second = (vshort)high;
        return;
    }
#if defined(STC_BUILD_avx512)
    const native order = _mm512_set_epi64(11, 10, 3, 2, 9, 8, 1, 0);
    *first = (vshort)_mm512_permutex2var_epi64(low, order, high);
    *second = (vshort)_mm512_permutex2var_epi64(low, order + 4, high);
#elif defined(STC_BUILD_avx2)
    *first = (vshort)_mm256_inserti128_si256(low, _mm256_castsi256_si128(high), 1);
    *second = (vshort)_mm256_permute2x128_si256(low, high, 0x31);
#endif
}

/* 16 aligned bytes, in every group. */
INLINE vshort s_load_group(const void *from)
{
    return (vshort)PER_ISA(_mm512_broadcast_i32x4(_mm_load_si128(from)),
                           _mm256_broadcastsi128_si256(_mm_load_si128(from)), v_load(from));
}

/* Group g is filled with the pair of lanes at pairs[g * stride]. */
INLINE vshort s_spread_pairs(const int32_t *pairs, size_t stride)
{
    vint spread = v_splat_int(pairs[0]);
#if defined(STC_BUILD_avx512)
    UNROLL
    for (unsigned g = 1; g < GROUPS; g++)
        spread = v_select_int((vmask)(0xfU << 4 * g), v_splat_int(pairs[g * stride]), spread);
#elif defined(STC_BUILD_avx2)
    spread = (vint)_mm256_blend_epi32((native)spread, (native)v_splat_int(pairs[stride]), 0xf0);
#else
    (void)stride;
#endif
    return (vshort)spread;
}

/* Two vectors of floats that are in range, cut to integers. */
INLINE vshort s_from_floats(vfloat first, vfloat second)
{
    const vint a = __builtin_convertvector(first, vint), b = __builtin_convertvector(second, vint);
    const native packed =
        PER_CPU(X86(packs_epi32)((native)a, (native)b), vcombine_s16(vqmovn_s32(a), vqmovn_s32(b)));
    return (vshort)PER_ISA(
        _mm512_permutexvar_epi64(_mm512_set_epi64(7, 5, 3, 1, 6, 4, 2, 0), packed),
        _mm256_permute4x64_epi64(packed, 0xd8), packed);
}

INLINE vint v_max_int(vint a, vint b)
{
    return (vint)PER_CPU(X86(max_epi32)((native)a, (native)b), vmaxq_s32(a, b));
}

/* The low 16 bits of the product. The compiler's own would be three instructions. */
INLINE vshort s_times(vshort value, int16_t factor)
{
    vshort hidden = s_splat(factor);
#ifndef STC_EMULATE_AVX512
    __asm__("" : PER_CPU("+v", "+w")(hidden));
#endif
    return value * hidden;
}
