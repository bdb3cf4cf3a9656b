/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the vector search works out once: how branches fall into lanes. */
#pragma once

#include "detect/kernels/history.h"

#define STC_MOST_LANES 16
#define STC_LABEL_SHIFT 24

/* A decision is 16 bits: the path that it extends, and above that the step's input. */
static inline unsigned stc_path_bits(const stc_trellis_section *section)
{
    return STC_MAX_BRANCH_BITS - section->input_bits;
}

/* At most one branch into each lane of a vector of states, all from one part of a vector. */
typedef struct {
    /* source state | input << stc_path_bits | label << STC_LABEL_SHIFT */
    _Alignas(STC_ALIGNMENT) int32_t code[STC_MOST_LANES];
    float re[STC_MOST_LANES], im[STC_MOST_LANES];
    float extra_cost[STC_MOST_LANES]; /* the bias; infinite in a lane without a branch */
    uint32_t first_source;            /* the first state of that part */
} stc_bundle;

typedef struct {
    size_t source_vectors, target_vectors;
    stc_bundle *bundles; /* by target vector, then by source */
    size_t *ends;        /* [target_vectors]: one past each one's last bundle */
} stc_psp_section;

typedef struct {
    size_t vectors; /* per rank; a path is rank * vectors * lanes + state */
    stc_history history;
    stc_psp_section *sections; /* by their number */
} stc_psp_plan;

/* False if there is no memory. */
bool stc_psp_plan_make(stc_psp_plan *plan, const stc_search_task *task, size_t lanes,
                       size_t part_lanes, stc_pool *pool);
