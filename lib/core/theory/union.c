/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The union bound over simple error events on parallel channels: Caire and Colavolpe's (19) to
 * (22) and, with one channel, Kobayashi and Caire's (17) and (18).
 *
 * The weight enumerator is summed by following all events through their graph at once, stage by
 * stage. Unlike a matrix inverse, that sum only rises, and so cannot mistake divergence for a small
 * number. Events longer than the frame are left out. */
#include "base/error.h"
#include "base/names.h"
#include "channel/emulator.h"
#include "theory/average.h"
#include "theory/events.h"
#include "theory/layers.h"
#include "theory/layout.h"
#include "theory/special.h"

#include <string.h>

#define ANGLES 8           /* in Craig's integral for the Gaussian tail */
#define CEILING 4.0        /* a sum is not followed past this */
#define LONGEST_EVENT 4096 /* symbols */
#define FIRST_DB (-30.0)   /* of the table for a single channel */
#define STEP_DB 0.1
#define TABLE_SIZE 1000

typedef double at_angles[ANGLES];

typedef struct {
    stc_cycle cycle;
    stc_events events;
    stc_layers layers;
    uint8_t layer_of[STC_MAX_ANTENNAS]; /* of the first symbols; the others repeat them */
    size_t turn;                        /* stages */
    size_t longest;                     /* stages */
    double turns;                       /* in a frame */
    size_t most_patterns;
    at_angles exponents;
    at_angles *weights; /* [turn][most_patterns] */
    at_angles *mass[2]; /* [most_nodes]: the paths that are open before and after a stage */
    double *table;      /* [TABLE_SIZE]: the sum's logarithm, or NAN until it is needed */
} enumerator;

static void weigh_patterns(enumerator *self, const double *sinr)
{
    const size_t layers = self->layers.count;
    for (size_t step = 0, symbol = 0; step < self->turn; step++) {
        const stc_event_stage *stage = stc_event_stage_at(&self->events, step);
        for (size_t pattern = 0; pattern < stage->patterns; pattern++) {
            double distance = 0;
            for (size_t i = 0; i < stage->width; i++)
                distance += stage->distances[pattern * stage->width + i] *
                            sinr[self->layer_of[(symbol + i) % layers]];
            for (size_t angle = 0; angle < ANGLES; angle++) {
                const double exponent = distance * self->exponents[angle];
                self->weights[step * self->most_patterns + pattern][angle] =
                    exponent > -200 ? exp(exponent) : 0;
            }
        }
        symbol += stage->width;
        (void)stc_spend(self->layers.budget, (double)(stage->patterns * ANGLES * 7));
    }
}

static void follow(const double *restrict from, const double *restrict weight, double count,
                   double *restrict to)
{
    for (size_t angle = 0; angle < ANGLES; angle++)
        to[angle] += count * weight[angle] * from[angle];
}

/* Moves the open paths on by one stage. Gives their sum at the last angle, where it is largest. */
static double advance(enumerator *self, size_t step)
{
    const stc_event_stage *stage = stc_event_stage_at(&self->events, step);
    const size_t nodes_after = stc_event_stage_at(&self->events, step + 1)->nodes;
    at_angles *weights = self->weights + step % self->turn * self->most_patterns;
    at_angles *before = self->mass[step % 2], *after = self->mass[(step + 1) % 2];
    for (size_t angle = 0; angle < ANGLES; angle++)
        before[0][angle] = step < self->turn;
    memset(after, 0, nodes_after * sizeof *after);
    for (size_t node = 0; node < stage->nodes; node++)
        for (size_t i = stage->first[node];
             before[node][ANGLES - 1] > 0 && i < stage->first[node + 1]; i++)
            follow(before[node], weights[stage->edges[i].pattern], stage->edges[i].count,
                   after[stage->edges[i].to]);
    (void)stc_spend(self->layers.budget, 40 + 6 * (double)stage->first[stage->nodes]);
    double open = 0;
    for (size_t node = 1; node < nodes_after; node++)
        open += after[node][ANGLES - 1];
    return open;
}

static double sum_events(enumerator *self, const double *sinr)
{
    weigh_patterns(self, sinr);
    memset(self->mass[0], 0, self->events.most_nodes * sizeof *self->mass[0]);
    double sum = 0;
    for (size_t step = 0; step < self->turn + self->longest; step++) {
        const double open = self->turns * advance(self, step);
        for (size_t angle = 0; angle < ANGLES; angle++)
            sum += self->turns / (2 * ANGLES) * self->mass[(step + 1) % 2][0][angle];
        if (sum >= CEILING || open > 1e100 || stc_gives_up(self->layers.budget))
            return CEILING;
        if (step + 1 >= self->turn && open <= 0.01 * sum + 1e-60)
            break;
    }
    return sum;
}

static double table_entry(enumerator *self, size_t index)
{
    if (isnan(self->table[index])) {
        const double sinr = stc_from_db(FIRST_DB + STEP_DB * (double)index);
        self->table[index] = log(sum_events(self, &sinr) + 1e-300);
    }
    return self->table[index];
}

static double bound(enumerator *self, double snr)
{
    double sinr[STC_MAX_ANTENNAS];
    stc_layers_sinr(&self->layers, snr, sinr);
    if (self->layers.count > 1)
        return sum_events(self, sinr);
    (void)stc_spend(self->layers.budget, 80);
    const double place = fmin(fmax((10 * log10(*sinr) - FIRST_DB) / STEP_DB, 0), TABLE_SIZE - 2);
    const double lower = table_entry(self, (size_t)place);
    const double sum = exp(lower + fmod(place, 1) * (table_entry(self, (size_t)place + 1) - lower));
    return sum > 1e-50 ? sum : 0;
}

static void prepare(void *context, const stc_complex *h, uint64_t draw)
{
    (void)draw;
    stc_layers_prepare(&((enumerator *)context)->layers, h);
}

static void evaluate(void *context, double snr, double *wer)
{
    *wer = fmin(bound(context, snr), 1);
}

/* The logarithm of the sum falls about in proportion to the SNR. */
static double margin(void *context, double snr, double level)
{
    return log(log(bound(context, snr) / (2 * CEILING)) / log(level / (2 * CEILING)));
}

static stc_status open_enumerator(enumerator *self, const stc_link *link, stc_pool *pool,
                                  stc_error *error)
{
    const stc_cycle *cycle = &self->cycle;
    const stc_layout *layout = &self->layers.layout;
    const size_t symbols = link->info.symbols * (layout->cut.real ? 2 : 1);
    STC_TRY(stc_cycle_make(&self->cycle, &link->code, layout->cut, pool, error));
    STC_TRY(stc_events_make(&self->events, cycle, STC_EUCLIDEAN, self->layers.budget, pool, error));
    self->turn = stc_cycle_turn(cycle, self->layers.count);
    self->turns = (double)(symbols * cycle->stages) / (double)(cycle->symbols * self->turn);
    self->longest = stc_min(symbols, LONGEST_EVENT) * cycle->stages / cycle->symbols;
    for (size_t step = 0; step < cycle->stages; step++)
        self->most_patterns = stc_max(self->most_patterns, self->events.stage[step].patterns);
    self->weights = STC_TAKE(pool, at_angles, self->turn * self->most_patterns);
    self->mass[0] = STC_TAKE(pool, at_angles, self->events.most_nodes);
    self->mass[1] = STC_TAKE(pool, at_angles, self->events.most_nodes);
    self->table = STC_TAKE(pool, double, TABLE_SIZE);
    STC_TRY(stc_check_pool(pool, error));
    for (size_t symbol = 0; symbol < self->layers.count; symbol++)
        self->layer_of[symbol] = (uint8_t)stc_layer_of(layout, symbol);
    for (size_t index = 0; index < TABLE_SIZE; index++)
        self->table[index] = NAN;
    for (size_t angle = 0; angle < ANGLES; angle++) {
        const double sine = sin(STC_PI / 2 * ((double)angle + 0.5) / ANGLES);
        self->exponents[angle] = -0.25 / (sine * sine * STC_DISTANCE_UNITS);
    }
    return STC_OK;
}

static stc_status average(const stc_link *link, const stc_channel *channel, stc_filter filter,
                          stc_budget *budget, const stc_curve *curve, stc_pool *pool,
                          stc_error *error)
{
    const stc_layout layout = stc_layout_of(link);
    if (!layout.layered)
        return stc_fail(
            error,
            "the union bound is for wstc, dblast, tcm-trstbc, siso and alamouti, not for scheme=%s",
            link->info.config.scheme);
    if (layout.family == STC_WRAPPED && stc_channel_describe(channel)->length > 1)
        return stc_fail(error, "the union bound of scheme=%s needs a flat channel",
                        link->info.config.scheme);
    enumerator self = {0};
    STC_TRY(stc_layers_make(&self.layers, channel, link, &layout, filter, budget, pool, error));
    STC_TRY(open_enumerator(&self, link, pool, error));
    const stc_quantity wer = {&self, prepare, evaluate, 1, 0.01, true, margin};
    return stc_average(channel, &wer, curve, budget, pool, error);
}

stc_status stc_union_bound(const stc_link *link, const stc_channel *channel, const char *filter,
                           const stc_effort *effort, const stc_curve *curve, stc_error *error)
{
    size_t choice = STC_MMSE;
    if (filter)
        STC_TRY(stc_find_name("filter", filter, stc_filter_at, &choice, error));
    STC_TRY(stc_require_fit(link, channel, error));
    STC_TRY(stc_require_still(channel, "the union bound", error));
    stc_budget budget;
    STC_TRY(stc_budget_open(&budget, effort, STC_AVERAGE_WORK, error));
    stc_pool pool = {0};
    const stc_status status =
        average(link, channel, (stc_filter)choice, &budget, curve, &pool, error);
    stc_release(&pool);
    return status;
}
