/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A link: the code, the constellation and the space-time scheme that both ends agree on.
 *
 *     bits --stc_link_code--> symbols --stc_link_format--> x[tx][uses]
 *
 * A link never changes once made, so any number of threads may share it. */
#pragma once

#include <spacetime/base.h>

/* Names ignore case, spaces and hyphens. Setting an option that the scheme lacks is an error. */
typedef struct {
    const char *scheme;
    const char *code; /* octal generators such as "23,35"; "tcm4" to "tcm64"; "none" */
    const char *mod;
    int32_t tx;    /* transmit antennas */
    int32_t bits;  /* information bits per frame */
    int32_t delay; /* columns between neighbouring antennas of a wrapped code */
    int32_t block; /* symbols per block */
    int32_t depth; /* interleaver depth, a multiple of the design's number of blocks */
    int32_t guard; /* silent symbols after each block */
    int32_t sps;   /* samples per symbol; each symbol is followed by sps - 1 zeros */
} stc_link_config;

typedef struct {
    stc_link_config config; /* in full and in standard spelling; it would make the same link */
    size_t symbols;         /* code symbols per frame, tail included */
    size_t uses;            /* samples per antenna and frame */
    size_t states;          /* of the code */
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
    const char *options;   /* those that apply, beside code, mod, tx and bits */
    const char *receivers; /* the default first */
} stc_scheme_info;

/* These count from 0, and give NULL past the last entry. */
STC_API const stc_scheme_info *stc_scheme_at(size_t index);
STC_API const char *stc_mod_at(size_t index);
