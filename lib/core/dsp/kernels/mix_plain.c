/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/kernels/mix.h"

void stc_mix_plain(stc_complex *out, const stc_complex *start, size_t count,
                   const stc_complex *const *rows, const stc_complex *weights, size_t terms)
{
    for (size_t n = 0; n < count; n++) {
        stc_complex sum = start ? start[n] : 0;
        for (size_t k = 0; k < terms; k++)
            sum += weights[k] * rows[k][n];
        out[n] = sum;
    }
}
