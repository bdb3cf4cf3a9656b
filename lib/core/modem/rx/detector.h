/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Watches the stream for the preamble, whose five periods have the signs + + + - +.
 *
 * Each period times the one before gives + + - -, whatever the channel and the carrier. That sums
 * to zero, so DC and tones leave nothing. Each antenna is scaled by its own energy, so level does
 * not matter. */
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
} stc_sighting;

/* Each array starts with what it keeps of the previous tile. */
typedef struct {
    stc_complex symbols[STC_PERIOD + STC_TILE];
    stc_complex products[STC_PREAMBLE_HOPS + STC_TILE_HOPS];
    float energies[STC_PREAMBLE_HOPS + STC_TILE_HOPS];
} stc_antenna_watch;

/* Starts, and is reset, as all zeros. */
typedef struct {
    int64_t position;   /* of the next tile */
    int64_t busy_until; /* the end of the burst being received */
    float peak_power;   /* 0 if there is no peak */
    stc_complex peak;
    int64_t peak_end;
    stc_antenna_watch antennas[STC_MAX_ANTENNAS];
} stc_detector;

/* Examines the next tile, and returns the number of candidates that it settles. */
size_t stc_detect(stc_detector *detector, const stc_stream *stream,
                  stc_sighting found[STC_TILE / STC_HORIZON]);
