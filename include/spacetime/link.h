/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A link: the code, the constellation and the space-time scheme that both ends agree on.
 *
 *     bits --stc_link_code--> symbols --stc_link_format--> x[tx][uses]
 *
 * A link never changes once made, so any number of threads may share it. */
#pragma once

#include <spacetime/base.h>

/* A user's own trellis, in the terms of gr-trellis. An output stands for one or more symbols: its
 * digits in the base of the constellation's size, the most significant first. */
typedef struct {
    int32_t inputs, states, outputs;
    const int32_t *next, *output; /* [states][inputs]; NULL if there is no such trellis */
} stc_fsm;

/* A user's own linear dispersion code. It sends the sum over q of x[q] C[q] + conj(x[q]) D[q],
 * scaled to energy 1 per channel use. */
typedef struct {
    int32_t symbols, tx, uses;
    const stc_complex *matrices; /* [C, D][symbols][tx][uses]; NULL if there is no such code */
} stc_dispersion;

/* A user's own LDPC code: the ones of its parity-check matrix, sorted by row and then by column. */
typedef struct {
    int32_t rows, columns, count;
    const int32_t *ones; /* [count][row, column], from 0; NULL if there is no such code */
} stc_parity_checks;

/* Names ignore case, spaces, hyphens and underscores. An option that the scheme lacks is
 * an error. */
typedef struct {
    const char *scheme;
    /* Octal generators such as "23,35", with a row per input for rate k/n ("1,6,7/7,7,4");
     * recursive codes as fractions ("1,15/13"); "rate2/3" and "wyner-ash"; "tcm4" to "tcm64";
     * for sttc "systematic", "tarokh4" to "tarokh32" and "cyv4" to "cyv64"; with a bit interleaver
     * "ldpc1/2", "ldpc2/3", "ldpc3/4" and "ldpc5/6"; "none" */
    const char *code;
    const char *mod;
    int32_t tx;    /* transmit antennas */
    int32_t bits;  /* information bits per frame */
    int32_t delay; /* columns between neighbouring antennas of a wrapped code */
    int32_t block; /* symbols per block */
    int32_t depth; /* interleaver depth, a multiple of the design's number of blocks */
    int32_t guard; /* symbols between blocks: silent, or a cyclic prefix. Without blocks: silent
                      columns after the frame, by default none */
    int32_t sps;   /* samples per symbol; each symbol is followed by sps - 1 zeros */

    /* These stay unset unless they are given, or the scheme always has them. */
    const char *puncture; /* a row per generator, 1 where its bit is sent: "110,101" */
    const char *labels;   /* "gray" or "partition"; by default those that the code was made for */
    const char *precoder; /* lp-cp-only: "non-redundant" or "redundant"; wstc: "ld4x1", "ld4x2";
                             qostbc: "plain" or "rotated" */
    int32_t words;        /* code words that share a frame's bits */
    int32_t active;       /* antennas that send at a time, chosen in turn */
    stc_fsm trellis;      /* in place of `code` */
    stc_dispersion dispersion; /* in place of `precoder` */

    /* Set by the library where labels="gray" gave 32cross the only labels that it has, those of
     * the partition. A burst's header then still says "gray". */
    bool asked_for_gray;
    /* Of a convolutional code: "zero-tail", the default, or "tail-biting" */
    const char *termination;
    stc_parity_checks alist; /* in place of `code` */
    STC_RESERVED(12);
} stc_link_config;

typedef struct {
    stc_link_config config; /* in full and in standard spelling; it would make the same link */
    size_t symbols;         /* code symbols per frame, tail included */
    size_t words;           /* they share the bits in order; the first bits % words have one more */
    size_t uses;            /* samples per antenna and frame */
    size_t slot;            /* symbol periods of a block with its guards; 0 without blocks */
    size_t states;          /* of the code; 0 if it has no trellis */
    double nominal_rate;    /* bits per channel use, without tails, guards and corners */
    double true_rate;       /* with them */
} stc_link_info;

typedef struct stc_link stc_link;

STC_API stc_link_config stc_link_defaults(void);
STC_API stc_link *stc_link_create(const stc_link_config *config, stc_error *error);
STC_API void stc_link_destroy(stc_link *link);

/* The result lives as long as the link. */
STC_API const stc_link_info *stc_link_describe(const stc_link *link);

/* bits[frames][config.bits], one per byte in its lowest bit -> x[frames][tx][uses]. The energy of
 * x, summed over antennas, averages 1 per channel use that carries data. */
STC_API stc_status stc_link_encode(const stc_link *link, const uint8_t *bits, size_t frames,
                                   stc_complex *x, size_t capacity, stc_error *error);

/* The first half of encoding: bits[frames][config.bits] -> symbols[frames][info.symbols]. */
STC_API stc_status stc_link_code(const stc_link *link, const uint8_t *bits, size_t frames,
                                 stc_complex *symbols, size_t capacity, stc_error *error);

/* The second half, for one frame of any unit-energy symbols and any length:
 * symbols[count] -> x[tx][stc_link_uses(link, count)]. Places left over are silent. */
STC_API stc_status stc_link_format(const stc_link *link, const stc_complex *symbols, size_t count,
                                   stc_complex *x, size_t capacity, stc_error *error);

/* Samples per antenna for a frame of `count` symbols; 0 if it would be empty or past the limit. */
STC_API size_t stc_link_uses(const stc_link *link, size_t count);

/* For menus and help. Lists are separated by spaces. */
typedef struct {
    const char *name;
    const char *summary;
    const char *options;   /* those that apply, beside tx, bits and the settings of the code */
    const char *receivers; /* the default first */
} stc_scheme_info;

/* These count from 0, and give NULL past the last entry. */
STC_API const stc_scheme_info *stc_scheme_at(size_t index);
STC_API const char *stc_mod_at(size_t index);
