/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/events.h"

#include "base/error.h"
#include "theory/tally.h"

#define MOST_EDGES (1 << 23) /* of a stage */

typedef struct {
    const stc_cycle *cycle;
    bool count_bits;
    bool uniform; /* whether the zero word stands for every word that may be sent */
    uint32_t distance[STC_MAX_POINTS][STC_MAX_POINTS];
    uint32_t **nodes; /* [stages][sent state][wrong state] */
    stc_tally futures, patterns;
    stc_budget *budget;
    stc_pool *pool;
} builder;

static void measure_labels(builder *self, stc_metric metric)
{
    const stc_complex *points = self->cycle->constellation.points;
    const unsigned size = 1U << self->cycle->constellation.bits;
    self->uniform = self->cycle->linear;
    for (unsigned a = 0; a < size; a++)
        for (unsigned b = 0; b < size; b++) {
            const double distance = metric == STC_HAMMING ? __builtin_popcount(a ^ b)
                                                          : stc_power(points[a] - points[b]);
            self->distance[a][b] = (uint32_t)lround(distance * STC_DISTANCE_UNITS);
            self->uniform &= self->distance[a][b] == self->distance[0][a ^ b];
        }
}

static size_t sent_states(const builder *self, const stc_stage *stage)
{
    return self->uniform ? 1 : stage->states;
}

static size_t sent_inputs(const builder *self, const stc_stage *stage)
{
    return self->uniform ? 1 : (size_t)1 << stage->input_bits;
}

/* A hash of the distances between the symbols of two branches. */
static uint64_t pattern_of(const builder *self, const stc_stage *stage, size_t sent, size_t wrong)
{
    const uint8_t *a = stage->labels + sent * stage->width;
    const uint8_t *b = stage->labels + wrong * stage->width;
    uint64_t hash = 1;
    for (size_t symbol = 0; symbol < stage->width; symbol++)
        hash = (hash + self->distance[a[symbol]][b[symbol]]) * UINT64_C(0xd6e8feb86659fd93);
    return hash;
}

/* All of an edge but its pattern and its count. */
static stc_edge edge_of(const builder *self, size_t step, size_t sent, size_t wrong)
{
    const stc_stage *stage = &self->cycle->stage[step];
    const size_t after = (step + 1) % self->cycle->stages;
    const size_t pair = stage->next[sent] * self->cycle->stage[after].states + stage->next[wrong];
    const unsigned inputs = (sent ^ wrong) & ((1U << stage->input_bits) - 1);
    return (stc_edge){.to = self->nodes[after][pair],
                      .bits = self->count_bits ? (uint32_t)__builtin_popcount(inputs) : 0};
}

/* A hash of the edges that leave a pair of states, in any order. */
static uint64_t future_of(const builder *self, size_t step, size_t pair)
{
    const stc_stage *stage = &self->cycle->stage[step];
    const size_t sent = pair / stage->states << stage->input_bits;
    const size_t wrong = pair % stage->states << stage->input_bits;
    uint64_t future = 0;
    for (size_t a = sent; a < sent + sent_inputs(self, stage); a++)
        for (size_t b = wrong; b < wrong + ((size_t)1 << stage->input_bits); b++) {
            const stc_edge edge = edge_of(self, step, a, b);
            future += stc_scramble(pattern_of(self, stage, a, b) + 16 * edge.to + edge.bits);
        }
    return future;
}

/* Splits the nodes of a stage wherever their pairs lead to different nodes. */
static stc_status refine(builder *self, size_t step, uint32_t *refined, size_t *nodes,
                         stc_error *error)
{
    const stc_stage *stage = &self->cycle->stage[step];
    const size_t pairs = sent_states(self, stage) * stage->states;
    const size_t edges = pairs * sent_inputs(self, stage) << stage->input_bits;
    if (!stc_spend(self->budget, (double)(edges * (6 + stage->width) + 20 * pairs)))
        return stc_refuse(self->budget, "the graph of the code's error events", error);
    stc_tally_clear(&self->futures);
    for (size_t pair = 0; pair < pairs; pair++) {
        const uint32_t node = self->nodes[step][pair];
        const uint64_t future = node == 0 ? 0 : self->uniform ? pair : future_of(self, step, pair);
        const stc_entry *entry = stc_tally_at(&self->futures, future, node);
        if (!entry)
            return stc_tally_full(&self->futures, error);
        refined[pair] = (uint32_t)(entry - self->futures.entries);
    }
    for (size_t pair = 0; pair < pairs; pair++)
        self->nodes[step][pair] = refined[pair];
    *nodes = self->futures.count;
    return STC_OK;
}

static stc_status find_nodes(builder *self, stc_events *events, stc_error *error)
{
    const stc_cycle *cycle = self->cycle;
    size_t most_pairs = 0;
    for (size_t step = 0; step < cycle->stages; step++) {
        const size_t states = cycle->stage[step].states;
        const size_t pairs = sent_states(self, &cycle->stage[step]) * states;
        most_pairs = stc_max(most_pairs, pairs);
        self->nodes[step] = STC_TAKE(self->pool, uint32_t, pairs);
        STC_TRY(stc_check_pool(self->pool, error));
        for (size_t pair = 0; pair < pairs; pair++)
            self->nodes[step][pair] = pair / states != pair % states;
    }
    uint32_t *refined = STC_TAKE(self->pool, uint32_t, most_pairs);
    STC_TRY(stc_check_pool(self->pool, error));
    for (bool split = true; split;) {
        split = false;
        for (size_t step = cycle->stages; step-- > 0;) {
            const size_t before = events->stage[step].nodes;
            STC_TRY(refine(self, step, refined, &events->stage[step].nodes, error));
            split |= events->stage[step].nodes != before;
            events->most_nodes = stc_max(events->most_nodes, events->stage[step].nodes);
        }
    }
    return STC_OK;
}

/* Adds the edges of a pair to `futures`. A pattern's entry remembers two branches that have it. */
static stc_status collect(builder *self, size_t step, size_t pair, double share, stc_error *error)
{
    const stc_stage *stage = &self->cycle->stage[step];
    const size_t sent = pair / stage->states << stage->input_bits;
    const size_t wrong = pair % stage->states << stage->input_bits;
    for (size_t a = sent; a < sent + sent_inputs(self, stage); a++)
        for (size_t b = wrong; b < wrong + ((size_t)1 << stage->input_bits); b++) {
            if (a == b)
                continue;
            stc_entry *pattern = stc_tally_at(&self->patterns, pattern_of(self, stage, a, b), 0);
            if (!pattern)
                return stc_tally_full(&self->patterns, error);
            pattern->distance = (uint64_t)a << 32 | b;
            const stc_edge edge = edge_of(self, step, a, b);
            const uint64_t number = (uint64_t)(pattern - self->patterns.entries);
            stc_entry *entry = stc_tally_at(&self->futures, number << 32 | edge.bits, edge.to);
            if (!entry)
                return stc_tally_full(&self->futures, error);
            entry->count += share / (double)sent_inputs(self, stage);
        }
    return STC_OK;
}

static stc_status write_patterns(const builder *self, const stc_stage *stage, stc_event_stage *out,
                                 stc_error *error)
{
    const size_t width = out->width = stage->width;
    out->patterns = self->patterns.count;
    out->distances = STC_TAKE(self->pool, uint32_t, out->patterns * width);
    STC_TRY(stc_check_pool(self->pool, error));
    for (size_t pattern = 0; pattern < out->patterns; pattern++) {
        const uint64_t branches = self->patterns.entries[pattern].distance;
        const uint8_t *a = stage->labels + (branches >> 32) * width;
        const uint8_t *b = stage->labels + (uint32_t)branches * width;
        for (size_t symbol = 0; symbol < width; symbol++)
            out->distances[pattern * width + symbol] = self->distance[a[symbol]][b[symbol]];
    }
    return STC_OK;
}

/* Nodes are numbered in the order of their first pairs, which stand for them. Node 0 is the mean
 * of all the states. */
static stc_status connect(builder *self, size_t step, stc_event_stage *out, stc_error *error)
{
    const stc_stage *stage = &self->cycle->stage[step];
    const size_t starts = sent_states(self, stage);
    const size_t most = (out->nodes + starts) * sent_inputs(self, stage) << stage->input_bits;
    if (most > MOST_EDGES)
        return stc_fail(error, "the graph of the code's error events has over %d edges",
                        MOST_EDGES);
    out->first = STC_TAKE(self->pool, size_t, out->nodes + 1);
    out->edges = STC_TAKE(self->pool, stc_edge, most);
    STC_TRY(stc_check_pool(self->pool, error));
    stc_tally_clear(&self->patterns);
    for (size_t node = 0, pair = 0, edges = 0; node < out->nodes; out->first[++node] = edges) {
        while (self->nodes[step][pair] != node)
            pair++;
        stc_tally_clear(&self->futures);
        for (size_t state = 0; node == 0 && state < starts; state++)
            STC_TRY(collect(self, step, state * (stage->states + 1), 1 / (double)starts, error));
        if (node > 0)
            STC_TRY(collect(self, step, pair, 1, error));
        for (size_t i = 0; i < self->futures.count; i++) {
            const stc_entry *entry = &self->futures.entries[i];
            out->edges[edges++] = (stc_edge){entry->node, (uint32_t)(entry->key >> 32),
                                             (float)entry->count, (uint32_t)entry->key};
        }
    }
    return write_patterns(self, stage, out, error);
}

stc_status stc_events_make(stc_events *events, const stc_cycle *cycle, stc_metric metric,
                           stc_budget *budget, stc_pool *pool, stc_error *error)
{
    builder self = {.cycle = cycle,
                    .count_bits = metric == STC_HAMMING,
                    .nodes = STC_TAKE(pool, uint32_t *, cycle->stages),
                    .futures = {.pool = pool},
                    .patterns = {.pool = pool},
                    .budget = budget,
                    .pool = pool};
    *events = (stc_events){cycle, STC_TAKE(pool, stc_event_stage, cycle->stages), 0};
    STC_TRY(stc_check_pool(pool, error));
    measure_labels(&self, metric);
    if (!self.uniform)
        STC_TRY(stc_check_pairs(cycle, error));
    STC_TRY(find_nodes(&self, events, error));
    for (size_t step = 0; step < cycle->stages; step++)
        STC_TRY(connect(&self, step, &events->stage[step], error));
    return STC_OK;
}
