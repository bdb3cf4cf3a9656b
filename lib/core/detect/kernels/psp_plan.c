/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/kernels/psp_plan.h"

#include "base/numbers.h"

typedef struct {
    const stc_search_task *task;
    const stc_trellis_section *section;
    size_t lanes, part_lanes;
} bundler;

/* The bundles that one target vector has so far. */
typedef struct {
    size_t count;
    size_t source;                 /* of the newest */
    size_t filled[STC_MOST_LANES]; /* per lane: the bundles that can take no branch any more */
} progress;

static void put_branch(const bundler *job, size_t branch, stc_bundle *bundle)
{
    const stc_trellis_section *section = job->section;
    const size_t lane = section->next[branch] % job->lanes, state = branch >> section->input_bits;
    const size_t input = branch - (state << section->input_bits), label = section->label[branch];
    const stc_complex point = job->task->constellation->points[label];
    bundle->code[lane] =
        (int32_t)(state | input << stc_path_bits(section) | label << STC_LABEL_SHIFT);
    bundle->re[lane] = crealf(point);
    bundle->im[lane] = cimagf(point);
    bundle->extra_cost[lane] = job->task->shape->biased ? (float)-stc_power(point) : 0;
    bundle->first_source = (uint32_t)(state - state % job->part_lanes);
}

/* Deals the branches out in their order, so that ties fall as in the plain twin. Each target's
 * count starts at its first bundle; without `bundles` this only counts. */
static void deal(const bundler *job, progress *targets, stc_bundle *bundles)
{
    const stc_trellis_section *section = job->section;
    for (size_t branch = 0; branch < section->states << section->input_bits; branch++) {
        progress *target = &targets[section->next[branch] / job->lanes];
        const size_t source = (branch >> section->input_bits) / job->part_lanes;
        if (target->source != source) {
            target->source = source;
            for (size_t lane = 0; lane < job->lanes; lane++)
                target->filled[lane] = target->count;
        }
        const size_t bundle = target->filled[section->next[branch] % job->lanes]++;
        target->count = stc_max(target->count, bundle + 1);
        if (bundles)
            put_branch(job, branch, &bundles[bundle]);
    }
}

static bool plan_section(stc_psp_section *plan, const bundler *job, progress *targets,
                         stc_pool *pool)
{
    plan->source_vectors = stc_divide_up(job->section->states, job->lanes);
    plan->target_vectors = stc_divide_up(job->section->next_states, job->lanes);
    plan->ends = STC_TAKE(pool, size_t, plan->target_vectors);
    if (!plan->ends)
        return false;
    for (size_t v = 0; v < plan->target_vectors; v++)
        targets[v] = (progress){.source = SIZE_MAX};
    deal(job, targets, NULL);

    size_t total = 0;
    for (size_t v = 0; v < plan->target_vectors; v++) {
        plan->ends[v] = total + targets[v].count;
        targets[v] = (progress){.count = total, .source = SIZE_MAX};
        total = plan->ends[v];
    }
    plan->bundles = STC_TAKE(pool, stc_bundle, total);
    if (!plan->bundles)
        return false;
    for (size_t bundle = 0; bundle < total; bundle++)
        for (size_t lane = 0; lane < job->lanes; lane++)
            plan->bundles[bundle].extra_cost[lane] = INFINITY;
    deal(job, targets, plan->bundles);
    return true;
}

bool stc_psp_plan_make(stc_psp_plan *plan, const stc_search_task *task, size_t lanes,
                       size_t part_lanes, stc_pool *pool)
{
    const stc_trellis *trellis = task->trellis;
    plan->vectors = stc_divide_up(trellis->most_states, lanes);
    plan->sections = STC_TAKE(pool, stc_psp_section, trellis->sections);

    stc_pool scratch = {0};
    progress *targets = STC_TAKE(&scratch, progress, plan->vectors);
    bool made = plan->sections && targets && stc_history_plan(&plan->history, task, 32, pool);
    for (size_t step = 0; made && step < trellis->steps; step++) {
        const bundler job = {task, trellis->at[step], lanes, part_lanes};
        stc_psp_section *section = &plan->sections[job.section->number];
        made = section->bundles || plan_section(section, &job, targets, pool);
    }
    stc_release(&scratch);
    return made;
}
