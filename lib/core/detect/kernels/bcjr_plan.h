/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the vector BCJR works out once: which terms add up to which sums, and in what order. */
#pragma once

#include "detect/bcjr.h"

typedef struct {
    uint32_t term, sum;
} stc_addition;

/* The first term of every sum comes first, then every second, and so on. Neighbours thus belong to
 * different sums, and the CPU works on several at once. */
typedef struct {
    size_t firsts, count;
    stc_addition *additions;
} stc_summation;

/* A kind of branch is a label together with an input. */
typedef struct {
    stc_summation forward, backward; /* branches -> the states that they reach, and leave */
    stc_summation kinds;             /* branches -> kinds */
    stc_summation labels, inputs;    /* kinds -> [bit, the top one first][its value] */
} stc_bcjr_section;

/* By the sections' numbers. NULL if there is no memory. */
stc_bcjr_section *stc_bcjr_plan(const stc_bcjr_task *task, stc_pool *pool);
