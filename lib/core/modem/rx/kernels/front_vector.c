/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lanes hold re, im, re, im, ... */
#include "base/numbers.h"
#include "base/vector.h"
#include "modem/rx/kernels/front.h"

enum { PER_VECTOR = LANES / 2, TURNS = 4 };

INLINE vfloat splat_complex(stc_complex value)
{
    const vfloat pair = {crealf(value), cimagf(value)};
    return v_permute(pair, v_lane_numbers() & 1);
}

INLINE vfloat multiply(vfloat a, vfloat b)
{
    const vint lanes = v_lane_numbers();
    const vfloat signs = __builtin_convertvector((lanes & 1) * 2 - 1, vfloat);
    return v_fma(a, v_permute(b, lanes & ~1), v_swap_pairs(a) * (signs * v_permute(b, lanes | 1)));
}

/* 1 in the lanes that are NaN or too large, and otherwise 0. */
INLINE vfloat flag_bad(vfloat value)
{
    const vfloat size = (vfloat)((vint)value & INT32_MAX);
    return v_select(v_less(size, v_splat(STC_LARGEST_SAMPLE)), v_splat(0), v_splat(1));
}

/* Two vectors of samples 0 1 2 3 | 4 5 6 7 become 0 2 4 6 and 1 3 5 7. Other values of sps, and
 * input with a bad sample, are left to the plain twin. */
static size_t split(stc_complex *out, size_t stride, const stc_complex *in, size_t count,
                    size_t sps)
{
    const vint lanes = v_lane_numbers(), evens = (lanes & ~1) * 2 + (lanes & 1);
    const vmask low = v_less(__builtin_convertvector(lanes, vfloat), v_splat(PER_VECTOR));
    vfloat bad = {0};
    size_t n = 0;
    for (; sps == 2 && n + PER_VECTOR <= count; n += PER_VECTOR) {
        const vfloat a = v_load(in + 2 * n), b = v_load(in + 2 * n + PER_VECTOR);
        bad += flag_bad(a) + flag_bad(b);
        v_store(out + n, v_select(low, v_permute(a, evens), v_permute(b, evens)));
        v_store(out + stride + n, v_select(low, v_permute(a, evens + 2), v_permute(b, evens + 2)));
    }
    if (v_sum_pairs(bad) != 0)
        n = 0;
    return stc_front_plain.split(out + n, stride, in + n * sps, count - n, sps);
}

static void spin(stc_complex *x, size_t count, stc_complex offset, stc_complex first,
                 stc_complex step)
{
    /* Lane pair k starts at first step^k, built up one bit of k at a time. */
    vfloat phasors = splat_complex(first), stride = splat_complex(step);
    UNROLL
    for (int bit = 2; bit < LANES; bit *= 2) {
        const vfloat has_bit = __builtin_convertvector(v_lane_numbers() & bit, vfloat);
        phasors = v_select(v_less(v_splat(0), has_bit), multiply(phasors, stride), phasors);
        stride = multiply(stride, stride);
    }
    const vfloat offsets = splat_complex(offset);
    /* Four phasors take turns, since each product waits for the one before. */
    if (count >= (size_t)TURNS * PER_VECTOR) {
        const vfloat twice = multiply(stride, stride), leap = multiply(twice, twice),
                     second = multiply(phasors, stride);
        vfloat ahead[TURNS] = {phasors, second, multiply(phasors, twice), multiply(second, twice)};
        while (count >= (size_t)TURNS * PER_VECTOR) {
            UNROLL
            for (size_t turn = 0; turn < TURNS; turn++, count -= PER_VECTOR, x += PER_VECTOR) {
                v_store(x, multiply(v_load(x) + offsets, ahead[turn]));
                ahead[turn] = multiply(ahead[turn], leap);
            }
        }
        phasors = ahead[0];
    }
    for (; count >= PER_VECTOR; count -= PER_VECTOR, x += PER_VECTOR) {
        v_store(x, multiply(v_load(x) + offsets, phasors));
        phasors = multiply(phasors, stride);
    }
    if (count)
        v_store_first(x, multiply(v_load_first(x, 2 * count) + offsets, phasors), 2 * count);
}

INLINE vfloat mean_of_period(const stc_complex *z)
{
    vfloat sum = v_load(z);
    UNROLL
    for (size_t n = PER_VECTOR; n < STC_PERIOD; n += PER_VECTOR)
        sum += v_load(z + n);
    return splat_complex(v_sum_pairs(sum)) * (1.0F / STC_PERIOD);
}

INLINE void correlate_hop(stc_complex *z, vfloat mean, stc_complex *product, float *energy)
{
    vfloat straight = {0}, crossed = {0}, squares = {0};
    UNROLL
    for (size_t n = 0; n < STC_HOP; n += PER_VECTOR) {
        const vfloat now = v_load(z + n) - mean, before = v_load(z + n - STC_PERIOD);
        v_store(z + n, now);
        straight = v_fma(now, before, straight);
        crossed = v_fma(now, v_swap_pairs(before), crossed);
        squares = v_fma(now, now, squares);
    }
    /* The real part is re re + im im, in even lanes; the imaginary im re - re im, in odd ones. */
    const vmask odd = v_less(v_splat(0), __builtin_convertvector(v_lane_numbers() & 1, vfloat));
    *product = v_sum_pairs(
        v_select(odd, crossed - v_swap_pairs(crossed), straight + v_swap_pairs(straight)));
    *energy = crealf(v_sum_pairs(squares + v_swap_pairs(squares)));
}

static void correlate(stc_complex *z, size_t periods, stc_complex *products, float *energies)
{
    for (size_t period = 0; period < periods; period++) {
        const vfloat mean = mean_of_period(z);
        UNROLL
        for (size_t hop = 0; hop < STC_PERIOD / STC_HOP; hop++, z += STC_HOP)
            correlate_hop(z, mean, products++, energies++);
    }
}

const stc_front_kernels STC_VARIANT(stc_front) = {split, spin, correlate};
