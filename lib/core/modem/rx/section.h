/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Receives one section of a burst: follows its pilots as they arrive, then decodes its frames. */
#pragma once

#include "modem/codec.h"
#include "modem/rx/training.h"

enum {
    STC_LONGEST_PIECE = 128, /* symbols filtered with one timing and one slope of phase */
    STC_ECHO = STC_MODEM_TAPS,
    STC_PILOT_ROW = STC_SLOPE_REACH + STC_MOST_PILOTS + STC_ECHO
};

typedef struct {
    stc_section_layout layout;
    stc_codec *codec; /* the caller sets it, once the section is complete */
    stc_window window;
    size_t first_observation;                            /* of the section, in the track */
    size_t segment;                                      /* whose pilots come next */
    stc_complex pilots[STC_MAX_ANTENNAS][STC_PILOT_ROW]; /* as predicted, and their echo */
    stc_complex echo[STC_MAX_ANTENNAS][STC_ECHO]; /* of the known symbols before the section */
    double pilot_energy, pilot_error;             /* summed over pilots and antennas */
    double amplitudes; /* of each run of pilots, over that predicted, summed */
    double doubt;      /* the log-likelihood ratio that the signal has gone */
    int64_t due;       /* the stream's `end` that the next step needs */
} stc_section_reader;

/* A section's frames, at one sample per symbol. Starts as all zeros. */
typedef struct {
    stc_buffer y, h, noise, bits, sinr, symbols;
    bool with_symbols;
    double sinr_db;
} stc_frames;

/* Begins a section that follows the reader's previous one or, given a trainer, the training. */
stc_status stc_section_begin(stc_section_reader *reader, const stc_stream *stream,
                             stc_burst_channel *path, const stc_trainer *after,
                             stc_section_layout layout, stc_error *error);

/* Takes the next pilots, which are due. Returns false if the signal has gone. */
bool stc_section_follow(stc_section_reader *reader, const stc_stream *stream,
                        stc_burst_channel *path);

bool stc_section_complete(const stc_section_reader *reader);

/* The mean power, per antenna, of what the pilots show the decoder will not be told. */
double stc_section_noise(const stc_section_reader *reader, const stc_response *response);

/* The smoothed run for a piece of data, within what the stream is sure to hold. */
stc_run stc_section_run(const stc_section_reader *reader, const stc_burst_channel *path,
                        const stc_piece *piece);

/* Smooths the track, and filters the data into frames->y: [frames][rx][uses]. */
stc_status stc_section_gather(const stc_section_reader *reader, const stc_stream *stream,
                              stc_burst_channel *path, stc_frames *frames, stc_error *error);

/* frames->y -> bits, SINR and symbols. */
stc_status stc_section_decode(const stc_section_reader *reader, const stc_response *response,
                              double noise, bool list, stc_frames *frames, stc_error *error);

void stc_frames_free(stc_frames *frames);
