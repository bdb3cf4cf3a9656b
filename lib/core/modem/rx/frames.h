/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decodes a section's frames with the response and the noise that were estimated. */
#pragma once

#include "modem/codec.h"
#include "modem/rx/noise.h"

/* What the frames are decoded from. */
typedef struct {
    stc_codec *codec;
    const stc_section_layout *layout;
    const stc_burst_signal *signal;
    const stc_estimator *estimator;
    const stc_noise *noise;
    bool decided;  /* the signal's x holds an earlier pass's decisions */
    bool stronger; /* take the receiver that is slower and better */
    bool with_symbols;
} stc_frame_job;

/* Starts as all zeros. */
typedef struct {
    stc_buffer bits, symbols; /* the results: [frames][bits] and [frames][symbols] */
    double sinr_db;           /* over all frames and layers, the mean in terms of capacity */
    double least_sinr_db;     /* the same for the worst frame */
    stc_window window;        /* the taps that the decoder was told */
    double work;              /* in the units of stc_search_work */
    stc_buffer y, h, noise, sinr, times, x;
    stc_complex *decisions; /* NULL, or as in stc_write_frames */
    stc_buffer decision_memory;
} stc_frames;

stc_status stc_decode_frames(stc_frames *frames, const stc_frame_job *job, stc_error *error);

/* The samples for which a copied frame's channel holds: whole passes, for an orthogonal design. */
size_t stc_hold_of(const stc_link *link);

void stc_frames_free(stc_frames *frames);
