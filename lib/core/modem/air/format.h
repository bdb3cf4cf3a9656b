/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The shape of a burst, and the parts of it that never change. See docs/air-format.md.
 *
 *     preamble | training | header section ... | payload section
 *     a section:  data, pilots, data, pilots, ... */
#pragma once

#include <spacetime/modem.h>

#define STC_ROLLOFF 0.35
#define STC_BURST_RMS 0.25
#define STC_BURST_PEAK 0.9F

/* Lengths are in symbols. */
enum {
    STC_PULSE_REACH = 6, /* to either side of its centre */
    STC_PADDING = 2,     /* silence after the last pulse */
    STC_PERIOD = 32,     /* after which the preamble repeats */
    STC_PREAMBLE = 5 * STC_PERIOD,
    STC_MOST_PILOTS = 24, /* in a row */
    STC_LONGEST_BURST = 1 << 21,
    STC_CRC_BYTES = 4
};

/* Frames of one link, back to back, cut into segments that are each followed by pilots. */
typedef struct {
    size_t start; /* in the burst */
    size_t frames, uses;
    size_t segment; /* the last may be shorter */
    size_t pilots;
} stc_section_layout;

/* A run of data that lies within one frame and one segment. */
typedef struct {
    size_t frame, use; /* where it starts among the frames */
    size_t at;         /* and in the burst */
    size_t count;
} stc_piece;

size_t stc_training_length(size_t tx);

/* Preamble and training together. */
size_t stc_known_length(size_t tx);

/* These write x[tx][stride], with an energy of 1 per symbol over all antennas. */
void stc_write_known(size_t tx, stc_complex *x, size_t stride);
void stc_write_pilots(size_t tx, size_t count, stc_complex *x, size_t stride);

stc_section_layout stc_lay_out(const stc_link_info *link, size_t frames, size_t start);
size_t stc_segments(const stc_section_layout *section);
size_t stc_pilots_at(const stc_section_layout *section, size_t segment);
size_t stc_section_end(const stc_section_layout *section);

/* Where in the burst a column of the data is, counted over all frames. */
size_t stc_data_at(const stc_section_layout *section, size_t column);

/* Steps from a piece of all zeros through the section's data, `most` symbols or fewer at a time. */
bool stc_next_piece(const stc_section_layout *section, size_t most, stc_piece *piece);

/* Samples per antenna in a burst of `symbols`. */
size_t stc_burst_samples(size_t symbols, size_t sps);

/* The pulse, t symbols from its centre. Sampled sps times per symbol, it has unit energy. */
double stc_pulse(double t, size_t sps);
