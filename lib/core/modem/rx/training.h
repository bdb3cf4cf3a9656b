/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fits a burst's preamble and training: carrier, DC, timing, channel and each antenna's noise. */
#pragma once

#include "base/pool.h"
#include "modem/rx/track.h"

/* All that is known of how one burst travelled. Its gains bring each antenna's noise to about 1. */
typedef struct {
    stc_tuning tuning;
    stc_response response;
    float noise[STC_MAX_ANTENNAS]; /* after the gain */
    stc_track track;
} stc_burst_channel;

/* The unknowns of one receive antenna are its taps from every transmit antenna, [tx][taps]. */
typedef struct {
    size_t tx, rx, length, unknowns;
    size_t stride;               /* of x and y */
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

/* Starts from a rough tuning, and fills in the whole path. */
stc_status stc_train(stc_trainer *trainer, const stc_stream *stream, stc_burst_channel *path,
                     stc_error *error);
