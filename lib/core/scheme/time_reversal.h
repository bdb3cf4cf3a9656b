/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Blocks of symbols sent through an orthogonal design, each followed by a silent guard.
 *
 * Symbols fill an array of `block` rows and `depth` columns, row by row; each column is a block.
 * A pass through the design sends its number of blocks, in its number of slots. A frame has as many
 * arrays as it needs, and what is left of the last is silent. */
#pragma once

#include "base/numbers.h"
#include "scheme/design.h"
#include "scheme/scheme.h"

typedef struct {
    stc_design design;
    size_t block, depth, guard, sps;
    size_t split;  /* so many symbols of a block are reversed apart from the rest */
    bool prefixed; /* whether the guard is a cyclic prefix instead */
} stc_reversal;

/* A config without block, depth and guard gives Alamouti's code. */
stc_reversal stc_reversal_of(const stc_link_config *config);

/* Symbol periods of one slot and of one pass. */
static inline size_t stc_slot_length(const stc_reversal *layout)
{
    return layout->block + layout->guard;
}

static inline size_t stc_pass_length(const stc_reversal *layout)
{
    return layout->design.slots * stc_slot_length(layout);
}

/* The parts of a stc_scheme. */
double stc_reversal_rate(const stc_link_config *config);
uint64_t stc_reversal_uses(const stc_link_config *config, size_t count);
void stc_reversal_format(const stc_link *link, const stc_complex *symbols, size_t count,
                         stc_complex *x, size_t uses);
