/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a scheme supplies, and the insides of the link and the decoder that it is given.
 * A new scheme is one source file that fills in a stc_scheme, and one row in table.c. */
#pragma once

#include "base/simd.h"
#include "code/code.h"

#include <spacetime/decoder.h>

typedef struct stc_scheme stc_scheme;

struct stc_link {
    stc_link_info info;
    const stc_scheme *scheme;
    stc_code code;
    stc_trellis trellis; /* of one frame */
    stc_pool pool;
};

struct stc_decoder {
    stc_decoder_info info;
    const stc_link *link;
    stc_isa isa;
    stc_pool pool;
    /* Set by the scheme. The arguments have been checked. */
    void *receiver;
    void (*decode)(void *receiver, const stc_received *received, const stc_decoded *decoded);
};

struct stc_scheme {
    stc_scheme_info info;
    const char *code, *mod; /* the defaults */

    /* Checks tx and the scheme's own options, and fills in their defaults. It may set `bits`. */
    stc_status (*complete)(stc_link_config *config, const stc_code *code, stc_error *error);
    /* Symbols per channel use, not counting guards and corners. */
    double (*rate)(const stc_link_config *config);
    /* Samples per antenna for `count` symbols, which are at most STC_MAX_SAMPLES. */
    uint64_t (*uses)(const stc_link_config *config, size_t count);
    /* symbols[count] -> x[tx][uses], which is all zeros beforehand */
    void (*format)(const stc_link_config *config, const stc_complex *symbols, size_t count,
                   stc_complex *x, size_t uses);

    /* Checks what the receiver asks of the channel, and fills in the default of rx. */
    stc_status (*complete_decoder)(const stc_link *link, stc_decoder_config *config,
                                   stc_error *error);
    /* Makes the receiver from the decoder's pool, and fills in the rest of its info. */
    stc_status (*open)(stc_decoder *decoder, stc_error *error);
};

/* NULL stands for the default scheme. */
stc_status stc_find_scheme(const char *name, const stc_scheme **scheme, stc_error *error);

/* For a scheme with a fixed number of transmit antennas: checks tx, or fills it in. */
stc_status stc_require_antennas(stc_link_config *config, int32_t tx, stc_error *error);

/* For a scheme that cannot equalise multipath. */
stc_status stc_require_flat(const stc_link *link, const stc_decoder_config *config,
                            stc_error *error);
