/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for convolutional codes. All are ranked by block diversity, free distance, and their
 * nearest neighbours; only the best of those have their matrices searched as well. */
#include "base/error.h"
#include "theory/analysis.h"
#include "theory/layout.h"
#include "theory/spectrum.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SEARCH_WORK 2e10
#define FINALIST_EFFORT 0.1
#define MOST_OUTPUTS 8

typedef struct {
    const stc_link *link;
    size_t outputs, memory;
    bool end_taps; /* whether every generator has its first and its last */
    uint32_t generators[MOST_OUTPUTS];
    uint64_t families[STC_MAX_CANDIDATES]; /* of the best */
    stc_budget budget;
    stc_found_codes *found;
} designer;

/* Negative if a is the better code. Rank and determinant are 0 until they are known. */
static int compare(const stc_candidate *a, const stc_candidate *b)
{
    const double advantages[] = {
        a->block_diversity - b->block_diversity,   a->rank_diversity - b->rank_diversity,
        a->nearest.distance - b->nearest.distance, a->min_determinant - b->min_determinant,
        b->nearest.events - a->nearest.events,     b->nearest.bit_errors - a->nearest.bit_errors,
    };
    for (size_t i = 0; i < STC_COUNT(advantages); i++)
        if (fabs(advantages[i]) > 1e-5 * (1 + a->min_determinant * (i == 3)))
            return advantages[i] > 0 ? -1 : 1;
    return 0;
}

static int compare_finalists(const void *a, const void *b)
{
    const int order = compare(a, b);
    return order ? order
                 : strcmp(((const stc_candidate *)a)->code, ((const stc_candidate *)b)->code);
}

/* The same for the generators in any order, and reversed in time. */
static uint64_t family_of(const designer *self)
{
    uint64_t forward = 0, backward = 0;
    for (size_t output = 0; output < self->outputs; output++) {
        uint32_t reversed = 0;
        for (size_t tap = 0; tap <= self->memory; tap++)
            reversed = 2 * reversed + (self->generators[output] >> tap & 1);
        forward += stc_scramble(self->generators[output]);
        backward += stc_scramble(reversed);
    }
    return forward < backward ? forward : backward;
}

/* Keeps the best in order, and of each family only one. */
static void admit(designer *self, const stc_candidate *candidate)
{
    stc_found_codes *found = self->found;
    const uint64_t family = family_of(self);
    size_t place = 0;
    while (place < found->count && place + 1 < STC_MAX_CANDIDATES &&
           self->families[place] != family)
        place++;
    if (place == found->count)
        found->count++;
    else if (compare(candidate, &found->best[place]) >= 0)
        return;
    for (; place > 0 && compare(candidate, &found->best[place - 1]) < 0; place--) {
        found->best[place] = found->best[place - 1];
        self->families[place] = self->families[place - 1];
    }
    found->best[place] = *candidate;
    self->families[place] = family;
}

static stc_status measure(designer *self, const stc_link *link, stc_pool *pool,
                          stc_candidate *candidate, stc_error *error)
{
    const stc_layout layout = stc_layout_of(link);
    stc_code binary;
    stc_cycle cycle;
    stc_events events;
    stc_spectrum weights;
    (void)stc_binary_code(link, &binary);
    STC_TRY(stc_cycle_make(&cycle, &binary, (stc_cut){0}, pool, error));
    STC_TRY(stc_events_make(&events, &cycle, STC_HAMMING, &self->budget, pool, error));
    STC_TRY(stc_count_distances(&events, 1, &self->budget, pool, &weights, error));
    candidate->nearest = weights.term[0];
    if (layout.family == STC_WRAPPED && link->code.constellation.bits > 1) {
        STC_TRY(stc_cycle_make(&cycle, &link->code, layout.cut, pool, error));
        STC_TRY(stc_events_make(&events, &cycle, STC_HAMMING, &self->budget, pool, error));
    }
    candidate->block_diversity = layout.family == STC_SEPARATE ? 1 : (int32_t)layout.tx;
    if (layout.family == STC_ORTHOGONAL || layout.family == STC_SEPARATE)
        return STC_OK;
    return stc_block_diversity(&events, layout.tx, &self->budget, pool, &candidate->block_diversity,
                               error);
}

/* Spells the generators that the bits of `choice` stand for. False if they need fewer states. */
static bool choose(designer *self, uint64_t choice, char *text, size_t capacity)
{
    const uint32_t ends = 1U << self->memory | 1;
    const size_t free_taps = self->end_taps ? self->memory - 1 : self->memory + 1;
    uint32_t used = 0;
    for (size_t output = self->outputs; output-- > 0; choice >>= free_taps) {
        const uint32_t taps = choice & ((1U << free_taps) - 1);
        used |= self->generators[output] = self->end_taps ? ends | taps << 1 : taps;
    }
    for (size_t output = 0, length = 0; output < self->outputs; output++)
        length += (size_t)snprintf(text + length, capacity - length, "%s%o", output ? "," : "",
                                   self->generators[output]);
    return (used & ends) == ends;
}

/* The link refuses the catastrophic codes, which are passed over. */
static stc_status try_code(designer *self, uint64_t choice, stc_error *refusal, stc_error *error)
{
    stc_candidate candidate = {0};
    if (!choose(self, choice, candidate.code, sizeof candidate.code))
        return STC_OK;
    stc_link *link = NULL;
    if (stc_vary_link(self->link, candidate.code, self->link->info.config.tx, &link, refusal) !=
        STC_OK)
        return refusal->status == STC_NO_MEMORY ? stc_no_memory(error) : STC_OK;
    stc_pool pool = {0};
    const stc_status status = measure(self, link, &pool, &candidate, error);
    stc_release(&pool);
    stc_link_destroy(link);
    if (status == STC_OK)
        admit(self, &candidate);
    self->found->tried++;
    return status;
}

static stc_status try_codes(designer *self, bool sample, stc_error *error)
{
    const double work = (double)(20000 + (200 * (self->outputs + 6) << self->memory));
    const double affordable = self->budget.left / 2 / work;
    double count = exp2((double)(self->outputs * (self->memory + 1)));
    self->end_taps = count > affordable;
    if (self->end_taps)
        count = exp2((double)(self->outputs * (self->memory - 1)));
    if (count > affordable && !sample)
        return stc_fail(error,
                        "outputs=%zu and states=%d make %.3g codes with both end taps, but "
                        "effort=%g allows %.0f; raise it, or sample them",
                        self->outputs, 1 << self->memory, count, self->budget.effort.effort,
                        affordable);
    sample = count > affordable;
    self->found->coverage = sample ? "sample" : self->end_taps ? "end-taps" : "all";
    stc_error refusal = {0};
    for (uint64_t index = 0; (double)index < count; index++) {
        const bool ample = self->budget.left > SEARCH_WORK / 200 * self->budget.effort.effort;
        if (sample && (!ample || (double)index > affordable))
            break;
        if (!stc_spend(&self->budget, work))
            return stc_refuse(&self->budget, "trying all those codes", error);
        STC_TRY(try_code(self, sample ? stc_scramble(index + 1) : index, &refusal, error));
    }
    return self->found->count ? STC_OK : stc_fail(error, "no code fits: %.280s", refusal.message);
}

static stc_status examine(const designer *self, stc_candidate *finalist, stc_error *error)
{
    stc_effort effort = self->budget.effort;
    effort.effort = fmax(effort.effort * FINALIST_EFFORT, 0.01);
    stc_link *link = NULL;
    STC_TRY(stc_vary_link(self->link, finalist->code, 0, &link, error));
    stc_analysis analysis;
    const stc_status status = stc_analyze_matrices(link, &effort, &analysis, error);
    stc_link_destroy(link);
    STC_TRY(status);
    finalist->rank_diversity = analysis.rank_diversity;
    finalist->min_determinant = analysis.min_determinant;
    return STC_OK;
}

stc_status stc_search_codes(const stc_link *link, const stc_code_search *search,
                            const stc_effort *effort, stc_found_codes *found, stc_error *error)
{
    designer self = {.link = link, .found = found};
    int32_t outputs = search->outputs, states = search->states;
    STC_TRY(stc_settle("outputs", &outputs, 2, 2, MOST_OUTPUTS, error));
    STC_TRY(stc_settle("states", &states, 16, 2, 1 << STC_MAX_MEMORY, error));
    if (states & (states - 1))
        return stc_fail(error, "states=%d must be a power of 2", states);
    if (stc_layout_of(link).family == STC_PRECODED)
        return stc_fail(
            error, "the design criteria do not hold behind a precoder or an antenna selection");
    self.outputs = (size_t)outputs;
    self.memory = stc_bits_for((size_t)states);
    STC_TRY(stc_budget_open(&self.budget, effort, SEARCH_WORK, error));
    *found = (stc_found_codes){0};
    STC_TRY(try_codes(&self, search->sample, error));
    for (size_t place = 0; place < found->count; place++)
        STC_TRY(examine(&self, &found->best[place], error));
    qsort(found->best, found->count, sizeof *found->best, compare_finalists);
    return STC_OK;
}
