/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The estimator. From whatever symbols are known (training, header, pilots, decisions) it gives
 * each antenna pair's response in each cell of the burst.
 *
 * It is told no Doppler shift. It takes the rate of change under which its measurements are most
 * likely, and none unless they clearly show one; a still channel thus gets plain least squares. */
#pragma once

#include "modem/rx/pilots.h"
#include "modem/rx/signal.h"

enum { STC_CELL = 32 /* symbols for which the response is taken to hold still */ };

/* Outputs in which (nearly) only known symbols are heard, and which count for one cell. */
typedef struct {
    size_t at, count, cell;
    bool decided;   /* its symbols may be wrong */
    float spill;    /* as in stc_clean_run */
    bool disturbed; /* its noise is clearly above the floor */
} stc_span;

/* Starts as all zeros. */
typedef struct {
    size_t tx, rx, cells;
    const stc_response *trained; /* it settles which taps there are */
    stc_profile profile;         /* the taps' power as it now stands, over the whole burst */
    stc_mix_kernel *mix;
    double rate; /* rms change per cell, over the response's own rms; 0 if it holds still */
    stc_taps *h; /* [cells, or 1 if it holds still][rx][tx] */
    float signal[STC_MAX_ANTENNAS]; /* power on each antenna, as trained */
    float floor[STC_MAX_ANTENNAS];  /* each antenna's noise variance where it is least */
    stc_span *spans;
    size_t span_count;
    stc_buffer response_memory, span_memory, fit_memory, step_memory;
} stc_estimator;

/* Starts from the training's response. */
stc_status stc_estimator_begin(stc_estimator *estimator, const stc_stream *stream,
                               const stc_response *trained, size_t length, stc_error *error);

/* Takes all symbols before the reader's section as known, and its pilots; with `decided`, its data
 * too. Fills in the residual there. */
stc_status stc_estimator_choose(stc_estimator *estimator, const stc_burst_signal *signal,
                                const stc_pilot_reader *pilots, bool decided, stc_error *error);

/* Fills in the residual again, after y has changed. */
void stc_estimator_subtract(const stc_estimator *estimator, const stc_burst_signal *signal);

/* Improves the response, and keeps the residual up with it. */
stc_status stc_estimate(stc_estimator *estimator, const stc_burst_signal *signal, stc_error *error);

/* h[rx][tx] at one symbol of the burst. */
static inline stc_taps *stc_response_at(const stc_estimator *estimator, size_t symbol)
{
    const size_t cell = estimator->rate > 0 ? stc_min(symbol / STC_CELL, estimator->cells - 1) : 0;
    return estimator->h + cell * estimator->rx * estimator->tx;
}

void stc_estimator_free(stc_estimator *estimator);
