/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Gathers the figures of a link. Each has a budget of its own, so that one that is out of reach
 * does not take the others with it. */
#include "theory/analysis.h"

#include "base/error.h"
#include "base/names.h"
#include "scheme/design.h"
#include "theory/inner_code.h"
#include "theory/layout.h"
#include "theory/matrices.h"
#include "theory/products.h"
#include "theory/spectrum.h"
#include "theory/stacking.h"

#include <stdio.h>
#include <string.h>

#define JOB_WORK 1.5e9
#define SHORTEST_EVENTS_WORK 1e10
#define LONGER_EVENTS_WORK 3e8
#define STACKED_BITS 128 /* of the frame on which a code without interleavers is stacked */
#define MOST_DELAY 8
#define PRODUCTS 5

typedef struct {
    const stc_link *link;
    stc_layout layout;
    stc_cycle cycle;
    stc_events events;   /* its `cycle` is NULL until it is made */
    stc_merging merging; /* likewise */
    stc_budget budget;
    stc_pool pool;
    stc_analysis *result;
} analyst;

static stc_status count_branches(analyst *self, stc_error *error)
{
    const stc_cut cut = self->layout.cut.real ? (stc_cut){0} : self->layout.cut;
    STC_TRY(stc_cycle_make(&self->cycle, &self->link->code, cut, &self->pool, error));
    double branches = 0;
    for (size_t step = 0; step < self->cycle.stages; step++)
        branches += (double)(self->cycle.stage[step].states << self->cycle.stage[step].input_bits);
    self->result->branches_per_bit = branches / (double)self->cycle.bits;
    self->result->branches_per_symbol = branches / (double)self->cycle.symbols;
    return STC_OK;
}

static stc_status find_weights(analyst *self, stc_error *error)
{
    stc_code code;
    if (!stc_binary_code(self->link, &code))
        return STC_OK;
    stc_cycle cycle;
    stc_events events;
    STC_TRY(stc_cycle_make(&cycle, &code, (stc_cut){0}, &self->pool, error));
    STC_TRY(stc_events_make(&events, &cycle, STC_HAMMING, &self->budget, &self->pool, error));
    return stc_count_distances(&events, STC_MAX_TERMS, &self->budget, &self->pool,
                               &self->result->weights, error);
}

static stc_status find_distances(analyst *self, stc_error *error)
{
    if (self->link->interleaver.symbols > 0)
        return STC_OK;
    stc_events events;
    STC_TRY(
        stc_events_make(&events, &self->cycle, STC_EUCLIDEAN, &self->budget, &self->pool, error));
    self->events = events;
    return stc_count_distances(&events, STC_MAX_TERMS, &self->budget, &self->pool,
                               &self->result->distances, error);
}

static stc_status find_block_diversity(analyst *self, stc_error *error)
{
    stc_analysis *result = self->result;
    const size_t tx = self->layout.tx;
    if (self->layout.family == STC_ORTHOGONAL || self->layout.family == STC_SEPARATE) {
        result->block_diversity = self->layout.family == STC_ORTHOGONAL ? (int32_t)tx : 1;
        result->rank_diversity = result->block_diversity;
        result->rank_is_proven = true;
    }
    if (self->layout.family != STC_WRAPPED && self->layout.family != STC_INTERLEAVED)
        return STC_OK;
    const double rate =
        (double)self->cycle.bits / (double)(self->cycle.symbols * self->cycle.constellation.bits);
    result->singleton_bound = 1 + (int32_t)floor((double)tx * (1 - rate) + 1e-9);
    stc_events events = self->events;
    stc_cycle cycle = self->cycle;
    stc_code binary;
    if (self->layout.family == STC_INTERLEAVED && stc_binary_code(self->link, &binary))
        STC_TRY(stc_cycle_make(&cycle, &binary, (stc_cut){0}, &self->pool, error));
    if (cycle.linear) /* the labels then tell as much, in a smaller graph */
        STC_TRY(stc_events_make(&events, &cycle, STC_HAMMING, &self->budget, &self->pool, error));
    return events.cycle ? stc_block_diversity(&events, tx, &self->budget, &self->pool,
                                              &result->block_diversity, error)
                        : STC_OK;
}

static stc_status find_binary_rank(analyst *self, stc_error *error)
{
    const stc_family family = self->layout.family;
    const stc_link_config *config = &self->link->info.config;
    if (!self->cycle.linear || strcmp(config->mod, "bpsk") != 0 ||
        (family != STC_WRAPPED && family != STC_INTERLEAVED))
        return STC_OK;
    const int32_t bits = family == STC_WRAPPED ? STACKED_BITS : config->bits;
    return stc_binary_rank(self->link, bits, &self->budget, &self->pool, &self->result->binary_rank,
                           error);
}

static stc_status search(analyst *self, stc_matrix_goal goal, stc_matrix_result *found,
                         stc_error *error)
{
    goal.tx = self->layout.tx;
    stc_budget_renew(&self->budget, SHORTEST_EVENTS_WORK);
    return stc_search_matrices(&self->merging, &goal, LONGER_EVENTS_WORK, &self->budget,
                               &self->pool, found, error);
}

static stc_status find_rank(analyst *self, stc_error *error)
{
    stc_analysis *result = self->result;
    if (self->layout.family != STC_WRAPPED)
        return STC_OK;
    stc_merging merging;
    STC_TRY(stc_merging_make(&merging, &self->cycle, &self->budget, &self->pool, error));
    self->merging = merging;
    const size_t most = result->block_diversity ? (size_t)result->block_diversity : self->layout.tx;
    const stc_matrix_goal goal = {
        .delay = self->layout.delay, .known = (double)most, .enough = fmax(result->binary_rank, 1)};
    stc_matrix_result found;
    STC_TRY(search(self, goal, &found, error));
    result->rank_diversity = (int32_t)found.least;
    result->rank_is_proven = found.proven;
    result->event_length = found.length;
    return STC_OK;
}

static stc_status find_determinant(analyst *self, stc_error *error)
{
    if (!self->merging.cycle || (size_t)self->result->rank_diversity != self->layout.tx)
        return STC_OK;
    const stc_matrix_goal goal = {
        .delay = self->layout.delay, .determinant = true, .known = INFINITY};
    stc_matrix_result found;
    STC_TRY(search(self, goal, &found, error));
    self->result->min_determinant = found.least;
    self->result->determinant_length = found.length;
    return STC_OK;
}

/* A design sends the same distance from every antenna, in orthogonal directions. */
static void weigh_design(const analyst *self)
{
    stc_analysis *result = self->result;
    const stc_constellation *constellation = &self->link->code.constellation;
    const double tx = (double)self->layout.tx, energy = tx * stc_design_for(self->layout.tx).energy;
    double nearest = INFINITY;
    for (size_t a = 0; a >> constellation->bits == 0; a++)
        for (size_t b = 0; b < a; b++)
            nearest = fmin(nearest, stc_power(constellation->points[a] - constellation->points[b]));
    result->inner_rank = (int32_t)tx;
    result->inner_determinant = pow(energy * nearest, tx);
    if (result->distances.terms > 0)
        result->min_determinant = pow(energy * result->distances.term[0].distance, tx);
}

static stc_status find_inner_code(analyst *self, stc_error *error)
{
    stc_analysis *result = self->result;
    if (self->layout.family == STC_ORTHOGONAL)
        weigh_design(self);
    if (!self->layout.cut.real)
        return STC_OK;
    STC_TRY(stc_search_dispersion(self->link, &self->layout, &self->budget, &self->pool, result,
                                  error));
    /* A delay puts a symbol's parts into different blocks, which only a square grid does not mind.
     */
    const stc_constellation *points = &self->link->code.constellation;
    const bool square =
        points->labelling == STC_GRAY && stc_is_listed(points->name, "qpsk 16qam 64qam");
    if (stc_is_uncoded(&self->link->code) && (self->layout.delay == 0 || square)) {
        result->rank_diversity = result->inner_rank;
        result->rank_is_proven = result->inner_length == 0;
        result->min_determinant = result->inner_determinant;
        result->event_length = result->inner_length;
        result->determinant_length = result->min_determinant > 0 ? result->inner_length : 0;
    }
    return STC_OK;
}

static stc_status find_least_delay(analyst *self, stc_error *error)
{
    stc_analysis *result = self->result;
    if (!stc_is_listed(self->link->info.config.scheme, "wstc nstc-dd") || !self->merging.cycle ||
        !result->rank_diversity || !result->block_diversity)
        return STC_OK;
    const double wanted = result->block_diversity;
    for (size_t delay = 0; delay <= MOST_DELAY && result->least_delay < 0; delay++) {
        stc_matrix_result found = {.least = result->rank_diversity};
        const stc_matrix_goal goal = {
            .delay = delay, .known = wanted, .enough = fmax(wanted - 1, 1)};
        if (delay != self->layout.delay)
            STC_TRY(search(self, goal, &found, error));
        if (found.least == wanted)
            result->least_delay = (int32_t)delay;
    }
    return STC_OK;
}

static stc_status find_products(analyst *self, stc_error *error)
{
    if (!stc_sends_columns(&self->layout, &self->cycle))
        return STC_OK;
    return stc_norm_products(&self->cycle, PRODUCTS, &self->budget, &self->pool,
                             &self->result->time_diversity, self->result->norm_products, error);
}

static stc_status run_jobs(analyst *self, bool only_matrices, stc_error *error)
{
    static const struct {
        const char *name;
        stc_status (*run)(analyst *, stc_error *);
        bool of_matrices;
    } jobs[] = {
        {"Hamming weights", find_weights, false},
        {"distances", find_distances, false},
        {"block diversity", find_block_diversity, true},
        {"binary rank", find_binary_rank, true},
        {"rank diversity", find_rank, true},
        {"determinant", find_determinant, true},
        {"inner code", find_inner_code, false},
        {"least delay", find_least_delay, false},
        {"norm products", find_products, false},
    };
    STC_TRY(count_branches(self, error));
    char *omitted = self->result->omitted;
    for (size_t job = 0; job < STC_COUNT(jobs); job++) {
        if (only_matrices && !jobs[job].of_matrices)
            continue;
        stc_budget_renew(&self->budget, JOB_WORK);
        stc_error failure;
        const stc_status status = jobs[job].run(self, &failure);
        if (self->budget.stopped)
            return stc_refuse(&self->budget, "", error);
        if (status == STC_NO_MEMORY)
            return stc_no_memory(error);
        if (self->result->distances.terms > 0 && self->result->distances.term[0].distance == 0)
            return stc_fail(error, "the trellis sends the same symbols for different inputs, so "
                                   "it has neither distance nor diversity");
        const size_t used = strlen(omitted);
        if (status != STC_OK)
            (void)snprintf(omitted + used, sizeof self->result->omitted - used, "%s: %.150s\n",
                           jobs[job].name, failure.message);
    }
    return STC_OK;
}

static stc_status analyze(const stc_link *link, bool only_matrices, const stc_effort *effort,
                          stc_analysis *analysis, stc_error *error)
{
    analyst self = {.link = link, .layout = stc_layout_of(link), .result = analysis};
    STC_TRY(stc_budget_open(&self.budget, effort, JOB_WORK, error));
    *analysis = (stc_analysis){.least_delay = -1};
    const stc_status status = run_jobs(&self, only_matrices, error);
    stc_release(&self.pool);
    return status;
}

stc_status stc_analyze(const stc_link *link, const stc_effort *effort, stc_analysis *analysis,
                       stc_error *error)
{
    return analyze(link, false, effort, analysis, error);
}

stc_status stc_analyze_matrices(const stc_link *link, const stc_effort *effort,
                                stc_analysis *analysis, stc_error *error)
{
    return analyze(link, true, effort, analysis, error);
}
