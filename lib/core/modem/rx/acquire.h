/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Confirms a candidate by finding the training after it, which also settles its carrier and its
 * position to within a symbol. */
#pragma once

#include "base/pool.h"
#include "modem/rx/detector.h"

enum {
    STC_LAGS = 48,                         /* positions tried, centred on the candidate's */
    STC_ACQUIRE_REACH = STC_LAGS / 2 + 16, /* symbols read past the training, here and in fitting */
};

typedef struct {
    size_t tx, length, stride;
    size_t carriers;            /* tried, 2 pi / STC_PERIOD apart and centred on the candidate's */
    stc_complex *references;    /* [carriers][tx][length]: the training, conjugated */
    stc_complex *symbols;       /* [rx][stride]: length + STC_LAGS of them */
    const stc_complex **lagged; /* [rx][length] views of `symbols` */
    float *profiles; /* [carriers][STC_LAGS]: power by lag; 1 on average without a burst */
} stc_acquirer;

/* The caller checks the pool. */
void stc_acquirer_open(stc_acquirer *acquirer, size_t tx, size_t rx, size_t sps, stc_pool *pool);

/* If a burst is there, tunes to it roughly, with its paths in the middle of STC_MODEM_TAPS.
 * One that `intrudes` on a burst being received needs more evidence. */
bool stc_acquire(stc_acquirer *acquirer, const stc_stream *stream, const stc_sighting *candidate,
                 bool intrudes, stc_tuning *tuning);
