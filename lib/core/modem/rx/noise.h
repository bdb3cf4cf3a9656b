/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The noise across the antennas, from the estimator's residual. In each cell its covariance is
 *
 *     quiet + level x disturbance
 *
 * A steady interferer is part of `quiet`. One that comes and goes has one direction, pooled over
 * the burst, and a level in each cell. */
#pragma once

#include "modem/rx/estimator.h"

/* Starts as all zeros; free `memory.data` at the end. */
typedef struct {
    size_t rx, cells;
    stc_covariance quiet, disturbance;
    bool white;      /* `quiet` is as good as a multiple of the identity */
    bool disturbed;  /* some cell has a level */
    double variance; /* the mean of quiet's diagonal */
    stc_buffer memory;
    float *levels; /* [cells] */
} stc_noise;

stc_status stc_measure_noise(stc_noise *noise, const stc_estimator *estimator,
                             const stc_burst_signal *signal, stc_error *error);

/* As the tuning leaves it. */
void stc_assume_unit_noise(stc_noise *noise, size_t rx);

/* The highest level from symbol `from` up to `until`. */
float stc_noise_level(const stc_noise *noise, size_t from, size_t until);

/* The most power in a disturbed span, over that of the signal, as they reached the antennas before
 * the tuning's whitener. 0 if there is none. */
double stc_strongest_disturbance(const stc_estimator *estimator, const stc_burst_signal *signal,
                                 const stc_whitener *tuning);

void stc_noise_covariance(const stc_noise *noise, float level, double complex *covariance);
