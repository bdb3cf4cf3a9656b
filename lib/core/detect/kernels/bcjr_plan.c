/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/kernels/bcjr_plan.h"

#include "base/numbers.h"

#include <string.h>

#define KINDS (1 << 16) /* label << 8 | input */

typedef struct {
    stc_addition *list; /* of the summation being made, in any order */
    size_t count;
    uint32_t *ranks;  /* [list]: how many terms of its sum come before each */
    uint32_t *totals; /* all zeros between uses */
    uint32_t *kind_numbers, *kinds;
    stc_pool *pool;
} planner;

static void add(planner *job, size_t term, size_t sum)
{
    job->ranks[job->count] = job->totals[sum]++;
    job->list[job->count++] = (stc_addition){(uint32_t)term, (uint32_t)sum};
}

/* Sorts the list by rank, by counting, and empties it. */
static stc_summation finish(planner *job)
{
    stc_summation result = {0, job->count, STC_TAKE(job->pool, stc_addition, job->count)};
    uint32_t *starts = job->totals;
    for (size_t i = 0; i < job->count; i++)
        job->totals[job->list[i].sum] = 0;
    for (size_t i = 0; i < job->count; i++)
        starts[job->ranks[i] + 1]++;
    result.firsts = starts[1];
    for (size_t rank = 1; rank < job->count; rank++)
        starts[rank] += starts[rank - 1];
    for (size_t i = 0; result.additions && i < job->count; i++)
        result.additions[starts[job->ranks[i]]++] = job->list[i];
    memset(starts, 0, (job->count + 1) * sizeof *starts);
    job->count = 0;
    return result;
}

static stc_summation sum_by_bits(planner *job, size_t kinds, unsigned lowest, unsigned bits)
{
    for (size_t kind = 0; kind < kinds; kind++)
        for (unsigned bit = 0; bit < bits; bit++)
            add(job, kind, 2 * bit + (job->kinds[kind] >> (lowest + bits - 1 - bit) & 1));
    return finish(job);
}

static stc_summation sum_by_kind(planner *job, const stc_trellis_section *section)
{
    uint32_t kinds = 0;
    for (uint32_t branch = 0; branch < section->states << section->input_bits; branch++) {
        const uint32_t kind =
            (uint32_t)section->label[branch] << 8 | branch % (1U << section->input_bits);
        uint32_t *number = &job->kind_numbers[kind];
        if (*number >= kinds || job->kinds[*number] != kind) {
            *number = kinds++;
            job->kinds[*number] = kind;
        }
        add(job, branch, *number);
    }
    return finish(job);
}

static void plan_section(planner *job, const stc_trellis_section *section, unsigned label_bits,
                         stc_bcjr_section *plan)
{
    const size_t branches = section->states << section->input_bits;
    for (size_t branch = 0; branch < branches; branch++)
        add(job, branch, section->next[branch]);
    plan->forward = finish(job);
    for (size_t branch = 0; branch < branches; branch++)
        add(job, branch, branch >> section->input_bits);
    plan->backward = finish(job);
    plan->kinds = sum_by_kind(job, section);
    plan->labels = sum_by_bits(job, plan->kinds.firsts, 8, label_bits);
    plan->inputs = sum_by_bits(job, plan->kinds.firsts, 0, section->input_bits);
}

stc_bcjr_section *stc_bcjr_plan(const stc_bcjr_task *task, stc_pool *pool)
{
    const stc_trellis *trellis = task->trellis;
    const size_t most = 8 * (trellis->most_states << trellis->most_input_bits);
    stc_bcjr_section *plans = STC_TAKE(pool, stc_bcjr_section, trellis->sections);
    stc_pool scratch = {0};
    planner job = {.list = STC_TAKE(&scratch, stc_addition, most),
                   .ranks = STC_TAKE(&scratch, uint32_t, most),
                   .totals = STC_TAKE(&scratch, uint32_t, most + 16),
                   .kind_numbers = STC_TAKE(&scratch, uint32_t, KINDS),
                   .kinds = STC_TAKE(&scratch, uint32_t, most),
                   .pool = pool};
    pool->failed |= scratch.failed;
    for (size_t step = 0, planned = 0; !pool->failed && step < trellis->steps; step++)
        if (trellis->at[step]->number == planned)
            plan_section(&job, trellis->at[step], task->label_bits, &plans[planned++]);
    stc_release(&scratch);
    return pool->failed ? NULL : plans;
}
