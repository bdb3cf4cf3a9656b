/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows a burst's carrier phase and symbol timing from one run of known symbols to the next.
 *
 * Each is a straight line plus a random walk. A Kalman filter predicts them while the burst comes
 * in; a smoother then uses what came later as well. */
#pragma once

#include "base/buffer.h"
#include "modem/rx/response.h"
#include "modem/rx/stream.h"

enum { STC_PHASE, STC_TIMING, STC_TRACKED };

/* A value and its rate per symbol, with their covariance. */
typedef struct {
    double value, rate;
    double vv, vr, rr;
} stc_trend;

typedef struct {
    double time; /* in symbols */
    double measured[STC_TRACKED], variance[STC_TRACKED];
    double frequency, frequency_precision; /* of the phase within the run; 0 if not measured */
    double smoothed[STC_TRACKED];
    stc_trend filtered; /* scratch for the smoother */
} stc_observation;

/* Starts as all zeros; free `memory.data` at the end. */
typedef struct {
    stc_buffer memory;
    stc_observation *observations; /* in order of time */
    size_t count;
    bool jolted; /* a phase was far from its prediction */
    stc_trend latest[STC_TRACKED];
} stc_track;

/* Forgets all observations. */
void stc_track_clear(stc_track *track);

/* Makes room for `more` observations. */
stc_status stc_track_reserve(stc_track *track, size_t more, stc_error *error);

/* What a comparison says of the run that it was filtered with. Noise is taken to be at least 1. */
stc_observation stc_observe(const stc_run *run, const stc_comparison *sums);

void stc_track_add(stc_track *track, const stc_observation *observation);

/* The run as predicted from the observations before it. */
stc_run stc_track_predict(const stc_track *track, size_t at, size_t count);

/* Smooths, with the amount of phase noise that fits the observations best. */
void stc_track_smooth(stc_track *track);

/* The run as smoothed. This and the next need two observations. */
stc_run stc_track_run(const stc_track *track, size_t at, size_t count);

/* The smoothed phase's mean rate, in radians per symbol. */
double stc_track_frequency(const stc_track *track);
