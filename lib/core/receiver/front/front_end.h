/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A front end turns what was received of one frame into a causal channel. A back end takes it from
 * there. */
#pragma once

#include "receiver/receiver.h"

typedef struct {
    const stc_complex *y, *h; /* one frame of stc_received's */
    double noise_var;
    /* What is known of each symbol, or NULL for nothing. Linear front ends cancel it. */
    const stc_complex *mean;
    const float *variance;
    const stc_timeline *timeline; /* may be NULL */
} stc_frame;

/* Each front end's own state starts with this. */
struct stc_front_end {
    stc_causal_shape shape;
    size_t layers;
    size_t factor_rows; /* the shape's rows come in runs this long, each from one factorisation */
    /* Fills in `channel` and sinr[layers]. False if the frame cannot be decoded. */
    bool (*run)(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                float *sinr);
};

/* Room for one frame's channel. */
stc_causal stc_take_channel(const stc_causal_shape *shape, stc_pool *pool);

stc_frame stc_frame_of(const stc_decoder *decoder, const stc_received *received, size_t frame);

/* The priors of one frame's bits; NULL if there are none. */
const float *stc_prior_of(const stc_decoder *decoder, const stc_received *received, size_t frame);

/* A channel's steps are the frame's symbols, or their real and imaginary parts in turn, or the
 * symbols in the order of code/interlace.h. These go from the one to the other. */
void stc_symbols_to_steps(const stc_decoder *decoder, const stc_complex *symbols,
                          stc_complex *steps);
void stc_steps_to_symbols(const stc_decoder *decoder, const stc_complex *steps,
                          stc_complex *symbols);

/* Marks a frame as not usable, and zeroes its results. */
void stc_give_up(const stc_decoder *decoder, const stc_decoded *decoded, size_t frame);

/* Refuses a channel with echoes. */
stc_status stc_require_flat(const stc_link *link, const stc_decoder_config *config,
                            stc_error *error);

/* A filter that nulls the other layers needs as many outputs as there are layers. */
stc_status stc_check_nulling(const stc_link *link, const stc_decoder_config *config,
                             stc_criterion criterion, size_t layers, size_t outputs,
                             stc_error *error);
