/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whitening noise across antennas. Each antenna is scaled, and what the earlier ones predict of its
 * noise is subtracted; so an interferer is left on the first, and cancelled on the others.
 *
 * A covariance is [rx][rx], of which only the lower triangle counts: E[y_r conj(y_s)] for s <= r.
 */
#pragma once

#include "base/numbers.h"
#include "dsp/kernels/mix.h"

typedef struct {
    size_t rx;
    bool nulls; /* if not, it only scales */
    float gain[STC_MAX_ANTENNAS];
    stc_complex nulling[STC_MAX_ANTENNAS * (STC_MAX_ANTENNAS - 1) / 2]; /* [r][s < r], packed */
} stc_whitener;

typedef double complex stc_covariance[STC_MAX_ANTENNAS * STC_MAX_ANTENNAS];

/* Adds `weight` times the sum over y[rx][stride]'s first `count` samples. */
void stc_add_covariance(double complex *covariance, size_t rx, const stc_complex *y, size_t stride,
                        size_t count, double weight);

/* Brings noise of this covariance to variance 1; an antenna without any keeps its level. It nulls
 * only if the colour exceeds `least_colour`. Gives the colour: the nats per sample by which the
 * antennas predict each other. */
double stc_design_whitener(stc_whitener *whitener, const double complex *covariance, size_t rx,
                           double least_colour);

/* In place, on y[rx][stride]. The second is for rows that are already scaled, and the third undoes
 * the first. */
void stc_whiten(const stc_whitener *whitener, stc_mix_kernel *mix, stc_complex *y, size_t stride,
                size_t count);
void stc_null(const stc_whitener *whitener, stc_mix_kernel *mix, stc_complex *y, size_t stride,
              size_t count);
void stc_unwhiten(const stc_whitener *whitener, stc_complex *y, size_t stride, size_t count);

/* The energy that y[rx][stride]'s first `count` samples had before they were whitened. */
double stc_unwhitened_energy(const stc_whitener *whitener, const stc_complex *y, size_t stride,
                             size_t count);
