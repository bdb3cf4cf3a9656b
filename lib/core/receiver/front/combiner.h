/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The matched filters of an orthogonal design. After them every block of a pass has met the same
 * channel, and no block disturbs another: y = G x + noise, in units of the noise variance. G is
 * Toeplitz after a silent guard, and circulant after a prefix.
 *
 * A channel that varies is replaced by its mean over each pass, and the rest counts as noise. */
#pragma once

#include "dsp/kernels/mix.h"
#include "receiver/front/front_end.h"
#include "scheme/time_reversal.h"

typedef struct {
    stc_reversal layout;
    size_t rx, taps, periods; /* periods: the frame's uses over sps */
    size_t response;          /* rx tx taps */
    size_t hold, stretches;
    bool varying;
    stc_mix_kernel *mix;

    stc_complex *phases;      /* [rx][sps][periods]: y, sorted by the sample within a symbol */
    stc_complex *mean_h;      /* [response] */
    stc_complex *halves;      /* [2][block]: one block from its plain and its reversed slots */
    const stc_complex **rows; /* [response], for the mix kernel */
    stc_complex *weights;     /* [response] */

    /* Of the present frame, and of its present pass. */
    const stc_complex *frame_samples, *frame_h, *samples, *h;
    double frame_precision, precision;
} stc_combiner;

/* Checks that the guard covers the response. */
stc_status stc_check_guard(const stc_link *link, const stc_decoder_config *config,
                           stc_error *error);

/* The pool tells whether there was memory. */
stc_combiner stc_combiner_make(stc_decoder *decoder, stc_reversal layout);

/* False if the frame cannot be decoded. */
bool stc_combiner_start(stc_combiner *combiner, const stc_frame *frame);

/* Passes count from 0. True if this one's channel is new. */
bool stc_combiner_enter(stc_combiner *combiner, size_t pass);

/* gram[m] is the response's autocorrelation at m symbols, for m up to `order`. */
void stc_combiner_gram(const stc_combiner *combiner, size_t order, double complex *gram);

/* Writes one block of the pass to out[0], out[stride], ... */
void stc_combine(const stc_combiner *combiner, size_t block, stc_complex *out, size_t stride);
