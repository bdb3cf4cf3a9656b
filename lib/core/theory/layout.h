/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How a scheme's code symbols meet the antennas, as far as theory needs to know. */
#pragma once

#include "scheme/scheme.h"
#include "theory/cycle.h"

#include <spacetime/channel.h>

typedef struct {
    stc_family family;
    size_t tx, delay;
    size_t width; /* symbols in a column, or their parts if `cut` is real; a design's blocks */
    size_t turns; /* columns until a precoder repeats; otherwise 1 */
    size_t uses;  /* channel uses of those columns */
    stc_cut cut;  /* makes the code's trellis that of the layers */
    bool layered, threaded; /* as in stc_geometry */
} stc_layout;

stc_layout stc_layout_of(const stc_link *link);

/* Of independent symbols on every antenna. */
static inline stc_layout stc_plain_layout(size_t tx)
{
    return (stc_layout){.family = STC_SEPARATE, .tx = tx, .width = tx, .turns = 1, .uses = 1};
}

/* The parallel channels: a symbol is on one of them. Those of a column are neighbours. */
static inline size_t stc_layer_count(const stc_layout *layout)
{
    return layout->family == STC_ORTHOGONAL ? 1 : layout->width * layout->turns;
}

size_t stc_layer_of(const stc_layout *layout, size_t symbol);

/* Complex symbols per layer and channel use. */
static inline double stc_layer_rate(const stc_layout *layout)
{
    const double blocks = layout->family == STC_ORTHOGONAL ? (double)layout->width : 1;
    return (layout->cut.real ? 0.5 : 1) * blocks / (double)layout->uses;
}

/* Of a precoded link: makes table[layers][tx][uses], which each layer sends for the value 1. */
stc_status stc_probe_precoder(const stc_link *link, const stc_layout *layout, stc_pool *pool,
                              stc_complex **table, stc_error *error);

/* The link's binary code on BPSK. False if it is not a binary code. */
bool stc_binary_code(const stc_link *link, stc_code *code);

/* Whether every stage of the code is one channel use. */
bool stc_sends_columns(const stc_layout *layout, const stc_cycle *cycle);

/* The link with another code, or with its own for NULL, in frames of `bits` if they are not 0. */
stc_status stc_vary_link(const stc_link *link, const char *code, int32_t bits, stc_link **varied,
                         stc_error *error);
