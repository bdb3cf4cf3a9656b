/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The BCJR as on a blackboard. A cost is minus the logarithm of a probability. */
#include "base/numbers.h"
#include "detect/bcjr.h"
#include "detect/prior.h"

typedef struct {
    stc_bcjr bcjr;
    stc_bcjr_task task;
    double *forward;  /* [1 + steps][most_states] */
    double *backward; /* [2][most_states]; steps use the two in turn */
} plain;

static void add_path(double *total, double cost)
{
    *total = fmin(*total, cost) - log1p(exp(-fabs(*total - cost)));
}

static void rule_out(double *costs, size_t count)
{
    for (size_t i = 0; i < count; i++)
        costs[i] = STC_CERTAIN;
}

static double channel_cost(const stc_bcjr_task *task, const stc_bcjr_frame *frame, size_t step,
                           size_t state, size_t label)
{
    const stc_place place = task->shape->at[step];
    const stc_complex *taps = stc_row_taps(task->shape, &frame->channel, place.row);
    const stc_complex *points = task->constellation->points;
    stc_complex residual = frame->residuals
                               ? frame->residuals[step * task->trellis->most_states + state]
                               : frame->channel.z[place.sample];
    residual -= crealf(taps[0]) * points[label];
    for (size_t lag = 1; !frame->residuals && lag <= place.terms; lag++, state >>= task->label_bits)
        residual -= taps[lag] * points[state % (1U << task->label_bits)];
    return stc_power(residual) - (task->shape->biased ? stc_power(points[label]) : 0);
}

/* `first_bit` is the step's first among the information bits. */
static double branch_cost(const stc_bcjr_task *task, const stc_bcjr_frame *frame, size_t step,
                          size_t first_bit, size_t branch)
{
    const stc_trellis_section *section = task->trellis->at[step];
    const size_t label = section->label[branch], state = branch >> section->input_bits;
    double cost = task->shape ? channel_cost(task, frame, step, state, label) : 0;
    cost += stc_input_cost(task->trellis, frame->information_prior, first_bit, section->input_bits,
                           branch);
    for (unsigned bit = 0; bit < task->label_bits; bit++)
        if (label >> bit & 1)
            cost += frame->prior[(step + 1) * task->label_bits - 1 - bit];
    return cost;
}

static void go_forward(const plain *self, const stc_bcjr_frame *frame, size_t step,
                       size_t first_bit)
{
    const stc_trellis_section *section = self->task.trellis->at[step];
    double *before = self->forward + step * self->task.trellis->most_states;
    double *after = before + self->task.trellis->most_states;
    rule_out(after, section->next_states);
    for (size_t branch = 0; branch < section->states << section->input_bits; branch++)
        add_path(&after[section->next[branch]],
                 before[branch >> section->input_bits] +
                     branch_cost(&self->task, frame, step, first_bit, branch));
}

/* Adds a branch to totals[bits][2], by the value of each bit of `word`, the top bit first. */
static void add_to_bits(double (*totals)[2], size_t word, unsigned bits, double cost)
{
    for (unsigned bit = 0; bit < bits; bit++)
        add_path(&totals[bit][word >> (bits - 1 - bit) & 1], cost);
}

static void go_backward(const plain *self, const stc_bcjr_frame *frame, size_t step,
                        size_t first_bit)
{
    const stc_trellis_section *section = self->task.trellis->at[step];
    const size_t states = self->task.trellis->most_states;
    const unsigned label_bits = self->task.label_bits;
    const double *after = self->backward + (step + 1) % 2 * states;
    double *before = self->backward + step % 2 * states;
    double labels[8][2], inputs[8][2];
    rule_out(before, section->states);
    for (size_t bit = 0; bit < 8; bit++) {
        rule_out(labels[bit], 2);
        rule_out(inputs[bit], 2);
    }
    for (size_t branch = 0; branch < section->states << section->input_bits; branch++) {
        const size_t state = branch >> section->input_bits;
        const double rest =
            branch_cost(&self->task, frame, step, first_bit, branch) + after[section->next[branch]];
        const double whole = self->forward[step * states + state] + rest;
        add_path(&before[state], rest);
        add_to_bits(labels, section->label[branch], label_bits, whole);
        add_to_bits(inputs, branch, section->input_bits, whole);
    }
    for (size_t bit = 0, place = step * label_bits; bit < label_bits; bit++, place++)
        frame->extrinsic[place] = (float)(labels[bit][1] - labels[bit][0] - frame->prior[place]);
    for (size_t bit = 0; frame->information && bit < section->input_bits; bit++)
        frame->information[stc_bit_place(self->task.trellis, first_bit + bit)] =
            (float)(inputs[bit][1] - inputs[bit][0]);
}

static void run(stc_bcjr *bcjr, const stc_bcjr_frame *frame, size_t count)
{
    const plain *self = (const plain *)bcjr;
    const stc_trellis *trellis = self->task.trellis;
    for (; count > 0; count--, frame++) {
        for (size_t step = 0, bit = 0; step < trellis->steps;
             bit += trellis->at[step++]->input_bits)
            go_forward(self, frame, step, bit);
        for (size_t state = 0; state < trellis->most_states; state++)
            self->backward[trellis->steps % 2 * trellis->most_states + state] = 0;
        for (size_t step = trellis->steps, bit = trellis->bits; step-- > 0;) {
            bit -= trellis->at[step]->input_bits;
            go_backward(self, frame, step, bit);
        }
    }
}

stc_bcjr *stc_bcjr_plain(const stc_bcjr_task *task, stc_pool *pool)
{
    plain *self = STC_TAKE(pool, plain, 1);
    if (!self)
        return NULL;
    const size_t states = task->trellis->most_states;
    *self = (plain){{1, run},
                    *task,
                    STC_TAKE(pool, double, (1 + task->trellis->steps) * states),
                    STC_TAKE(pool, double, 2 * states)};
    return pool->failed ? NULL : &self->bcjr;
}
