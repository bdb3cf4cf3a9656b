/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Philox runs a block in each 64-bit lane, whose upper half holds rubbish. Words 0 and 2 are then
 * packed into the radii, and words 1 and 3 into the angles. The blocks are dealt out so that
 * interleaving real and imaginary parts, which works within 128 bits, puts them in order. For AVX2:
 *
 *     block    |   0   |   2   |   1   |   3   |
 *     output   | 0 | 1 | 4 | 5 | 2 | 3 | 6 | 7 | */
#include "base/kernels/gaussian.h"
#include "base/numbers.h"
#include "base/vector.h"

typedef uint64_t vwide __attribute__((vector_size(4 * LANES)));

/* The work is done in stages over a tile. Each stage's loop is then short enough for the CPU to
 * overlap several turns, which hides the long chains of rounds, division and root. */
enum { TILE = 256, VECTORS = TILE / LANES, WAYS = 2 };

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

INLINE void philox_round(vwide words[4], const vwide key[2])
{
    const vwide first = multiply(words[0], PHILOX_M4x32_0);
    const vwide second = multiply(words[2], PHILOX_M4x32_1);
    words[0] = second >> 32 ^ (words[1] ^ key[0]);
    words[1] = second;
    words[2] = first >> 32 ^ (words[3] ^ key[1]);
    words[3] = first;
}

/* Fills WAYS vectors, for the outputs from `first` on. */
INLINE void run_philox(const philox4x32_ctr_t *counter, vwide keys[philox4x32_rounds][2],
                       size_t first, vuint *radii, vuint *angles)
{
    const vuint lanes = (vuint)v_lane_numbers();
    const vuint dealt = lanes / 4 + (lanes & 2) / 2 * (LANES / 4);
    vwide words[WAYS][4];
    UNROLL
    for (size_t way = 0; way < WAYS; way++) {
        words[way][0] = (vwide)(dealt + counter->v[0] + (uint32_t)((first + way * LANES) / 2));
        for (size_t word = 1; word < 4; word++)
            words[way][word] = splat_word(counter->v[word]);
    }
    UNROLL
    for (size_t round = 0; round < philox4x32_rounds; round++)
        for (size_t way = 0; way < WAYS; way++)
            philox_round(words[way], keys[round]);
    for (size_t way = 0; way < WAYS; way++) {
        radii[way] = pack(words[way][0], words[way][2]);
        angles[way] = pack(words[way][1], words[way][3]);
    }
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
    const vfloat halves[2] = {PER_ISA(_mm512_unpacklo_ps(re, im), _mm256_unpacklo_ps(re, im),
                                      __builtin_shufflevector(re, im, 0, 4, 1, 5)),
                              PER_ISA(_mm512_unpackhi_ps(re, im), _mm256_unpackhi_ps(re, im),
                                      __builtin_shufflevector(re, im, 2, 6, 3, 7))};
    UNROLL
    for (size_t first = 0; first < LANES; first += LANES / 2) {
        const vfloat values = halves[first > 0];
        if (first + LANES / 2 <= count) {
            v_store(out + first, v_load(out + first) + values);
        } else if (first < count) {
            const size_t floats = 2 * (count - first);
            v_store_first(out + first, v_load_first(out + first, floats) + values, floats);
        }
    }
}

INLINE vfloat squared_radius(vuint radii, vuint angles)
{
    const vfloat fine = to_float((vint)angles & 0xff) * 0x1p-39F + 0x1p-40F;
    return minus_log(to_float((vint)(radii >> 1)) * 0x1p-31F + fine);
}

INLINE void add_turned(stc_complex *out, size_t count, vfloat length, vuint angles)
{
    const vfloat radius = (vfloat)((vuint)length ^ (angles & 0x80000000U));
    const vfloat x = (to_float((vint)(angles << 2) >> 10) + 0.5F) * GAUSSIAN_ANGLE_STEP;
    const vint along = (vint)(radius * GAUSSIAN_COS(x * x));
    const vint across = (vint)(radius * GAUSSIAN_SIN(x, x * x));
    const vint mirror = (along ^ across) & (vint)(angles << 1) >> 31;
    add_to(out, count, (vfloat)(along ^ mirror), (vfloat)(across ^ mirror));
}

void STC_VARIANT(stc_gaussian)(stc_complex *out, size_t count, float scale,
                               const philox4x32_ctr_t *counter, const philox4x32_key_t *key)
{
    vwide keys[philox4x32_rounds][2] = {{splat_word(key->v[0]), splat_word(key->v[1])}};
    for (size_t round = 1; round < philox4x32_rounds; round++) {
        keys[round][0] = (vwide)((vuint)keys[round - 1][0] + PHILOX_W32_0);
        keys[round][1] = (vwide)((vuint)keys[round - 1][1] + PHILOX_W32_1);
    }
    for (size_t first = 0; first < count; first += TILE) {
        const size_t vectors = stc_min(VECTORS, stc_divide_up(count - first, LANES));
        vuint radii[VECTORS], angles[VECTORS];
        vfloat squares[VECTORS];
        for (size_t v = 0; v < vectors; v += WAYS)
            run_philox(counter, keys, first + v * LANES, radii + v, angles + v);
        for (size_t v = 0; v < vectors; v++)
            squares[v] = squared_radius(radii[v], angles[v]);
        for (size_t v = 0, n = first; v < vectors; v++, n += LANES)
            add_turned(out + n, count - n, scale * v_sqrt(squares[v]), angles[v]);
    }
}
