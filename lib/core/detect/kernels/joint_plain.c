/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/numbers.h"
#include "detect/kernels/joint.h"

typedef struct {
    stc_bcjr bcjr;
    stc_bcjr_task task;
} engine;

/* A candidate is the labels of a block, the first on top. */
static double cost_of(const stc_bcjr_task *task, const stc_bcjr_frame *frame, size_t first,
                      size_t candidate)
{
    const stc_causal_shape *shape = task->shape;
    const size_t width = task->label_bits, bits = width * (shape->order + 1);
    stc_complex x[STC_JOINT_MOST_BITS];
    double cost = 0;
    for (size_t step = 0; step <= shape->order; step++) {
        const stc_place place = shape->at[first + step];
        const stc_complex *taps = stc_row_taps(shape, &frame->channel, place.row);
        x[step] = task->constellation
                      ->points[candidate >> (bits - (step + 1) * width) & ((1U << width) - 1)];
        double complex residual = frame->channel.z[place.sample];
        for (size_t lag = 0; lag <= step; lag++)
            residual -= (double complex)taps[lag] * x[step - lag];
        cost += stc_power(residual) - (shape->biased ? stc_power(x[step]) : 0);
    }
    for (size_t bit = 0; bit < bits; bit++)
        cost += candidate >> (bits - 1 - bit) & 1 ? frame->prior[first * width + bit] : 0;
    return cost;
}

static void demap_block(const stc_bcjr_task *task, const stc_bcjr_frame *frame, size_t first)
{
    const size_t bits = task->label_bits * (task->shape->order + 1),
                 place = first * task->label_bits;
    double costs[1 << STC_JOINT_MOST_BITS], least = INFINITY, sums[STC_JOINT_MOST_BITS][2] = {{0}};
    for (size_t candidate = 0; candidate < (size_t)1 << bits; candidate++) {
        costs[candidate] = cost_of(task, frame, first, candidate);
        least = fmin(least, costs[candidate]);
    }
    for (size_t candidate = 0; candidate < (size_t)1 << bits; candidate++) {
        const double chance = exp(-fmin(costs[candidate] - least, STC_JOINT_LARGEST_COST));
        for (size_t bit = 0; bit < bits; bit++)
            sums[bit][candidate >> (bits - 1 - bit) & 1] += chance;
    }
    for (size_t bit = 0; bit < bits; bit++)
        frame->extrinsic[place + bit] =
            (float)log(sums[bit][0] / sums[bit][1]) - frame->prior[place + bit];
}

static void run(stc_bcjr *bcjr, const stc_bcjr_frame *frames, size_t count)
{
    const stc_bcjr_task *task = &((engine *)bcjr)->task;
    for (const stc_bcjr_frame *frame = frames; frame < frames + count; frame++)
        for (size_t first = 0; first < task->shape->steps; first += task->shape->order + 1)
            demap_block(task, frame, first);
}

stc_bcjr *stc_joint_plain(const stc_bcjr_task *task, stc_pool *pool)
{
    engine *self = STC_TAKE(pool, engine, 1);
    if (!self)
        return NULL;
    *self = (engine){{STC_BCJR_BATCH, run}, *task};
    return &self->bcjr;
}
