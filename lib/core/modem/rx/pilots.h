/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads a section's pilots as they arrive. They give the track its phase and timing, and tell
 * whether the burst is still there. */
#pragma once

#include "modem/rx/training.h"

/* The outputs, counted from the start of a run of pilots, that hear least of the data beside it. */
typedef struct {
    size_t from, count;
    float spill; /* the share of the channel's power that they do hear from it */
} stc_clean_run;

typedef struct {
    stc_section_layout layout;
    stc_clean_run clean;
    stc_response reference; /* the training's response, kept up with a channel that moves */
    stc_complex expected[STC_MAX_ANTENNAS][STC_MOST_PILOTS + 2 * STC_SLOPE_REACH]; /* through it */
    stc_complex previous[STC_MAX_ANTENNAS][STC_MOST_PILOTS]; /* the last run as it came */
    stc_complex sent[STC_MODEM_MAX_TX][STC_MOST_PILOTS + 2 * STC_MARGIN]; /* with zeros around */
    size_t segment;       /* whose pilots come next */
    double energy, error; /* of the pilots as expected, and of what came otherwise */
    double presence;      /* of each run, from -1 to 1, summed */
    double absence;       /* the log-likelihood ratio that the signal has gone */
    size_t length;        /* of the burst's symbols that the section needs, once it is complete */
    int64_t due;          /* the stream's `end` that the next step needs */
} stc_pilot_reader;

/* Begins a section: the `first` of a burst, or the one after the reader's previous. */
stc_status stc_pilots_begin(stc_pilot_reader *reader, const stc_stream *stream,
                            stc_burst_channel *channel, bool first, stc_section_layout layout,
                            stc_error *error);

/* Takes the next pilots, which are due. Returns false if the signal has gone. */
bool stc_pilots_follow(stc_pilot_reader *reader, const stc_stream *stream,
                       stc_burst_channel *channel);

bool stc_pilots_complete(const stc_pilot_reader *reader);
