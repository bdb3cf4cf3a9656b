/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/spectrum.h"

#include "base/error.h"

#define FAR (UINT64_MAX / 4)
#define LONGEST_EVENT 4096 /* stages */
#define SAME_DISTANCE 40   /* units; the rounding of irrational distances */
#define MOST_WEIGHT ((uint64_t)UINT8_MAX * STC_DISTANCE_UNITS)
#define EDGE_WORK 15.0

typedef struct {
    const stc_events *events;
    size_t tx;       /* 0 to count by the total distance alone */
    uint64_t *to_go; /* [stages][most_nodes]: the least distance to the end of an event */
    uint64_t limit;  /* of the distances that are counted */
    uint64_t beyond; /* the least distance of an event that is not */
    stc_tally open[2], closed;
    stc_budget *budget;
} counter;

static uint64_t edge_distance(const stc_event_stage *stage, const stc_edge *edge)
{
    uint64_t distance = 0;
    for (size_t symbol = 0; symbol < stage->width; symbol++)
        distance += stage->distances[edge->pattern * stage->width + symbol];
    return distance;
}

static uint64_t *to_go_at(const counter *self, size_t step)
{
    return self->to_go + step % self->events->cycle->stages * self->events->most_nodes;
}

static bool shorten_to_go(const counter *self, size_t step)
{
    const stc_event_stage *stage = &self->events->stage[step];
    uint64_t *here = to_go_at(self, step);
    const uint64_t *after = to_go_at(self, step + 1);
    bool shortened = false;
    for (size_t node = 1; node < stage->nodes; node++)
        for (size_t i = stage->first[node]; i < stage->first[node + 1]; i++) {
            const uint64_t way = edge_distance(stage, &stage->edges[i]) + after[stage->edges[i].to];
            shortened |= way < here[node];
            here[node] = way < here[node] ? way : here[node];
        }
    return stc_spend(self->budget, 4 * (double)stage->first[stage->nodes]) && shortened;
}

static stc_status open_counter(counter *self, const stc_events *events, size_t tx,
                               stc_budget *budget, stc_pool *pool, stc_error *error)
{
    const size_t size = events->cycle->stages * events->most_nodes;
    *self = (counter){.events = events,
                      .tx = tx,
                      .to_go = STC_TAKE(pool, uint64_t, size),
                      .open = {{.pool = pool}, {.pool = pool}},
                      .closed = {.pool = pool},
                      .budget = budget};
    STC_TRY(stc_check_pool(pool, error));
    for (size_t i = 0; i < size; i++)
        self->to_go[i] = i % events->most_nodes ? FAR : 0;
    for (bool shortened = true; shortened;) {
        shortened = false;
        for (size_t step = events->cycle->stages; step-- > 0;)
            shortened |= shorten_to_go(self, step);
    }
    return STC_OK;
}

static uint64_t edge_weights(const stc_event_stage *stage, const stc_edge *edge, size_t symbol,
                             size_t tx)
{
    uint64_t weights = 0;
    for (size_t i = 0; i < stage->width; i++)
        weights += (uint64_t)(stage->distances[edge->pattern * stage->width + i] != 0)
                   << 8 * ((symbol + i) % tx);
    return weights;
}

static stc_status extend(counter *self, size_t step, size_t symbol, const stc_entry *path,
                         stc_error *error)
{
    const stc_event_stage *stage = stc_event_stage_at(self->events, step);
    const size_t first = stage->first[path->node], until = stage->first[path->node + 1];
    if (!stc_spend(self->budget, EDGE_WORK * (double)(1 + until - first)))
        return stc_refuse(self->budget, "the distance spectrum", error);
    for (const stc_edge *edge = stage->edges + first; edge < stage->edges + until; edge++) {
        const uint64_t distance = path->distance + edge_distance(stage, edge);
        const uint64_t least = distance + to_go_at(self, step + 1)[edge->to];
        if (least > self->limit) {
            self->beyond = least < self->beyond ? least : self->beyond;
            continue;
        }
        stc_tally *tally = edge->to ? &self->open[(step + 1) % 2] : &self->closed;
        stc_entry *entry = stc_tally_at(
            tally, self->tx ? path->key + edge_weights(stage, edge, symbol, self->tx) : distance,
            edge->to);
        if (!entry)
            return stc_tally_full(tally, error);
        entry->distance = distance;
        entry->count += edge->count * path->count;
        entry->bits += edge->count * (path->bits + edge->bits * path->count);
    }
    return STC_OK;
}

/* Fills `closed` with the events up to the limit that start in one turn, each counted `share`. */
static stc_status count_events(counter *self, double share, stc_error *error)
{
    const size_t turn = stc_cycle_turn(self->events->cycle, stc_max(self->tx, 1));
    const stc_entry start = {.count = share};
    self->beyond = FAR;
    stc_tally_clear(&self->closed);
    for (size_t step = 0, symbol = 0; step < turn || self->open[step % 2].count > 0; step++) {
        if (step > LONGEST_EVENT)
            return stc_fail(error, "the code is catastrophic: paths can stay apart for ever while "
                                   "they send the same symbols");
        if (step < turn)
            STC_TRY(extend(self, step, symbol, &start, error));
        stc_tally *open = &self->open[step % 2];
        for (size_t i = 0; i < open->count; i++)
            if (open->entries[i].count > 1e-30)
                STC_TRY(extend(self, step, symbol, &open->entries[i], error));
        stc_tally_clear(open);
        symbol += stc_event_stage_at(self->events, step)->width;
    }
    return STC_OK;
}

stc_status stc_count_distances(const stc_events *events, size_t terms, stc_budget *budget,
                               stc_pool *pool, stc_spectrum *spectrum, stc_error *error)
{
    counter self;
    STC_TRY(open_counter(&self, events, 0, budget, pool, error));
    spectrum->terms = 0;
    for (uint64_t least = 0; spectrum->terms < terms && least < FAR; least = self.beyond) {
        self.limit = least + SAME_DISTANCE;
        const stc_status status = count_events(&self, 1 / (double)events->cycle->stages, error);
        if (status != STC_OK)
            return spectrum->terms > 0 && status == STC_INVALID ? STC_OK : status;
        stc_term term = {(double)least / STC_DISTANCE_UNITS, 0, 0};
        for (size_t i = 0; i < self.closed.count; i++)
            if (self.closed.entries[i].distance >= least) {
                term.events += self.closed.entries[i].count;
                term.bit_errors += self.closed.entries[i].bits;
            }
        if (term.events > 0)
            spectrum->term[spectrum->terms++] = term;
    }
    return spectrum->terms ? STC_OK : stc_fail(error, "no two paths of the code ever merge");
}

stc_status stc_count_weights(const stc_events *events, size_t tx, size_t totals, stc_budget *budget,
                             stc_pool *pool, stc_tally *weights, stc_error *error)
{
    const stc_cycle *cycle = events->cycle;
    const size_t bits = stc_cycle_turn(cycle, tx) / cycle->stages * cycle->symbols;
    counter self;
    STC_TRY(open_counter(&self, events, tx, budget, pool, error));
    /* The first pass finds no event, only the least weight. */
    for (size_t pass = 0; pass <= totals && self.beyond <= MOST_WEIGHT; pass++) {
        self.limit = self.beyond;
        STC_TRY(count_events(&self, 1 / (double)bits, error));
    }
    *weights = self.closed;
    return STC_OK;
}

/* An entry's key is the step within a turn above the set of antennas; its distance, the symbol. */
static stc_status touch(const stc_events *events, size_t tx, int most, stc_entry path,
                        stc_tally *seen, bool *found, stc_error *error)
{
    const size_t step = path.key >> 32;
    const size_t after = step + 1 < stc_cycle_turn(events->cycle, tx) ? step + 1 : 0;
    const stc_event_stage *stage = stc_event_stage_at(events, step);
    for (size_t i = stage->first[path.node]; i < stage->first[path.node + 1]; i++) {
        const stc_edge *edge = &stage->edges[i];
        uint32_t antennas = (uint32_t)path.key;
        for (size_t symbol = 0; symbol < stage->width; symbol++)
            if (stage->distances[edge->pattern * stage->width + symbol])
                antennas |= 1U << (path.distance + symbol) % tx;
        if (__builtin_popcount(antennas) > most)
            continue;
        *found |= edge->to == 0;
        stc_entry *entry = stc_tally_at(seen, (uint64_t)after << 32 | antennas, edge->to);
        if (!entry)
            return stc_tally_full(seen, error);
        entry->distance = (path.distance + stage->width) % tx;
    }
    return STC_OK;
}

stc_status stc_block_diversity(const stc_events *events, size_t tx, stc_budget *budget,
                               stc_pool *pool, int32_t *diversity, stc_error *error)
{
    stc_tally seen = {.pool = pool};
    bool found = false;
    int most = 0;
    while (!found && (size_t)++most < tx) {
        stc_tally_clear(&seen);
        for (size_t step = 0, symbol = 0; step < stc_cycle_turn(events->cycle, tx); step++) {
            const stc_entry start = {.key = (uint64_t)step << 32, .distance = symbol};
            STC_TRY(touch(events, tx, most, start, &seen, &found, error));
            symbol += stc_event_stage_at(events, step)->width;
        }
        for (size_t i = 0; i < seen.count && !found; i++) {
            const stc_entry path = seen.entries[i];
            const size_t *first = stc_event_stage_at(events, path.key >> 32)->first + path.node;
            if (!stc_spend(budget, 2 * EDGE_WORK * (double)(1 + first[1] - first[0])))
                return stc_refuse(budget, "the block diversity", error);
            STC_TRY(touch(events, tx, most, path, &seen, &found, error));
        }
    }
    *diversity = most;
    return STC_OK;
}
