/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Watches the stream for the preamble, whose five periods have the signs + + + - +.
 *
 * Each period times the one before gives + + - -, whatever the channel and the carrier. That sums
 * to zero, so DC and tones leave nothing. Each antenna is scaled by its own energy, so level does
 * not matter.
 *
 * Between bursts it takes more care: it filters sharply, and where the antennas hear much the same,
 * it also looks at their whitened samples, in which an interferer is cancelled. */
#pragma once

#include "modem/rx/stream.h"

enum {
    STC_TILE = 256,    /* symbols examined at a time */
    STC_HORIZON = 128, /* a peak stands once nothing within this distance has beaten it */
    STC_TILE_HOPS = STC_TILE / STC_HOP,
    STC_PREAMBLE_HOPS = STC_PREAMBLE / STC_HOP
};

typedef struct {
    int64_t end;    /* of the preamble, give or take a few hops */
    double carrier; /* radians per symbol, but for a multiple of 2 pi / STC_PERIOD */
    bool whitened;  /* it showed only in whitened samples */
} stc_sighting;

enum { STC_WATCHED = STC_PREAMBLE + STC_TILE /* symbols that a tile's metric depends on */ };

/* Starts, and is reset, as all zeros. */
typedef struct {
    int64_t position;   /* of the next tile */
    int64_t busy_until; /* the end of the burst being received */
    float peak_power;   /* 0 if there is no peak */
    stc_sighting peak;
    float false_alarms[2]; /* recent ones, in plain and in whitened samples */
    bool has_history;      /* the arrays end with the last tile, as it was read in a burst */
    stc_complex symbols[STC_MAX_ANTENNAS][STC_PERIOD + STC_WATCHED]; /* a period of zeros first */
    stc_complex products[STC_MAX_ANTENNAS][STC_WATCHED / STC_HOP];
    float energies[STC_MAX_ANTENNAS][STC_WATCHED / STC_HOP];
} stc_detector;

/* Examines the next tile, and returns the number of candidates that it settles. */
size_t stc_detect(stc_detector *detector, const stc_stream *stream,
                  stc_sighting found[STC_TILE / STC_HORIZON]);

/* Many false alarms in a row raise the threshold for a while, which bounds the work that a signal
 * without bursts can cause. */
void stc_note_false_alarm(stc_detector *detector, const stc_sighting *sighting);
