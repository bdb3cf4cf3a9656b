/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lanes hold re, im, re, im, ... Each row is summed twice, by the real and by the imaginary part of
 * its weight; one swap at the end multiplies the second sum by i. */
#include "base/vector.h"
#include "dsp/kernels/mix.h"

#include <complex.h>

enum { PER_VECTOR = LANES / 2, MOST_VECTORS = 4 };

typedef struct {
    stc_complex *out;
    const stc_complex *start, *const *rows, *weights;
    size_t terms;
} sum;

INLINE vfloat load(const stc_complex *from, bool whole, size_t count)
{
    return whole ? v_load(from) : v_load_first(from, 2 * count);
}

/* The outputs from n on that fill `vectors` vectors, of which the last holds `last`. */
INLINE void mix_span(const sum *job, size_t n, size_t vectors, size_t last)
{
    const bool whole = __builtin_constant_p(last) && last == PER_VECTOR;
    vfloat by_re[MOST_VECTORS] = {0}, by_im[MOST_VECTORS] = {0};
    for (size_t k = 0; k < job->terms; k++) {
        const vfloat re = v_splat(crealf(job->weights[k])), im = v_splat(cimagf(job->weights[k]));
        UNROLL
        for (size_t v = 0; v < vectors; v++) {
            const vfloat row =
                load(job->rows[k] + n + v * PER_VECTOR, whole || v + 1 < vectors, last);
            by_re[v] = v_fma(re, row, by_re[v]);
            by_im[v] = v_fma(im, row, by_im[v]);
        }
    }
    const vfloat signs = __builtin_convertvector((v_lane_numbers() & 1) * 2 - 1, vfloat);
    UNROLL
    for (size_t v = 0; v < vectors; v++, n += PER_VECTOR) {
        vfloat total = v_fma(signs, v_swap_pairs(by_im[v]), by_re[v]);
        if (job->start)
            total += load(job->start + n, whole || v + 1 < vectors, last);
        if (whole || v + 1 < vectors)
            v_store(job->out + n, total);
        else
            v_store_first(job->out + n, total, 2 * last);
    }
}

void STC_VARIANT(stc_mix)(stc_complex *out, const stc_complex *start, size_t count,
                          const stc_complex *const *rows, const stc_complex *weights, size_t terms)
{
    const sum job = {out, start, rows, weights, terms};
    const size_t span = (size_t)MOST_VECTORS * PER_VECTOR;
    size_t n = 0;
    for (; n + span <= count; n += span)
        mix_span(&job, n, MOST_VECTORS, PER_VECTOR);
    if (n == count)
        return;
    const size_t last = (count - n - 1) % PER_VECTOR + 1;
    switch ((count - n - 1) / PER_VECTOR) {
    case 0:
        mix_span(&job, n, 1, last);
        break;
    case 1:
        mix_span(&job, n, 2, last);
        break;
    case 2:
        mix_span(&job, n, 3, last);
        break;
    default:
        mix_span(&job, n, MOST_VECTORS, last);
    }
}
