/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tree of one block's symbols, which the hard and the soft sphere decoder both walk. */
#pragma once

#include "detect/search.h"

/* One symbol: a step, or the two steps of its parts. */
typedef struct {
    uint32_t step;
    uint32_t first_bit; /* among the steps' input bits */
    uint8_t steps, bits;
    bool last; /* of its block */
} stc_level;

typedef struct {
    stc_search_task task;
    float bias[STC_MAX_POINTS]; /* by label; raised so that no cost is negative */
    size_t count, deepest, fan; /* all levels, the most of a block, and the most inputs of one */
    stc_level *levels;          /* [count], block after block */
    float *costs;               /* [deepest][fan]: of the path so far; infinite once tried */
    stc_complex *x;             /* [steps]: the path */
    uint8_t *best;              /* [steps]: the inputs of the cheapest path */
} stc_tree;

/* False if there is no memory. */
bool stc_tree_make(stc_tree *tree, const stc_search_task *task, stc_pool *pool);

/* Puts a level's symbol for this input on the path. */
static inline void stc_tree_choose(const stc_tree *tree, const stc_level *level, size_t input)
{
    for (size_t step = level->step; step < level->step + level->steps; step++) {
        const stc_trellis_section *section = tree->task.trellis->at[step];
        tree->x[step] = tree->task.constellation->points[section->label[input]];
        input = section->next[input];
    }
}

/* Writes costs[inputs] of a level, below the path that has cost `before`. */
void stc_tree_open(const stc_tree *tree, const stc_search_frame *frame, const stc_level *level,
                   float before, float *costs);

static inline size_t stc_cheapest(const float *costs, size_t count)
{
    size_t best = 0;
    for (size_t input = 1; input < count; input++)
        best = costs[input] < costs[best] ? input : best;
    return best;
}

/* sphere_sums.c */
typedef struct stc_sums stc_sums;

/* NULL if there is no memory. */
stc_sums *stc_sums_make(const stc_tree *tree, stc_pool *pool);

/* Writes the frame's LLRs of the block whose `best` path has just been found, at this cost. */
void stc_sum_block(stc_sums *sums, const stc_search_frame *frame, const stc_level *block,
                   float cost);
