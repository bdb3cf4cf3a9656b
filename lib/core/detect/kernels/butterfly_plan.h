/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the 16-bit search works out without vectors: whether it applies, and each frame's scale. */
#pragma once

#include "detect/kernels/history.h"

#define STC_MOST_BUTTERFLIES 128

/* Neighbouring samples with the same row and number of terms. */
typedef struct {
    uint32_t first, count, row, terms;
} stc_sample_run;

/* A state is the last `memory` inputs, the newest in its lowest bit. Butterfly b leads from the
 * states b and b + states / 2 to 2 b and 2 b + 1. Its branches from b to 2 b and from
 * b + states / 2 to 2 b + 1 send labels[b]; the other two its opposite, labels[b] ^ 3. */
typedef struct {
    unsigned memory;
    uint8_t labels[STC_MOST_BUTTERFLIES];
    stc_history history;
    stc_sample_run *runs; /* in the order of their samples */
    size_t run_count;
    uint32_t *row_taps; /* [rows]: how many some step uses; 0 for a row that none does */
} stc_butterfly_plan;

/* Fills in memory and labels. False if the task is of another kind. */
bool stc_butterfly_recognise(stc_butterfly_plan *plan, const stc_search_task *task);

/* Fills in the rest. False if there is no memory. */
bool stc_butterfly_plan_make(stc_butterfly_plan *plan, const stc_search_task *task, stc_pool *pool);

/* Integer units for each row's samples and taps, scales[rows], such that a cost is a square over
 * 2^15. False if no choice keeps both the range and the resolution. */
bool stc_butterfly_scales(const stc_butterfly_plan *plan, const stc_causal_shape *shape,
                          const stc_causal *frame, float *scales);
