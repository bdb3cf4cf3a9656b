/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame through multipath, in which each symbol is sent once and by one antenna. This is its
 * matched filter, y = G x + noise in units of the noise variance, for symbols in any order that
 * keeps G banded. The channel may change from stretch to stretch, and the frame may have gaps.
 *
 * It works in floats, so the SNR of an antenna's symbols counts as at most 50 dB. */
#pragma once

#include "dsp/kernels/mix.h"
#include "receiver/front/front_end.h"

#define STC_NO_SYMBOL UINT32_MAX

typedef struct {
    uint32_t antenna, column;
} stc_site;

typedef struct {
    size_t tx, rx, taps;
    size_t columns;    /* the frame's, and taps - 1 of the next frame's */
    size_t count;      /* symbols in those */
    stc_site *sites;   /* [count] */
    uint32_t *symbols; /* [columns][tx]: the reverse, or STC_NO_SYMBOL */
    stc_timeline own;  /* for a frame that comes without one */
    stc_mix_kernel *mix;

    /* Of the present frame. */
    stc_timeline timeline;
    const stc_complex *h;
    float scale;          /* brings h to noise of variance 1 */
    stc_complex *matched; /* [count] */

    stc_complex *padded; /* [taps][rx][3 taps - 2][tx]: recent responses, with zeros around them */
    size_t *padded_from; /* [taps]: their stretches */
    stc_complex *correlations; /* [tx][2 taps - 1][tx]: of an antenna's latest symbol */
    size_t correlated_in[STC_MAX_ANTENNAS]; /* the one stretch that that symbol met, if any */
    stc_complex *chunk, *filtered, *weights;
    const stc_complex **rows;
} stc_echoes;

/* Refuses what these front ends cannot do; a row of their G has `band` entries beside its own. */
stc_status stc_check_echoes(const stc_link *link, const stc_decoder_config *config,
                            stc_criterion criterion, size_t band, stc_error *error);

/* With no symbols yet. False if there is no memory. */
bool stc_echoes_make(stc_echoes *echoes, stc_decoder *decoder);

void stc_add_symbol(stc_echoes *echoes, size_t antenna, size_t column);

/* Fills in `matched`. False if the frame cannot be decoded. */
bool stc_echoes_match(stc_echoes *echoes, const stc_frame *frame);

/* row[m] = G between a symbol and the one m before it, for m up to `band`. */
void stc_echoes_gram(stc_echoes *echoes, size_t symbol, size_t band, stc_complex *row);

/* Whether a symbol meets the same response and the same gaps as its antenna's next one does. */
bool stc_echoes_repeat(const stc_echoes *echoes, size_t symbol);

/* The front ends that build on it: for the wrapped layout's decision feedback, and linear. */
extern const stc_front_end_type stc_echo_dfe, stc_echo_filter;
