/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Philox runs a block in each 64-bit lane, whose upper half holds rubbish. Its words are then
 * packed so that 32-bit lane n has the radius, or the angle, of output n:
 *
 *     radii    | block 0, word 0 | block 0, word 2 | block 1, word 0 | ...
 *     angles   | block 0, word 1 | block 0, word 3 | block 1, word 1 | ... */
#include "base/kernels/gaussian.h"
#include "base/numbers.h"
#include "base/vector.h"

typedef uint64_t vwide __attribute__((vector_size(4 * LANES)));

/* Independent vectors in flight, to hide the latency of Philox's rounds. */
enum { WAYS = PER_ISA(4, 2, 2) };

/* The full product of each lane's lower half and `factor`. */
INLINE vwide multiply(vwide value, uint32_t factor)
{
#ifdef __x86_64__
    const vint factors = v_splat_int((int32_t)factor);
    return (vwide)PER_ISA(_mm512_mul_epu32((__m512i)value, (__m512i)factors),
                          _mm256_mul_epu32((__m256i)value, (__m256i)factors),
                          _mm_mul_epu32((__m128i)value, (__m128i)factors));
#else
    return (value & UINT32_MAX) * factor;
#endif
}

INLINE vwide splat_word(uint32_t word)
{
    return (vwide)v_splat_int((int32_t)word);
}

INLINE vuint pack(vwide even, vwide odd)
{
    return (vuint)((even & UINT32_MAX) | odd << 32);
}

INLINE void philox_round(vwide words[4], uint32_t key0, uint32_t key1)
{
    const vwide first = multiply(words[0], PHILOX_M4x32_0);
    const vwide second = multiply(words[2], PHILOX_M4x32_1);
    words[0] = second >> 32 ^ words[1] ^ splat_word(key0);
    words[1] = second;
    words[2] = first >> 32 ^ words[3] ^ splat_word(key1);
    words[3] = first;
}

INLINE vfloat to_float(vint value)
{
    return __builtin_convertvector(value, vfloat);
}

INLINE vfloat minus_log(vfloat u)
{
    const vint exponent = ((vint)u - GAUSSIAN_SQRT_HALF_BITS) >> 23;
    const vfloat mantissa = (vfloat)((vuint)u - ((vuint)exponent << 23));
    const vfloat x = (1 - mantissa) / (1 + mantissa);
    return 2 * GAUSSIAN_ATANH(x, x * x) - GAUSSIAN_LN2 * to_float(exponent);
}

/* Interleaves LANES complex numbers, and adds at most `count` of them to `out`. */
INLINE void add_to(stc_complex *out, size_t count, vfloat re, vfloat im)
{
    const vint lanes = v_lane_numbers();
    const vmask odd = v_less(v_splat(0), to_float(lanes & 1));
    UNROLL
    for (size_t first = 0; first < LANES; first += LANES / 2) {
        const vint source = (lanes >> 1) + (int32_t)first;
        const vfloat values = v_select(odd, v_permute(im, source), v_permute(re, source));
        if (first + LANES / 2 <= count) {
            v_store(out + first, v_load(out + first) + values);
        } else if (first < count) {
            const size_t floats = 2 * (count - first);
            v_store_first(out + first, v_load_first(out + first, floats) + values, floats);
        }
    }
}

INLINE void box_muller(stc_complex *out, size_t count, float scale, vuint radii, vuint angles)
{
    const vfloat fine = to_float((vint)angles & 0xff) * 0x1p-39F + 0x1p-40F;
    const vfloat length = scale * v_sqrt(minus_log(to_float((vint)(radii >> 1)) * 0x1p-31F + fine));
    const vfloat radius = (vfloat)((vuint)length ^ (angles & 0x80000000U));
    const vfloat x = (to_float((vint)(angles << 2) >> 10) + 0.5F) * GAUSSIAN_ANGLE_STEP;
    const vint along = (vint)(radius * GAUSSIAN_COS(x * x));
    const vint across = (vint)(radius * GAUSSIAN_SIN(x, x * x));
    const vint mirror = (along ^ across) & (vint)(angles << 1) >> 31;
    add_to(out, count, (vfloat)(along ^ mirror), (vfloat)(across ^ mirror));
}

/* Adds the numbers from n on: ways * LANES of them, or all up to `count` if those are fewer. */
INLINE void add_span(stc_complex *out, size_t n, size_t count, size_t ways, float scale,
                     const philox4x32_ctr_t *counter, const philox4x32_key_t *key)
{
    vwide words[WAYS][4];
    UNROLL
    for (size_t way = 0; way < ways; way++) {
        const uint32_t block = counter->v[0] + (uint32_t)((n + way * LANES) / 2);
        words[way][0] = (vwide)((vuint)(v_lane_numbers() >> 1) + block);
        for (size_t word = 1; word < 4; word++)
            words[way][word] = splat_word(counter->v[word]);
    }
    UNROLL
    for (uint32_t round = 0; round < philox4x32_rounds; round++) {
        UNROLL
        for (size_t way = 0; way < ways; way++)
            philox_round(words[way], key->v[0] + round * PHILOX_W32_0,
                         key->v[1] + round * PHILOX_W32_1);
    }
    UNROLL
    for (size_t way = 0; way < ways; way++, n += LANES)
        box_muller(out + n, count - n, scale, pack(words[way][0], words[way][2]),
                   pack(words[way][1], words[way][3]));
}

void STC_VARIANT(stc_gaussian)(stc_complex *out, size_t count, float scale,
                               const philox4x32_ctr_t *counter, const philox4x32_key_t *key)
{
    size_t n = 0;
    for (; n + (size_t)(WAYS - 1) * LANES < count; n += (size_t)WAYS * LANES)
        add_span(out, n, count, WAYS, scale, counter, key);
    for (; n < count; n += LANES)
        add_span(out, n, count, 1, scale, counter, key);
}
