/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The noise across the antennas, from the estimator's residual. A cell is either quiet, or has a
 * level of disturbance.
 *
 * A steady interferer is part of the quiet covariance. One that comes and goes, or moves out of
 * its null, is a disturbance. Its direction is pooled over the whole burst, or over a zone and its
 * neighbours if the channel moves. */
#pragma once

#include "modem/rx/estimator.h"

/* Weighted sums over the disturbed spans. */
typedef struct {
    stc_covariance disturbance;
    double weight, power; /* the power is in units of the quiet noise */
    stc_whitener so_far;
} stc_noise_zone;

/* Starts as all zeros. */
typedef struct {
    size_t rx, cells, zone_cells;
    stc_covariance quiet;
    float thermal[STC_MAX_ANTENNAS]; /* the share of quiet's amplitude that cannot be nulled */
    bool white;                      /* `quiet` is as good as a multiple of the identity */
    bool disturbed;                  /* some cell has a level */
    double variance;                 /* the mean of quiet's diagonal */
    float *levels;                   /* [cells] */
    stc_noise_zone *zones;
    stc_buffer level_memory, zone_memory;
} stc_noise;

/* `tuning` is the whitener that the signal is behind. */
stc_status stc_measure_noise(stc_noise *noise, const stc_estimator *estimator,
                             const stc_burst_signal *signal, const stc_whitener *tuning,
                             stc_error *error);

/* As the tuning leaves it. */
void stc_assume_unit_noise(stc_noise *noise, size_t rx);

/* The covariance at its worst from symbol `from` up to `until`. */
void stc_noise_covariance(const stc_noise *noise, size_t from, size_t until,
                          double complex *covariance);

/* The most power in a disturbed span, over that of the signal, as they reached the antennas before
 * the tuning's whitener. 0 if there is none. */
double stc_strongest_disturbance(const stc_estimator *estimator, const stc_burst_signal *signal,
                                 const stc_whitener *tuning);

void stc_noise_free(stc_noise *noise);
