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

#define STC_LEAST_COLOUR 0.7 /* worth a second look: whitening takes half of an antenna's power */

enum {
    STC_TILE = 256,    /* symbols examined at a time */
    STC_HORIZON = 128, /* a peak stands once nothing within this distance has beaten it */
    STC_TILE_HOPS = STC_TILE / STC_HOP,
    STC_HORIZON_HOPS = STC_HORIZON / STC_HOP,
    STC_PREAMBLE_HOPS = STC_PREAMBLE / STC_HOP
};

typedef struct {
    int64_t end;    /* of the preamble, give or take a few hops */
    double carrier; /* radians per symbol, but for a multiple of 2 pi / STC_PERIOD */
    bool whitened;  /* it showed only in whitened samples */
    bool strong;    /* far above the threshold */
} stc_sighting;

/* The metric at one hop. */
typedef struct {
    float power; /* 0 if it is below the threshold */
    stc_complex metric;
    bool whitened, strong, tried;
} stc_hop;

enum { STC_WATCHED = STC_PREAMBLE + STC_TILE /* symbols that a tile's metric depends on */ };

/* Starts, and is reset, as all zeros. */
typedef struct {
    int64_t position;   /* of the next tile */
    int64_t busy_until; /* the end of the burst being received */
    stc_hop
        hops[1 + 2 * STC_HORIZON_HOPS + STC_TILE_HOPS]; /* the latest, which end at `position` */
    size_t next_hop;       /* the first of them that may still be a peak */
    size_t resume;         /* the first after those that the last sighting hid */
    size_t look_from;      /* the first of those */
    float false_alarms[2]; /* recent ones, in plain and in whitened samples */
    bool in_burst;         /* the last tile lay in one */
    stc_complex symbols[STC_MAX_ANTENNAS][STC_PERIOD + STC_WATCHED]; /* a period of zeros first */
    stc_complex products[STC_MAX_ANTENNAS][STC_WATCHED / STC_HOP];
    float energies[STC_MAX_ANTENNAS][STC_WATCHED / STC_HOP];
} stc_detector;

/* Examines the next tile. */
void stc_watch_tile(stc_detector *detector, const stc_stream *stream);

/* Gives the peaks that are settled by then, one per call. */
bool stc_next_sighting(stc_detector *detector, stc_sighting *sighting);

/* The last sighting had no training behind it. If it was strong, it may have been a sidelobe, and
 * the lower peaks that it hid get their turn. */
void stc_look_closer(stc_detector *detector, const stc_sighting *sighting);

/* Many false alarms in a row raise the threshold for a while, which bounds the work that a signal
 * without bursts can cause. */
void stc_note_false_alarm(stc_detector *detector, const stc_sighting *sighting);
