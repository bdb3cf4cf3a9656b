/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft output from one walk through the tree. For each bit and each of its two values, it adds up
 * the probabilities of the paths. A branch is left out if it costs so much that it adds nothing to
 * any of the sums that it belongs to. */
#include "base/numbers.h"
#include "detect/prior.h"
#include "detect/sphere.h"
#include "detect/sphere_tree.h"

#define MARGIN 14.0F /* of cost beyond the cheapest path of a sum */
#define SMALLEST                                                                                   \
    1e-280 /* a sum below this has lost its digits, and its cheapest path stands in                \
            */

/* Of some paths. */
typedef struct {
    double sum; /* of their probabilities, over that of the block's best path */
    float least;
} total;

typedef struct {
    total of[8][2];    /* by the level's bit, from the lowest, and its value */
    float prior[8][2]; /* the same bits' costs */
    total below;       /* the paths through the present input of the level above */
    float above;       /* the largest `least` that the inputs above belong to */
    size_t input;      /* the present one */
} layer;

struct stc_sums {
    const stc_tree *tree;
    layer *layers; /* [deepest] */
    const stc_search_frame *frame;
    const stc_level *block;
    size_t depth; /* the block's levels */
    float best;
};

stc_sums *stc_sums_make(const stc_tree *tree, stc_pool *pool)
{
    stc_sums *self = STC_TAKE(pool, stc_sums, 1);
    if (self)
        *self = (stc_sums){.tree = tree, .layers = STC_TAKE(pool, layer, tree->deepest)};
    return self;
}

static float greater(float a, float b)
{
    return a > b ? a : b;
}

static void add(total *to, total more)
{
    to->sum += more.sum;
    to->least = more.least < to->least ? more.least : to->least;
}

static void credit(const stc_sums *self, size_t n, size_t input, total paths)
{
    for (unsigned bit = 0; bit < self->block[n].bits; bit++)
        add(&self->layers[n].of[bit][input >> bit & 1], paths);
    add(&self->layers[n].below, paths);
}

static size_t place_of(const stc_sums *self, size_t n, unsigned bit)
{
    const stc_level *level = self->block + n;
    return stc_bit_place(self->tree->task.trellis, level->first_bit + level->bits - 1 - bit);
}

/* The cost of the best path with another input at level n, where that has cost `cost`. */
static float complete_path(const stc_sums *self, size_t n, size_t input, float cost)
{
    const stc_tree *tree = self->tree;
    for (; n + 1 < self->depth; n++) {
        float *costs = tree->costs + (n + 1) * tree->fan;
        stc_tree_choose(tree, self->block + n, input);
        stc_tree_open(tree, self->frame, self->block + n + 1, cost, costs);
        input = tree->best[self->block[n + 1].step];
        cost = costs[input];
    }
    return cost;
}

/* Gives every sum a first path to prune by: the best one, or that with one bit turned over. */
static void start_sums(const stc_sums *self)
{
    const stc_tree *tree = self->tree;
    float cost = 0;
    for (size_t n = 0; n < self->depth; n++) {
        layer *here = &self->layers[n];
        float *costs = tree->costs + n * tree->fan;
        const size_t best = tree->best[self->block[n].step];
        stc_tree_open(tree, self->frame, self->block + n, cost, costs);
        for (unsigned bit = 0; bit < self->block[n].bits; bit++) {
            const size_t value = best >> bit & 1, other = best ^ 1U << bit;
            const float llr = self->frame->prior ? self->frame->prior[place_of(self, n, bit)] : 0;
            here->of[bit][value] = (total){0, self->best};
            here->of[bit][!value] = (total){0, complete_path(self, n, other, costs[other])};
            here->prior[bit][0] = stc_bit_cost(llr, 0);
            here->prior[bit][1] = stc_bit_cost(llr, 1);
        }
        stc_tree_choose(tree, self->block + n, best);
        cost = costs[best];
    }
}

/* The largest `least` of the levels from n on, less the priors that their paths have yet to pay. */
static float loosest_from(const stc_sums *self, size_t n)
{
    float most = 0;
    for (; n < self->depth; n++)
        for (unsigned bit = 0; bit < self->block[n].bits; bit++)
            for (size_t value = 0; value < 2; value++)
                most = greater(most, self->layers[n].of[bit][value].least -
                                         self->layers[n].prior[bit][value]);
    return most;
}

/* The largest `least` that an input of level n belongs to, with those above it. */
static float loosest_with(const stc_sums *self, size_t n, size_t input)
{
    float most = self->layers[n].above;
    for (unsigned bit = 0; bit < self->block[n].bits; bit++)
        most = greater(most, self->layers[n].of[bit][input >> bit & 1].least);
    return most;
}

/* The same over all its inputs, which the first and the last have between them. */
static float loosest_at(const stc_sums *self, size_t n)
{
    const size_t last = ((size_t)1 << self->block[n].bits) - 1;
    return greater(loosest_with(self, n, 0), loosest_with(self, n, last));
}

static void enter(const stc_sums *self, size_t n, float cost, float above)
{
    const stc_tree *tree = self->tree;
    stc_tree_open(tree, self->frame, self->block + n, cost, tree->costs + n * tree->fan);
    self->layers[n].below = (total){0, INFINITY};
    self->layers[n].above = above;
}

static void add_leaves(const stc_sums *self, size_t n)
{
    const float *costs = self->tree->costs + n * self->tree->fan;
    const float widest = loosest_at(self, n) + MARGIN;
    for (size_t input = 0; input >> self->block[n].bits == 0; input++)
        if (costs[input] < widest && costs[input] < loosest_with(self, n, input) + MARGIN)
            credit(self, n, input,
                   (total){exp(fmin((double)self->best - costs[input], 600)), costs[input]});
}

/* Goes down from level n along its cheapest input that still matters. False if none is left. */
static bool descend(const stc_sums *self, size_t n)
{
    const size_t inputs = (size_t)1 << self->block[n].bits;
    float *costs = self->tree->costs + n * self->tree->fan;
    const float deeper = loosest_from(self, n + 1);
    const float widest = greater(deeper, loosest_at(self, n));
    for (;;) {
        const size_t input = stc_cheapest(costs, inputs);
        const float cost = costs[input], own = loosest_with(self, n, input);
        if (!(cost < widest + MARGIN))
            return false;
        costs[input] = INFINITY;
        if (cost < greater(own, deeper) + MARGIN) {
            self->layers[n].input = input;
            stc_tree_choose(self->tree, self->block + n, input);
            enter(self, n + 1, cost, own);
            return true;
        }
    }
}

static void walk(const stc_sums *self)
{
    enter(self, 0, 0, 0);
    for (size_t n = 0, visits = 0;; visits++) {
        if (n + 1 == self->depth) {
            add_leaves(self, n);
        } else if (visits < STC_SPHERE_VISITS && descend(self, n)) {
            n++;
            continue;
        }
        if (n-- == 0)
            return;
        credit(self, n, self->layers[n].input, self->layers[n + 1].below);
    }
}

/* The sum cannot be less than its cheapest path, which a walk that was cut short may have missed.
 */
static double log_of(total paths, float best)
{
    const double cheapest = (double)best - paths.least;
    return paths.sum > SMALLEST ? fmax(log(paths.sum), cheapest) : cheapest;
}

void stc_sum_block(stc_sums *sums, const stc_search_frame *frame, const stc_level *block,
                   float cost)
{
    stc_sums *self = sums;
    self->frame = frame;
    self->block = block;
    self->best = cost;
    for (self->depth = 1; !block[self->depth - 1].last;)
        self->depth++;
    start_sums(self);
    walk(self);
    for (size_t n = 0; n < self->depth; n++)
        for (unsigned bit = 0; bit < block[n].bits; bit++) {
            const total *of = self->layers[n].of[bit];
            frame->llrs[place_of(self, n, bit)] =
                (float)(log_of(of[0], cost) - log_of(of[1], cost));
        }
}
