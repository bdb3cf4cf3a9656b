/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A receiver is a front end, which turns what was received into a causal channel, and a back end,
 * which finds the bits on that channel. table.c lists the receivers. */
#pragma once

#include "detect/causal.h"
#include "detect/factor.h"
#include "scheme/scheme.h"

#include <spacetime/decoder.h>

typedef struct stc_front_end stc_front_end;
typedef struct stc_receiver stc_receiver;

/* What a front end will leave, known before it is made. */
typedef struct {
    size_t order;    /* the most terms of feedback */
    size_t memory;   /* the largest lag */
    bool in_blocks;  /* the lags are evenly spaced, within blocks that do not disturb each other */
    bool cyclic;     /* and each block wraps around, so that no short trellis describes it */
    bool dense;      /* or each is so short and full that a sphere is faster than a trellis */
    bool in_columns; /* its blocks, were there no code, would be single columns */
    bool interlaced; /* the steps are those of code/interlace.h */
    bool toeplitz;   /* the first row of each factorisation has the matched filter's gain */
    bool follows_echoes; /* from column to column, so it can take a stc_timeline */
    double work;         /* per frame, in the units of stc_search_work */
} stc_feedback;

/* A front end for one layout. */
typedef struct {
    /* Checks the channel that `config` describes, and fills in `feedback`. */
    stc_status (*outline)(const stc_link *link, const stc_decoder_config *config,
                          stc_criterion criterion, stc_feedback *feedback, stc_error *error);
    /* From the decoder's pool. NULL if there is no memory. */
    stc_front_end *(*make)(stc_decoder *decoder);
} stc_front_end_type;

/* One idea of a front end, for each layout that has it. */
typedef struct {
    const stc_front_end_type *of_layout[STC_LAYOUTS];
} stc_front_ends;

typedef struct {
    bool needs_trellis; /* the symbols must come in the order of a trellis, with no interleaver */
    /* Optional: whether it can take such feedback. */
    bool (*takes)(const stc_link *link, const stc_feedback *feedback);
    /* Whether it stays within its limits. */
    stc_status (*check)(const stc_decoder *decoder, stc_error *error);
    /* Sets the decoder's state, decode, work and info.states. */
    stc_status (*open)(stc_decoder *decoder, stc_front_end *front, stc_error *error);
} stc_back_end;

typedef struct {
    const stc_front_ends *front;
    stc_criterion criterion;
    const stc_back_end *back;
} stc_method;

struct stc_receiver {
    stc_receiver_info info;
    const char *schemes; /* that offer it, besides as their default; NULL for all that it fits */
    /* A few receivers take another form where the first cannot work, such as with an interleaver.
     */
    stc_method methods[4];
    int32_t iterations;     /* by default, if that is one of its options */
    bool soft_needs_code;   /* without a code's states, its LLRs would rest on one hard decision */
    int stand_in;           /* from 1, the best, if it gives LLRs for receivers that have none */
    const char *stronger;   /* optional: a slower receiver that may succeed where this one fails */
    const char *for_echoes; /* optional: its stand-in, for a modem that meets unforeseen echoes */
};

/* Where a frame lies in a longer signal, for the front ends that follow echoes from one column to
 * the next. What else was sent there must have been subtracted, but for the next frame. */
typedef struct {
    /* [uses + taps - 1], rising from 0: the sample at which each column is sent. The last ones are
     * the first columns of the next frame. */
    const uint32_t *times;
    bool followed;          /* whether there is such a frame; its symbols count as noise */
    size_t samples, stride; /* of y: [rx][stride] */
    size_t hold, phase;     /* sample n has the response h[(n + phase) / hold] */
} stc_timeline;

struct stc_decoder {
    stc_decoder_info info;
    const stc_link *link;
    const stc_receiver *receiver;
    const stc_method *method;
    stc_criterion criterion; /* the method's, but unbiased where that is exact too */
    bool stands_in;          /* for a receiver without LLRs, so it must not be too slow */
    stc_feedback feedback;
    size_t hold, stretches; /* a frame has `stretches` responses, each for `hold` samples */
    stc_isa isa;
    stc_pool pool;
    const stc_timeline *timeline; /* NULL, or that of the frame being decoded */
    /* NULL, or room for [frames][symbols]. Where an LDPC word fails, encoding its bits again would
     * spoil half its parity, so the soft loop puts its decisions on such a frame's symbols here. */
    stc_complex *decisions;
    /* Set by the back end. The arguments of `decode` have been checked. */
    void *state;
    void (*decode)(void *state, const stc_received *received, const stc_decoded *decoded);
    double work; /* per frame, in the units of stc_search_work */
    /* Only of the soft loop: its half turn from the LLRs of one frame's code bits, through the
     * front end, to their extrinsic LLRs. False if the frame cannot be decoded. */
    bool (*detect)(void *state, const stc_received *received, const float *prior, float *extrinsic);
};

/* Counts from 0, and gives NULL past the last. */
const stc_receiver *stc_receiver_row(size_t index);

/* NULL if there is none of that name. */
const stc_receiver *stc_find_receiver(const char *name);

/* Whether an outlined decoder is a linear filter that nulls all other symbols. */
bool stc_is_zero_forcing(const stc_decoder *decoder);

/* Whether a scheme offers a receiver. `layout` is the scheme's own, or that of a variant. */
bool stc_is_offered(const stc_receiver *receiver, const stc_scheme *scheme, stc_layout_kind layout);

/* Completes the decoder's config, and fills in all up to `isa`. It takes no memory. */
stc_status stc_outline_decoder(stc_decoder *decoder, stc_error *error);

/* stc_decode for one frame, and a decoder whose front end follows echoes. */
stc_status stc_decode_on_timeline(stc_decoder *decoder, const stc_timeline *timeline,
                                  const stc_received *received, const stc_decoded *decoded,
                                  stc_error *error);
