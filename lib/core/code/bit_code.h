/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame's code as a source of bits. It is all that the interleaver and the soft loop know of a
 * code, so a code without a trellis needs only to fill this in.
 *
 * An LLR is ln P(0) - ln P(1). */
#pragma once

#include "base/pool.h"
#include "base/simd.h"

#define STC_SOFT_BATCH 16 /* the most frames that a soft decoder takes at once */

typedef struct {
    const float *prior; /* [length]: LLRs of the code bits; 0 for one that was not sent */
    float *extrinsic;   /* [length]: what all other bits say of each */
    float *information; /* [bits]: a posteriori LLRs */
    bool first;         /* false in later iterations, for which a decoder may keep its messages */
    bool converged;     /* the result is a valid code word, so more iterations would not help */
    const float *information_prior; /* [bits]; NULL in all words of a run, or in none */
    bool continues; /* another iteration may follow, so a decoder with iterations of its own does
                       only a few */
} stc_soft_word;

typedef struct stc_soft_decoder stc_soft_decoder;

/* Each decoder's own state starts with this. */
struct stc_soft_decoder {
    size_t batch;  /* the most words per run; no word's result depends on the others */
    size_t states; /* that it follows, for stc_decoder_info */
    double work;   /* per word and run; see stc_search_work */
    /* Words that have converged are not given again, and their places hold NULL. */
    void (*run)(stc_soft_decoder *decoder, stc_soft_word *const *words, size_t count);
};

typedef struct stc_bit_code stc_bit_code;
typedef struct stc_bit_sink stc_bit_sink;

/* Each code's own tables start with this. */
struct stc_bit_code {
    size_t bits, length; /* information bits and code bits of a frame, before any puncturing */
    /* bits[bits], one per byte in its lowest bit -> stc_put_bit, once for each code bit */
    void (*encode)(const stc_bit_code *code, const uint8_t *bits, const stc_bit_sink *sink);
    /* Whether its soft decoder is within the limits. */
    stc_status (*check)(const stc_bit_code *code, stc_error *error);
    /* NULL if there is no memory. */
    stc_soft_decoder *(*open)(const stc_bit_code *code, stc_isa isa, stc_pool *pool);
};
