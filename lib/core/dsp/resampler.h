/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes one signal out of a wider stream: undoes a mirror, shifts the signal to the centre, filters
 * out its neighbours, and changes the rate by any ratio.
 *
 * It has no delay: output k lies at input k * step. Its results do not depend on how the stream is
 * cut. */
#pragma once

#include "base/pool.h"

enum { STC_RESAMPLER_BATCH = 2048 /* the most inputs per push */ };

typedef struct {
    size_t channels;
    bool swap_iq;  /* comes first */
    double offset; /* of the signal, in cycles per input */
    double period; /* inputs per symbol of the signal; 0 for no filter, and then a step of 1 */
    double step;   /* inputs per output */
} stc_resampler_config;

typedef struct {
    stc_resampler_config config;
    size_t reach, phases; /* an output reads 2 reach inputs, with one of phases + 1 filters */
    stc_complex *filters;
    size_t capacity, held; /* inputs in each row */
    uint64_t taken, given; /* inputs and outputs since the last reset */
    double _Complex turn;  /* that undoes the offset at the next input */
    stc_complex *in[STC_MAX_ANTENNAS], *out[STC_MAX_ANTENNAS];
} stc_resampler;

stc_status stc_resampler_open(stc_resampler *resampler, const stc_resampler_config *config,
                              stc_pool *pool, stc_error *error);
void stc_resampler_reset(stc_resampler *resampler);

/* Takes y[channels][from .. from + count), or zeros if y is NULL, and gives the number of samples
 * that are then in `out`. Those that are not finite, or beyond `largest`, become zeros and are
 * added to `bad`. */
size_t stc_resampler_run(stc_resampler *resampler, const stc_complex *const *y, size_t from,
                         size_t count, float largest, uint64_t *bad);
