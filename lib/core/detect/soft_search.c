/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/soft_search.h"

#include "base/numbers.h"
#include "detect/bcjr.h"
#include "detect/kernels/psp.h"

#define MOST_RESIDUALS (1 << 22) /* in a batch, unless one frame has more */

typedef struct {
    stc_search search;
    stc_search_task task;
    stc_search *survivors; /* NULL without feedback */
    stc_bcjr *bcjr;
    size_t nodes;
    stc_complex *residuals; /* [batch][nodes] */
} soft_search;

static void run(stc_search *search, stc_search_frame *frames, size_t count)
{
    const soft_search *self = (const soft_search *)search;
    stc_bcjr_frame given[STC_SEARCH_BATCH] = {0};
    size_t usable = 0;
    for (stc_search_frame *frame = frames; frame < frames + count; frame++) {
        frame->found = stc_causal_is_in_range(self->task.shape, &frame->channel);
        frame->residuals = self->survivors ? self->residuals + usable * self->nodes : NULL;
        if (frame->found && self->survivors)
            self->survivors->run(self->survivors, frame, 1);
        if (frame->found)
            given[usable++] = (stc_bcjr_frame){.channel = frame->channel,
                                               .information = frame->llrs,
                                               .information_prior = frame->prior,
                                               .residuals = frame->residuals};
    }
    self->bcjr->run(self->bcjr, given, usable);
    for (stc_search_frame *frame = frames; frame < frames + count; frame++)
        for (size_t bit = 0; frame->found && bit < self->task.trellis->bits; bit++) {
            frame->bits[bit] = frame->llrs[bit] < 0;
            frame->found = isfinite(frame->llrs[bit]);
        }
}

stc_search *stc_soft_search_create(const stc_search_task *task, stc_isa isa, stc_pool *pool)
{
    soft_search *self = STC_TAKE(pool, soft_search, 1);
    const stc_bcjr_task sums = {task->trellis, 0, task->shape, task->constellation};
    stc_bcjr *bcjr = STC_PICK(isa, stc_bcjr)(&sums, pool);
    if (!self || !bcjr)
        return NULL;
    const size_t nodes = task->trellis->steps * task->trellis->most_states;
    const size_t batch =
        stc_min(stc_min(bcjr->batch, STC_SEARCH_BATCH), stc_max(MOST_RESIDUALS / nodes, 1));
    *self = (soft_search){.search = {batch, run}, .task = *task, .bcjr = bcjr, .nodes = nodes};
    if (task->shape->memory > 0) {
        self->survivors = stc_psp_plain(task, pool);
        self->residuals = stc_take(pool, batch * nodes, sizeof(stc_complex));
    }
    return pool->failed ? NULL : &self->search;
}
