/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/sphere.h"

#include "base/numbers.h"

#include <string.h>

typedef struct {
    stc_search search;
    stc_search_task task;
    float bias[STC_MAX_POINTS]; /* by label; raised so that no cost is negative */
    size_t fan;                 /* the most inputs of a step */
    float *costs;               /* [longest block][fan]: of the path so far; infinite once tried */
    stc_complex *x;             /* [steps] */
    uint8_t *tried, *best;      /* [steps]: inputs */
} sphere;

static size_t block_end(const stc_causal_shape *shape, size_t first)
{
    do
        first++;
    while (first < shape->steps && shape->at[first].terms > 0);
    return first;
}

static void open_step(const sphere *self, const stc_causal *channel, size_t step, float before,
                      float *costs)
{
    const stc_causal_shape *shape = self->task.shape;
    const stc_trellis_section *section = self->task.trellis->at[step];
    const stc_complex residual = stc_causal_residual(shape, channel, self->x, step);
    const float gain = crealf(*stc_row_taps(shape, channel, shape->at[step].row));
    for (size_t input = 0; input >> section->input_bits == 0; input++) {
        const size_t label = section->label[input];
        costs[input] = before + self->bias[label] +
                       (float)stc_power(residual - gain * self->task.constellation->points[label]);
    }
}

static size_t cheapest(const float *costs, size_t count)
{
    size_t best = 0;
    for (size_t input = 1; input < count; input++)
        best = costs[input] < costs[best] ? input : best;
    return best;
}

/* False if no path has a finite cost. */
static bool search_block(const sphere *self, const stc_causal *channel, size_t first, size_t end)
{
    float radius = INFINITY;
    size_t depth = 0;
    open_step(self, channel, first, 0, self->costs);
    for (size_t visits = 0; visits < STC_SPHERE_VISITS; visits++) {
        const size_t step = first + depth;
        const stc_trellis_section *section = self->task.trellis->at[step];
        float *costs = self->costs + depth * self->fan;
        const size_t input = cheapest(costs, (size_t)1 << section->input_bits);
        const float cost = costs[input];
        if (!(cost < radius)) {
            if (depth-- == 0)
                break;
            continue;
        }
        costs[input] = INFINITY;
        self->tried[step] = (uint8_t)input;
        self->x[step] = self->task.constellation->points[section->label[input]];
        if (step + 1 < end) {
            open_step(self, channel, step + 1, cost, costs + self->fan);
            depth++;
        } else {
            radius = cost;
            memcpy(self->best + first, self->tried + first, end - first);
        }
    }
    return radius < INFINITY;
}

static void run(stc_search *search, stc_search_frame *frame, size_t count)
{
    const sphere *self = (const sphere *)search;
    const stc_causal_shape *shape = self->task.shape;
    for (; count > 0; count--, frame++) {
        frame->found = true;
        for (size_t first = 0; frame->found && first < shape->steps;) {
            const size_t end = block_end(shape, first);
            frame->found = search_block(self, &frame->channel, first, end);
            first = end;
        }
        stc_trellis_unpack(self->task.trellis, self->best, frame->bits);
    }
}

stc_search *stc_sphere_create(const stc_search_task *task, stc_pool *pool)
{
    sphere *self = STC_TAKE(pool, sphere, 1);
    if (!self)
        return NULL;
    const size_t steps = task->shape->steps, fan = (size_t)1 << task->trellis->most_input_bits;
    size_t longest = 0;
    for (size_t first = 0; first < steps; first = block_end(task->shape, first))
        longest = stc_max(longest, block_end(task->shape, first) - first);
    *self = (sphere){.search = {1, run},
                     .task = *task,
                     .fan = fan,
                     .costs = STC_TAKE(pool, float, (longest * fan)),
                     .x = STC_TAKE(pool, stc_complex, steps),
                     .tried = STC_TAKE(pool, uint8_t, steps),
                     .best = STC_TAKE(pool, uint8_t, steps)};

    const stc_complex *points = task->constellation->points;
    double peak = 0;
    for (size_t label = 0; label < STC_MAX_POINTS; label++)
        peak = fmax(peak, stc_power(points[label]));
    for (size_t label = 0; task->shape->biased && label < STC_MAX_POINTS; label++)
        self->bias[label] = (float)(peak - stc_power(points[label]));
    return pool->failed ? NULL : &self->search;
}
