/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/sphere.h"

#include "base/numbers.h"
#include "detect/sphere_tree.h"

typedef struct {
    stc_search search;
    stc_tree tree;
    uint8_t *tried; /* [deepest]: the path's inputs */
    stc_sums *sums; /* NULL without soft output */
} sphere;

/* Gives the least cost, which is infinite if no path has a finite one. */
static float search_block(const sphere *self, const stc_search_frame *frame, const stc_level *block)
{
    const stc_tree *tree = &self->tree;
    float radius = INFINITY;
    size_t depth = 0;
    stc_tree_open(tree, frame, block, 0, tree->costs);
    for (size_t visits = 0; visits < STC_SPHERE_VISITS; visits++) {
        const stc_level *level = block + depth;
        float *costs = tree->costs + depth * tree->fan;
        const size_t input = stc_cheapest(costs, (size_t)1 << level->bits);
        const float cost = costs[input];
        if (!(cost < radius)) {
            if (depth-- == 0)
                break;
            continue;
        }
        costs[input] = INFINITY;
        self->tried[depth] = (uint8_t)input;
        if (!level->last) {
            stc_tree_choose(tree, level, input);
            stc_tree_open(tree, frame, level + 1, cost, costs + tree->fan);
            depth++;
            continue;
        }
        radius = cost;
        for (size_t n = 0; n <= depth; n++)
            tree->best[block[n].step] = self->tried[n];
        visits++; /* as if its siblings, which cost no less, had been looked at */
        if (depth-- == 0)
            break;
    }
    return radius;
}

static void run(stc_search *search, stc_search_frame *frame, size_t count)
{
    const sphere *self = (const sphere *)search;
    const stc_level *const end = self->tree.levels + self->tree.count;
    for (; count > 0; count--, frame++) {
        frame->found = true;
        for (const stc_level *level = self->tree.levels; frame->found && level < end; level++) {
            const float cost = search_block(self, frame, level);
            frame->found = cost < INFINITY;
            if (frame->found && self->sums)
                stc_sum_block(self->sums, frame, level, cost);
            while (!level->last)
                level++;
        }
        stc_trellis_unpack(self->tree.task.trellis, self->tree.best, frame->bits);
        for (size_t bit = 0; self->sums && bit < self->tree.task.trellis->bits; bit++)
            frame->bits[bit] = frame->llrs[bit] < 0;
    }
}

stc_search *stc_sphere_create(const stc_search_task *task, bool soft, stc_pool *pool)
{
    sphere *self = STC_TAKE(pool, sphere, 1);
    if (!self || !stc_tree_make(&self->tree, task, pool))
        return NULL;
    self->search = (stc_search){1, run};
    self->tried = STC_TAKE(pool, uint8_t, self->tree.deepest);
    self->sums = soft ? stc_sums_make(&self->tree, pool) : NULL;
    return pool->failed ? NULL : &self->search;
}

typedef struct {
    stc_bcjr bcjr;
    stc_search *search;
    size_t count;
    uint8_t *bits; /* [count], unused */
} demapper;

static void demap(stc_bcjr *bcjr, const stc_bcjr_frame *frame, size_t count)
{
    const demapper *self = (const demapper *)bcjr;
    for (; count > 0; count--, frame++) {
        stc_search_frame given = {.channel = frame->channel,
                                  .bits = self->bits,
                                  .prior = frame->prior,
                                  .llrs = frame->extrinsic};
        self->search->run(self->search, &given, 1);
        for (size_t bit = 0; bit < self->count; bit++)
            frame->extrinsic[bit] -= frame->prior[bit];
    }
}

stc_bcjr *stc_sphere_demapper(const stc_search_task *task, stc_pool *pool)
{
    demapper *self = STC_TAKE(pool, demapper, 1);
    stc_search *search = stc_sphere_create(task, true, pool);
    if (!self || !search)
        return NULL;
    *self = (demapper){
        {1, demap}, search, task->trellis->bits, STC_TAKE(pool, uint8_t, task->trellis->bits)};
    return pool->failed ? NULL : &self->bcjr;
}
