/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/sphere_tree.h"

#include "base/numbers.h"
#include "detect/prior.h"

/* Lists the block that starts with `step`. first_bits[steps] are the steps'. */
static void list_block(stc_tree *tree, size_t step, const uint32_t *first_bits)
{
    const stc_causal_shape *shape = tree->task.shape;
    const size_t stride = shape->order ? shape->lags[1] : 1, first = tree->count;
    do {
        const stc_trellis_section *section = tree->task.trellis->at[step];
        if (section->states > 1)
            tree->levels[tree->count - 1].steps++;
        else
            tree->levels[tree->count++] = (stc_level){(uint32_t)step, first_bits[step], 1,
                                                      (uint8_t)section->input_bits, false};
        step += stride;
    } while (step < shape->steps && shape->at[step].terms > 0);
    tree->levels[tree->count - 1].last = true;
    tree->deepest = stc_max(tree->deepest, tree->count - first);
}

bool stc_tree_make(stc_tree *tree, const stc_search_task *task, stc_pool *pool)
{
    const size_t steps = task->shape->steps;
    *tree = (stc_tree){.task = *task,
                       .fan = (size_t)1 << task->trellis->most_input_bits,
                       .levels = STC_TAKE(pool, stc_level, steps),
                       .x = STC_TAKE(pool, stc_complex, steps),
                       .best = STC_TAKE(pool, uint8_t, steps)};
    uint32_t *first_bits = STC_TAKE(pool, uint32_t, steps);
    if (pool->failed)
        return false;
    for (size_t step = 1; step < steps; step++)
        first_bits[step] = first_bits[step - 1] + task->trellis->at[step - 1]->input_bits;
    for (size_t step = 0; step < steps; step++)
        if (task->shape->at[step].terms == 0)
            list_block(tree, step, first_bits);
    tree->costs = stc_take(pool, tree->deepest * tree->fan, sizeof(float));

    const stc_complex *points = task->constellation->points;
    double peak = 0;
    for (size_t label = 0; label < STC_MAX_POINTS; label++)
        peak = fmax(peak, stc_power(points[label]));
    for (size_t label = 0; task->shape->biased && label < STC_MAX_POINTS; label++)
        tree->bias[label] = (float)(peak - stc_power(points[label]));
    return !pool->failed;
}

/* The imaginary part is disturbed by the real one, which is the step before. */
static void add_second_part(const stc_tree *tree, const stc_causal *channel, size_t step,
                            float *costs)
{
    const stc_causal_shape *shape = tree->task.shape;
    const stc_trellis_section *first = tree->task.trellis->at[step - 1];
    const stc_complex *points = tree->task.constellation->points;
    const stc_complex *taps = stc_row_taps(shape, channel, shape->at[step].row);
    tree->x[step - 1] = 0;
    const stc_complex residual = stc_causal_residual(shape, channel, tree->x, step);
    for (size_t input = 0; input >> first->input_bits == 0; input++) {
        const size_t label = tree->task.trellis->at[step]->label[first->next[input]];
        costs[input] +=
            tree->bias[label] + (float)stc_power(residual - crealf(taps[0]) * points[label] -
                                                 taps[1] * points[first->label[input]]);
    }
}

void stc_tree_open(const stc_tree *tree, const stc_search_frame *frame, const stc_level *level,
                   float before, float *costs)
{
    const stc_causal_shape *shape = tree->task.shape;
    const stc_causal *channel = &frame->channel;
    const stc_trellis_section *section = tree->task.trellis->at[level->step];
    const stc_complex residual = stc_causal_residual(shape, channel, tree->x, level->step);
    const float gain = crealf(*stc_row_taps(shape, channel, shape->at[level->step].row));
    const size_t inputs = (size_t)1 << level->bits;
    for (size_t input = 0; input < inputs; input++) {
        const size_t label = section->label[input];
        costs[input] = before + tree->bias[label] +
                       (float)stc_power(residual - gain * tree->task.constellation->points[label]);
    }
    if (level->steps > 1)
        add_second_part(tree, channel, level->step + 1, costs);
    for (size_t input = 0; frame->prior && input < inputs; input++)
        costs[input] +=
            stc_input_cost(tree->task.trellis, frame->prior, level->first_bit, level->bits, input);
}
