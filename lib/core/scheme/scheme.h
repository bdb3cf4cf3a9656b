/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a scheme supplies, and the insides of the link that it is given.
 * A new scheme is one source file that fills in a stc_scheme, and one row in table.c. */
#pragma once

#include "code/chain.h"
#include "code/interleaver.h"
#include "dsp/fft.h"

#include <spacetime/link.h>

#define STC_USUAL_BITS 1024 /* in a frame */

/* Those that suit any number of antennas, for a scheme's `codes`. */
#define STC_GENERAL_CODES                                                                          \
    "none, octal generators (such as 23,35), rate2/3, wyner-ash, tcm4, tcm8, tcm16, "              \
    "tcm32, tcm64"

typedef struct stc_scheme stc_scheme;

/* A frame's code words. They share its bits as evenly as they can. */
typedef struct {
    size_t words;
    size_t word_symbols; /* set aside for each */
    size_t symbols;      /* in all; known fillers take those that are left over */
} stc_frame_size;

/* How the code symbols meet the antennas. It is all that theory knows of a scheme. */
typedef enum {
    STC_NO_FAMILY,
    STC_WRAPPED,     /* symbol l is on antenna l mod tx, which lags the one before by `delay` */
    STC_PRECODED,    /* the same, on the inputs of a dispersion code or an antenna selection */
    STC_ORTHOGONAL,  /* every symbol is on every antenna, and none disturbs another block */
    STC_INTERLEAVED, /* code bit k is on antenna k mod tx, at a random time */
    STC_SCATTERED,   /* code bits are on random antennas, at random times */
    STC_SEPARATE     /* every antenna has a code word of its own */
} stc_family;

/* Where the symbols go. A receiver's front ends are written for these, not for single schemes. */
typedef enum {
    STC_LAYOUT_WRAPPED,   /* wrapping.h */
    STC_LAYOUT_SELECTED,  /* the same behind an antenna selection: precoded.h */
    STC_LAYOUT_DISPERSED, /* or behind a dispersion code */
    STC_LAYOUT_SEPARATE,  /* a code word on each antenna */
    STC_LAYOUT_REVERSED,  /* time_reversal.h */
    STC_LAYOUT_BLOCKS,    /* blocks.h */
    STC_LAYOUTS
} stc_layout_kind;

typedef struct {
    stc_family family;
    bool layered;    /* the code word meets parallel channels in a fixed order */
    bool by_columns; /* the code is cut into channel uses (code/regroup.h) */
    bool by_bits;    /* and the antennas take their code bits in turn */
    bool block_code; /* a short block code, whose uncoded blocks a sphere searches fastest */
    bool threaded;   /* there are tx code words, each starting on the next antenna */
} stc_geometry;

struct stc_link {
    stc_link_info info;
    const stc_scheme *row;    /* in the table of schemes */
    const stc_scheme *scheme; /* that row, or its variant */
    stc_code code;
    stc_frame_size size;
    /* An outline lacks these. */
    stc_chain chain;
    stc_trellis trellis; /* of one frame; a symbol per step, unless there is an interleaver */
    stc_interleaver interleaver;  /* all zeros if there is none */
    const stc_bit_code *bit_code; /* the frame's code as a source of bits */
    bool merges_by_column;        /* the trellis needs no augmenting for ml */
    /* What the search follows: `trellis` and the constellation, or their real-valued forms. */
    const stc_trellis *searched;
    const stc_constellation *alphabet;
    const stc_complex *precoder; /* the scheme's own table */
    stc_fft fft;
    stc_pool pool;
};

/* Whether a search has two steps for each symbol: its real and its imaginary part. */
static inline bool stc_is_searched_in_parts(const stc_link *link)
{
    return link->searched != &link->trellis;
}

/* The functions marked optional may be NULL. */
struct stc_scheme {
    /* Its `receivers` are only the defaults, of which the first that fits a link is taken. The
     * table of receivers has the others. */
    stc_scheme_info info;
    const char *code, *mod;     /* the defaults */
    const char *coded_receiver; /* optional: the default for every code but none */
    const char *codes;          /* optional: those that it was made for, for messages */
    stc_layout_kind layout;
    int32_t usual_rx; /* optional, if it is not one for each symbol that is sent at a time */
    bool interleaves; /* whether a bit interleaver follows its codes */
    stc_geometry geometry;

    /* Optional: the form of the scheme that these settings ask for. */
    const stc_scheme *(*variant)(const stc_link_config *config);
    /* Checks tx and the scheme's own options, and fills in their defaults. It may set `bits`. */
    stc_status (*complete)(stc_link_config *config, const stc_code *code, stc_error *error);
    /* Optional, if the frame is not simply the words that were asked for, one after another: its
     * size, which must be quick to work out, and its tables. arrange.h has the parts of both. */
    stc_frame_size (*size)(const stc_link *link);
    stc_status (*arrange)(stc_link *link, stc_error *error);
    /* Optional, if it is not block + guard: the symbol periods of a block with its guards. */
    size_t (*slot)(const stc_link_config *config);
    /* Symbols per channel use, not counting guards and corners. */
    double (*rate)(const stc_link_config *config);
    /* Samples per antenna for `count` symbols, which are at most STC_MAX_SAMPLES. */
    uint64_t (*uses)(const stc_link_config *config, size_t count);
    /* symbols[count] -> x[tx][uses], which is all zeros beforehand */
    void (*format)(const stc_link *link, const stc_complex *symbols, size_t count, stc_complex *x,
                   size_t uses);

    /* Optional, if each symbol is sent once and by one antenna: its place in x[tx][uses]. */
    size_t (*locate)(const stc_link *link, size_t symbol);
};

/* Counts from 0, and gives NULL past the last. */
const stc_scheme *stc_scheme_row(size_t index);

/* NULL stands for the default scheme. */
stc_status stc_find_scheme(const char *name, const stc_scheme **scheme, stc_error *error);

/* The number that stands for a scheme on the air, from its standard name; and the reverse, which
 * gives NULL for an unknown number. */
size_t stc_scheme_number(const char *name);
const char *stc_scheme_numbered(size_t number);

/* A link's settings and sizes, without its tables. It takes microseconds, whatever the settings,
 * and can only be described and destroyed. Those of some outlines still make no link. */
stc_link *stc_link_outline(const stc_link_config *config, stc_error *error);

/* bits[config.bits] -> symbols[info.symbols] */
void stc_code_frame(const stc_link *link, const uint8_t *bits, stc_complex *symbols);

/* symbols[count] -> x[tx][uses] */
void stc_format_frame(const stc_link *link, const stc_complex *symbols, size_t count,
                      stc_complex *x, size_t uses);

/* Fails unless a frame of so many symbols is within the limits. */
stc_status stc_check_frame(const stc_link *link, size_t symbols, stc_error *error);

/* For a scheme with a fixed number of transmit antennas: checks tx, or fills it in. */
stc_status stc_require_antennas(stc_link_config *config, int32_t tx, stc_error *error);

/* The `complete` of a scheme that has no options, and takes any number of antennas. */
stc_status stc_any_antennas(stc_link_config *config, const stc_code *code, stc_error *error);
