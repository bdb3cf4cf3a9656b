/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fits a burst's preamble and training: carrier, DC, timing, channel, and the noise across the
 * antennas. The estimator starts from there. */
#pragma once

#include "base/pool.h"
#include "modem/rx/track.h"

enum {
    STC_NEAREST_ECHO = -16, /* the lags that the residual can be searched for */
    STC_FARTHEST_ECHO = 47
};

/* How one burst travelled, as far as its training and pilots show. The tuning whitens the noise to
 * variance 1, and the response is that behind it. */
typedef struct {
    stc_tuning tuning;
    stc_response response;
    stc_track track;
} stc_burst_channel;

/* The unknowns of one receive antenna are its taps from every transmit antenna, [tx][taps]. */
typedef struct {
    size_t tx, rx, length, unknowns;
    size_t stride;                          /* of x and y */
    stc_complex *residual;                  /* [rx][stride]: y less what the response predicts */
    stc_whitener whitener;                  /* for the last fit */
    stc_complex dc_error[STC_MAX_ANTENNAS]; /* that the last fit left */
    stc_complex *x;              /* [tx][stride]: the known symbols, with zeros around them */
    stc_complex *conjugates;     /* [tx][length] */
    stc_complex *gram;           /* [unknowns][unknowns] */
    stc_complex *inverse;        /* its inverse, by columns */
    const stc_complex **columns; /* [unknowns] views of `inverse` */
    float tap_variance[STC_MODEM_TAPS]; /* of a fitted tap in unit noise, summed over tx */
    stc_complex *y;                     /* [rx + 1][stride]; the last row is the leak of DC */
    const stc_complex **lagged;         /* [rx + 1][length] views of y */
    stc_complex *sums, *fitted;         /* [rx + 1][unknowns]: correlations, and least squares */
    stc_complex *predicted;             /* [stride] */
} stc_trainer;

stc_status stc_trainer_open(stc_trainer *trainer, size_t tx, size_t rx, stc_pool *pool,
                            stc_error *error);

/* Starts from a rough tuning, and fills in the whole channel. */
stc_status stc_train(stc_trainer *trainer, const stc_stream *stream, stc_burst_channel *channel,
                     stc_error *error);

/* Fills in y and the residual again, for a burst that was trained earlier. */
void stc_recall_training(stc_trainer *trainer, const stc_stream *stream,
                         const stc_burst_channel *channel);

/* The energy of the residual that an echo at this lag would explain. Noise alone gives tx / length
 * of it. */
double stc_echo_energy(const stc_trainer *trainer, ptrdiff_t lag);

/* The power, over all antennas, of what in y does not repeat with the preamble. That is noise and
 * interference, but neither echoes nor distortion. */
double stc_aperiodic_power(const stc_trainer *trainer);
