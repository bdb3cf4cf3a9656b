/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vectors of 32-bit lanes, for *_vector.c files only.
 *
 * Arithmetic, shifts and comparisons are the compiler's own operators. Here is the little that they
 * lack. `PER_ISA(a, b, c)` is a for AVX-512, b for AVX2, and c for any 128-bit vector unit. */
#pragma once

#include "base/simd.h"

#include <string.h>

#if defined(STC_BUILD_avx512)
#define PER_ISA(avx512, avx2, baseline) avx512
#elif defined(STC_BUILD_avx2)
#define PER_ISA(avx512, avx2, baseline) avx2
#else
#define PER_ISA(avx512, avx2, baseline) baseline
#endif

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define STC_VARIANT(name) PER_ISA(name##_avx512, name##_avx2, name##_baseline)
#define LANES PER_ISA(16, 8, 4)
/* With a sanitizer's check in every copy of a loop, one kernel would compile for minutes. */
#ifdef STC_SANITIZE
#define INLINE static inline __attribute__((unused))
#define UNROLL
#else
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#endif

typedef float vfloat __attribute__((vector_size(4 * LANES)));
typedef int32_t vint __attribute__((vector_size(4 * LANES)));
typedef uint32_t vuint __attribute__((vector_size(4 * LANES)));

/* 0, 1, 2, ... */
INLINE vint v_lane_numbers(void)
{
    static const int32_t numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    vint lanes;
    memcpy(&lanes, numbers, sizeof lanes);
    return lanes;
}

INLINE vfloat v_splat(float value)
{
    return value - (vfloat){0};
}
INLINE vint v_splat_int(int32_t value)
{
    return value - (vint){0};
}

/* No address needs alignment. */
INLINE vfloat v_load(const void *from)
{
    vfloat value;
    memcpy(&value, from, sizeof value);
    return value;
}

INLINE vint v_load_int(const void *from)
{
    return (vint)v_load(from);
}
INLINE void v_store(void *to, vfloat value)
{
    memcpy(to, &value, sizeof value);
}

/* The first `count` lanes, at most LANES, and zeros. No other memory is touched. */
INLINE vfloat v_load_first(const void *from, size_t count)
{
#if defined(STC_BUILD_avx512)
    return _mm512_maskz_loadu_ps((__mmask16)((1U << count) - 1), from);
#elif defined(STC_BUILD_avx2)
    return _mm256_maskload_ps(from, (__m256i)(v_lane_numbers() < (int32_t)count));
#else
    vfloat value = {0};
    for (size_t lane = 0; lane < count; lane++)
        value[lane] = ((const float *)from)[lane];
    return value;
#endif
}

INLINE void v_store_first(void *to, vfloat value, size_t count)
{
#if defined(STC_BUILD_avx512)
    _mm512_mask_storeu_ps(to, (__mmask16)((1U << count) - 1), value);
#elif defined(STC_BUILD_avx2)
    _mm256_maskstore_ps(to, (__m256i)(v_lane_numbers() < (int32_t)count), value);
#else
    for (size_t lane = 0; lane < count; lane++)
        ((float *)to)[lane] = value[lane];
#endif
}

/* a * b + c. The baseline rounds twice; use the operators where every CPU must agree exactly. */
INLINE vfloat v_fma(vfloat a, vfloat b, vfloat c)
{
    return PER_ISA(_mm512_fmadd_ps(a, b, c), _mm256_fmadd_ps(a, b, c), a * b + c);
}

/* c - a * b */
INLINE vfloat v_fma_minus(vfloat a, vfloat b, vfloat c)
{
    return PER_ISA(_mm512_fnmadd_ps(a, b, c), _mm256_fnmadd_ps(a, b, c), c - a * b);
}

INLINE vfloat v_sqrt(vfloat value)
{
    UNROLL
    for (int lane = 0; lane < LANES; lane++) /* becomes one instruction */
        value[lane] = __builtin_sqrtf(value[lane]);
    return value;
}

/* Lane i gets table[index[i] mod LANES]. */
INLINE vfloat v_permute(vfloat table, vint index)
{
#if defined(STC_BUILD_avx512)
    return _mm512_permutexvar_ps((__m512i)index, table);
#elif defined(STC_BUILD_avx2)
    return _mm256_permutevar8x32_ps(table, (__m256i)index);
#elif defined(__clang__)
    index &= 3;
    return (vfloat){table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
#else
    return __builtin_shuffle(table, index);
#endif
}

/* Exchanges the real and imaginary parts of interleaved complex numbers. */
INLINE vfloat v_swap_pairs(vfloat value)
{
    return PER_ISA(_mm512_permute_ps(value, 0xb1), _mm256_permute_ps(value, 0xb1),
                   __builtin_shufflevector(value, value, 1, 0, 3, 2));
}

/* The lanes where a < b; never those with a NaN. */
typedef PER_ISA(__mmask16, vint, vint) vmask;

INLINE vmask v_less(vfloat a, vfloat b)
{
    return PER_ISA(_mm512_cmp_ps_mask(a, b, _CMP_LT_OQ), a < b, a < b);
}

INLINE vmask v_above_int(vint a, vint b)
{
    return PER_ISA(_mm512_cmpgt_epi32_mask((__m512i)a, (__m512i)b), a > b, a > b);
}

INLINE vfloat v_select(vmask mask, vfloat chosen, vfloat otherwise)
{
    return PER_ISA(_mm512_mask_mov_ps(otherwise, mask, chosen),
                   _mm256_blendv_ps(otherwise, chosen, (__m256)mask),
                   (vfloat)(((vint)chosen & mask) | ((vint)otherwise & ~mask)));
}

INLINE vint v_select_int(vmask mask, vint chosen, vint otherwise)
{
    return (vint)v_select(mask, (vfloat)chosen, (vfloat)otherwise);
}

/* a if a < b, or else b. */
INLINE vfloat v_min(vfloat a, vfloat b)
{
    return PER_ISA(_mm512_min_ps(a, b), _mm256_min_ps(a, b), v_select(a < b, a, b));
}

/* The sum of the even lanes and that of the odd: the sum of interleaved complex numbers. */
INLINE stc_complex v_sum_pairs(vfloat value)
{
    const vint lanes = v_lane_numbers();
    UNROLL
    for (int distance = LANES / 2; distance > 1; distance /= 2)
        value += v_permute(value, lanes ^ distance);
    return __builtin_complex(value[0], value[1]);
}

INLINE vfloat v_abs(vfloat value)
{
    return (vfloat)((vint)value & INT32_MAX);
}

/* exp(-x) for x from 0 to 87, to 1 part in 10^4. */
INLINE vfloat v_exp_minus(vfloat x)
{
    const vfloat rounder = v_splat(0x1.8p23F), octaves = v_splat(-1.44269504F);
    const vfloat whole = v_fma(x, octaves, rounder), rest = v_fma(x, octaves, rounder - whole);
    vfloat power = v_fma(v_splat(0.05508911F), rest, v_splat(0.24260706F));
    power = v_fma(v_fma(power, rest, v_splat(0.69327645F)), rest, v_splat(0.99992876F));
    return (vfloat)((vuint)power + ((vuint)whole << 23));
}

/* ln x for a positive normal x, to within 10^-4. */
INLINE vfloat v_log(vfloat x)
{
    const int32_t root_of_half = 0x3f3504f3;
    const vint octaves = ((vint)x - root_of_half) >> 23;
    const vfloat rest = (vfloat)((vuint)x - ((vuint)octaves << 23)) - 1;
    vfloat sum = v_fma(v_splat(-0.22881719F), rest, v_splat(0.3595142F));
    sum = v_fma(v_fma(sum, rest, v_splat(-0.50250104F)), rest, v_splat(0.99927205F));
    return v_fma(sum, rest, __builtin_convertvector(octaves, vfloat) * 0.69314718F);
}
