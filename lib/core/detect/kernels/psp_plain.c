/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search as on a blackboard. Path p is rank p / states of state p % states. */
#include "base/numbers.h"
#include "detect/kernels/psp.h"
#include "detect/prior.h"

#include <string.h>

typedef struct {
    float cost;
    uint16_t decision; /* the path that it extends << the step's input_bits | its input */
    uint8_t label;
} path;

typedef struct {
    stc_search search;
    stc_search_task task;
    size_t states, paths, memory;
    path *before, *after; /* [paths] */
    uint8_t *labels[2];   /* [paths][memory], each a ring; steps use the two in turn */
    uint16_t *decisions;  /* [steps][paths] */
    uint8_t *inputs;      /* [steps] */
    size_t bits_taken;    /* before the present step */
} plain;

/* Puts a candidate in its place among a state's ranks, if it is good enough for one. */
static void offer(const plain *self, size_t state, path candidate)
{
    for (size_t p = state; p < self->paths; p += self->states)
        if (candidate.cost < self->after[p].cost) {
            const path displaced = self->after[p];
            self->after[p] = candidate;
            candidate = displaced;
        }
}

static void extend(const plain *self, const stc_search_frame *frame, size_t step, size_t p)
{
    const stc_causal *channel = &frame->channel;
    const stc_causal_shape *shape = self->task.shape;
    const stc_trellis_section *section = self->task.trellis->at[step];
    const stc_complex *points = self->task.constellation->points;
    const stc_place place = shape->at[step];
    const stc_complex *taps = stc_row_taps(shape, channel, place.row);
    const uint8_t *past = self->labels[step % 2] + p * self->memory;

    stc_complex residual = channel->z[place.sample];
    for (size_t m = 1; m <= place.terms; m++)
        residual -= taps[m] * points[past[(step - stc_lags_of(shape, place)[m]) % self->memory]];
    const size_t state = p % self->states;
    if (frame->residuals && p == state)
        frame->residuals[step * self->states + p] = residual;

    for (size_t input = 0; input >> section->input_bits == 0; input++) {
        const size_t branch = state << section->input_bits | input;
        const stc_complex x = points[section->label[branch]];
        const double cost = stc_power(residual - crealf(taps[0]) * x) -
                            (shape->biased ? stc_power(x) : 0) +
                            stc_input_cost(self->task.trellis, frame->prior, self->bits_taken,
                                           section->input_bits, input);
        offer(self, section->next[branch],
              (path){self->before[p].cost + (float)cost,
                     (uint16_t)(p << section->input_bits | input), section->label[branch]});
    }
}

static size_t best_path(const plain *self)
{
    size_t best = 0;
    for (size_t p = 1; p < self->states; p++)
        if (self->after[p].cost < self->after[best].cost)
            best = p;
    return best;
}

static void take_step(plain *self, const stc_search_frame *frame, size_t step)
{
    const float least = step % STC_RENORMALISE_EVERY ? 0 : self->after[best_path(self)].cost;
    for (size_t p = 0; p < self->paths; p++) {
        self->before[p].cost = self->after[p].cost - least;
        self->after[p] = (path){.cost = INFINITY};
    }
    for (size_t p = 0; p < self->paths; p++)
        if (self->before[p].cost < INFINITY)
            extend(self, frame, step, p);
    self->bits_taken += self->task.trellis->at[step]->input_bits;

    for (size_t p = 0; p < self->paths; p++) {
        const size_t source = self->after[p].decision >> self->task.trellis->at[step]->input_bits;
        uint8_t *past = self->labels[(step + 1) % 2] + p * self->memory;
        memcpy(past, self->labels[step % 2] + source * self->memory, self->memory);
        past[step % self->memory] = self->after[p].label;
        self->decisions[step * self->paths + p] = self->after[p].decision;
    }
}

static void trace_back(const plain *self, size_t end)
{
    size_t p = best_path(self);
    for (size_t step = end; step-- > stc_first_undecided(&self->task, end);) {
        const unsigned input_bits = self->task.trellis->at[step]->input_bits;
        const unsigned decision = self->decisions[step * self->paths + p];
        self->inputs[step] = (uint8_t)(decision & ((1U << input_bits) - 1));
        p = decision >> input_bits;
    }
}

static void run(stc_search *search, stc_search_frame *frame, size_t count)
{
    plain *self = (plain *)search;
    const stc_trellis *trellis = self->task.trellis;
    for (; count > 0; count--, frame++) {
        for (size_t p = 0; p < self->paths; p++)
            self->after[p].cost = p == 0 ? 0 : INFINITY;
        self->bits_taken = 0;
        for (size_t step = 0; step < trellis->steps; step++) {
            take_step(self, frame, step);
            if ((step + 1) % stc_decision_interval(&self->task) == 0)
                trace_back(self, step + 1);
        }
        frame->found = self->after[best_path(self)].cost < INFINITY;
        stc_trellis_unpack(trellis, self->inputs, frame->bits);
    }
}

stc_search *stc_psp_plain(const stc_search_task *task, stc_pool *pool)
{
    plain *self = STC_TAKE(pool, plain, 1);
    if (!self)
        return NULL;
    const size_t states = task->trellis->most_states, paths = states * task->survivors;
    const size_t steps = task->trellis->steps;
    const size_t memory = stc_min(steps, 1 + task->shape->memory);
    *self = (plain){{STC_SEARCH_BATCH, run},
                    *task,
                    states,
                    paths,
                    memory,
                    STC_TAKE(pool, path, paths),
                    STC_TAKE(pool, path, paths),
                    {stc_take(pool, paths, memory), stc_take(pool, paths, memory)},
                    STC_TAKE(pool, uint16_t, steps * paths),
                    STC_TAKE(pool, uint8_t, steps),
                    0};
    return pool->failed ? NULL : &self->search;
}
