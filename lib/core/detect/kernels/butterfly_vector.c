/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The 16-bit search: scales frames into slots, runs butterfly_step.h over them in stretches of 16
 * steps, and follows the traces back. */
#include "base/numbers.h"
#include "detect/kernels/butterfly.h"
#include "detect/kernels/butterfly_plan.h"

#if defined(__x86_64__) || defined(__AARCH64EL__)
#include "detect/kernels/butterfly_step.h"

enum { TRACE_STEPS = 16, MOST_HELD_WORDS = 2 };
enum { MOST_SAMPLE = 30000 }; /* so that no correlation overflows */
enum { SAFE_RISE = 8192 };    /* 16 times the noise; with more, costs that matter may saturate */

typedef struct {
    stc_search search, *general;
    stc_search_task task;
    stc_butterfly_plan plan;
    butterflies *labels[2]; /* by group, and for the whole vector */
    planned_step *steps;
    float *scales;    /* [rows] */
    table *tables;    /* [rows][1 + order] */
    int32_t *samples; /* [SLOTS][slot_length]: pairs of re and im, less label 0's feedback */
    size_t slot_length;
    vshort *paths[2];             /* [vectors][HISTORY + words][turns]; steps use the two in turn */
    vshort *traces;               /* [steps / TRACE_STEPS][vectors][turns] */
    vshort most_rise[MOST_TURNS]; /* of the least cost, in any one stretch */
    uint8_t *inputs;              /* [SLOTS][steps, rounded up]: each from `memory` steps before */
} engine;

static void fill_tables(const engine *self, const stc_complex *taps, size_t row, size_t slot)
{
    table *tables = self->tables + row * (1 + self->task.shape->order);
    const float unit = self->scales[row] * crealf(self->task.constellation->points[0]);
    const int16_t gain = (int16_t)(2 * unit * crealf(taps[0]) + 0.5F), minus = (int16_t)-gain;
    const vshort twice = {gain, gain, gain, minus, minus, gain, minus, minus},
                 four_times = twice + twice;
    memcpy(tables->re[slot], &twice, sizeof tables->re[slot]);
    memcpy(tables->im[slot], &four_times, sizeof tables->im[slot]);
    for (size_t lag = 1; lag < self->plan.row_taps[row]; lag++) {
        const int32_t re = (int32_t)(2 * unit * crealf(taps[lag]));
        const int32_t im = (int32_t)(2 * unit * cimagf(taps[lag]));
        const int32_t by_label[2][4] = {{0, im, -re, im - re}, {0, -re, -im, -re - im}};
        uint8_t *parts[2] = {tables[lag].re[slot], tables[lag].im[slot]};
        UNROLL
        for (size_t entry = 0; entry < 6; entry++) {
            const size_t part = entry / 3, label = 1 + entry % 3;
            parts[part][label] = (uint8_t)by_label[part][label];
            parts[part][4 * label] = (uint8_t)((uint32_t)by_label[part][label] >> 8);
        }
    }
}

/* Gives the largest magnitudes, as the bits of floats; those of a NaN are larger still. */
INLINE vint quantise(const stc_complex *z, size_t count, stc_complex offset, float scale,
                     int32_t *samples, vint largest)
{
    const vint odd = v_lane_numbers() & 1;
    const vfloat shift = v_select(v_above_int(odd, v_splat_int(0)), v_splat(cimagf(offset)),
                                  v_splat(crealf(offset)));
    for (size_t n = 0; n < count; n += LANES) {
        vfloat halves[2];
        UNROLL
        for (size_t half = 0; half < 2; half++) {
            const size_t first = n + half * LANES / 2;
            if (n + LANES <= count) {
                halves[half] = (v_load(z + first) - shift) * scale;
            } else {
                const size_t from = stc_min(first, count);
                const size_t floats = stc_min(2 * (count - from), LANES);
                const vmask given = v_above_int(v_splat_int((int32_t)floats), v_lane_numbers());
                const vfloat value = (v_load_first(z + from, floats) - shift) * scale;
                halves[half] = v_select(given, value, v_splat(0));
            }
            largest = v_max_int(largest, (vint)halves[half] & INT32_MAX);
        }
        v_store(samples + n, (vfloat)s_from_floats(halves[0], halves[1]));
    }
    return largest;
}

/* False if the frame does not fit 16 bits. */
static bool load_frame(const engine *self, const stc_causal *frame, size_t slot)
{
    const stc_causal_shape *shape = self->task.shape;
    if (!stc_butterfly_scales(&self->plan, shape, frame, self->scales))
        return false;
    vint largest = {0};
    for (size_t i = 0; i < self->plan.run_count; i++) {
        const stc_sample_run run = self->plan.runs[i];
        const stc_complex *taps = stc_row_taps(shape, frame, run.row);
        stc_complex sum = 0;
        for (size_t lag = 1; lag <= run.terms; lag++)
            sum += taps[lag];
        largest = quantise(frame->z + run.first, run.count,
                           sum * self->task.constellation->points[0], self->scales[run.row],
                           self->samples + slot * self->slot_length + run.first, largest);
    }
    bool fits = true;
    for (size_t lane = 0; lane < LANES; lane++)
        fits &= ((vfloat)largest)[lane] < MOST_SAMPLE;
    for (size_t row = 0; fits && row < shape->rows; row++)
        if (self->plan.row_taps[row] > 0)
            fill_tables(self, stc_row_taps(shape, frame, row), row, slot);
    return fits;
}

/* Stores and clears the traces, and brings each frame's least cost back to 0. */
INLINE void end_stretch(vshort *paths, size_t record, vshort *traces, vshort *most_rise,
                        lane_layout layout)
{
    EACH_TURN (turn) {
        vshort least = paths[turn], other;
        for (size_t v = 1; v < layout.vectors; v++)
            least = s_min(least, paths[v * record + turn]);
        UNROLL
        for (size_t left = layout.whole ? SHORT_LANES : GROUP_LANES; left > 1; left /= 2) {
            s_interleave(least, least, layout.whole, &least, &other);
            least = s_min(least, other);
        }
        most_rise[turn] = s_max(most_rise[turn], least);
        for (size_t v = 0; v < layout.vectors; v++) {
            vshort *path = paths + v * record + turn;
            path[COST] = s_subtract(path[COST], least);
            traces[v * layout.turns + turn] = path[TRACE * layout.turns];
            path[TRACE * layout.turns] = s_splat(0);
        }
    }
}

/* Only state 0 is alive. */
INLINE void start_paths(vshort *paths, size_t record, lane_layout layout)
{
    vshort first = s_splat(INT16_MAX);
    for (size_t lane = 0; lane < (layout.whole ? 1 : SHORT_LANES); lane += GROUP_LANES)
        first[lane] = 0;
    for (size_t i = 0; i < layout.vectors * record; i++)
        paths[i] = i < layout.turns ? first : s_splat(i % record < layout.turns ? INT16_MAX : 0);
}

INLINE void run_trellis(engine *self, size_t words, lane_layout layout)
{
    const stc_causal_shape shape = *self->task.shape;
    const size_t record = (HISTORY + words) * layout.turns, slot_length = self->slot_length;
    const butterflies *labels = self->labels[layout.whole];
    const planned_step *plan = self->steps, *const last = plan + shape.steps;
    const table *tables = self->tables;
    const int32_t *samples = self->samples;
    vshort held[2][2 * (HISTORY + MOST_HELD_WORDS)], *traces = self->traces;
    vshort *before = layout.held ? held[0] : self->paths[0];
    vshort *after = layout.held ? held[1] : self->paths[1];
    start_paths(before, record, layout);

    for (; plan < last; traces += layout.vectors * layout.turns) {
        const planned_step *const end = plan + stc_min(TRACE_STEPS, (size_t)(last - plan));
        for (vushort bit = (vushort)s_splat(INT16_MIN); plan < end; plan++, bit >>= 1) {
            step now = {.tables = tables + plan->tables,
                        .plan = plan,
                        .behind = plan->behind,
                        .terms = words ? plan->terms : 0,
                        .words = words,
                        .trace_bit = (vshort)bit};
            EACH_TURN (turn) {
                const int32_t *sample = samples + turn * GROUPS * slot_length + plan->sample;
                now.sample[turn] = s_spread_pairs(sample, layout.whole ? 0 : slot_length);
            }
            take_step(&now, labels, before, after, layout);
            if (layout.held) {
                UNROLL
                for (size_t i = 0; i < 2 * record; i++)
                    before[i] = after[i];
            } else {
                vshort *const done = before;
                before = after;
                after = done;
            }
        }
        end_stretch(before, record, traces, self->most_rise, layout);
    }
}

/* A decision is the input that leaves the register, so a trace starts with the state before it.
 * Frames take turns here too, for each load waits for the last. */
static void trace_back(const engine *self, size_t slots, lane_layout layout)
{
    const unsigned lane_bits = stc_bits_for(layout.whole ? SHORT_LANES : GROUP_LANES);
    const unsigned below_state = TRACE_STEPS - self->plan.memory;
    const size_t per_vector = layout.turns * SHORT_LANES, per_stretch = layout.vectors * per_vector;
    const size_t stretches = stc_divide_up(self->task.shape->steps, TRACE_STEPS);
    const uint16_t *const traces = (const uint16_t *)self->traces;
    uint8_t *const inputs = self->inputs;
    size_t states[SLOTS] = {0};
    for (size_t stretch = stretches; stretch-- > 0;)
        for (size_t slot = 0; slot < slots; slot++) {
            const size_t vector = states[slot] >> lane_bits;
            const size_t lane = slot * GROUP_LANES + states[slot] - (vector << lane_bits);
            const size_t trace = traces[stretch * per_stretch + vector * per_vector + lane];
            uint8_t *bits = inputs + (slot * stretches + stretch) * TRACE_STEPS;
            stc_spread_bits((uint8_t)(trace >> 8), bits);
            stc_spread_bits((uint8_t)trace, bits + 8);
            states[slot] = trace >> below_state;
        }
}

/* The usual numbers of words are made constants. */
INLINE void run_with_words(engine *self, lane_layout layout)
{
    const size_t words = self->plan.history.words;
    if (words == 0)
        run_trellis(self, 0, layout);
    else if (words == 1)
        run_trellis(self, 1, layout);
    else if (words == 2)
        run_trellis(self, 2, layout);
    else if (!layout.held)
        run_trellis(self, words, layout);
}

static lane_layout run_slots(engine *self, size_t count)
{
    const size_t states = (size_t)1 << self->plan.memory;
    const bool whole = GROUPS > 1 && count == 1 && states >= 2 * (size_t)SHORT_LANES;
    const size_t vectors = states / (whole ? SHORT_LANES : GROUP_LANES);
    const bool held = vectors == 2 && self->plan.history.words <= MOST_HELD_WORDS;
    if (count > GROUPS)
        run_with_words(self, (lane_layout){2, 2, false, false});
    else if (whole && held)
        run_with_words(self, (lane_layout){2, 1, true, true});
    else if (whole)
        run_with_words(self, (lane_layout){vectors, 1, true, false});
    else if (held)
        run_with_words(self, (lane_layout){2, 1, false, true});
    else
        run_with_words(self, (lane_layout){vectors, 1, false, false});
    return (lane_layout){vectors, count > GROUPS ? 2 : 1, whole, false};
}

static void run(stc_search *search, stc_search_frame *frames, size_t count)
{
    engine *self = (engine *)search;
    stc_search_frame *loaded[SLOTS];
    size_t slots = 0;
    for (size_t f = 0; f < count; f++) {
        frames[f].found = load_frame(self, &frames[f].channel, slots);
        if (frames[f].found)
            loaded[slots++] = &frames[f];
        else
            self->general->run(self->general, &frames[f], 1);
    }
    if (slots == 0)
        return;
    memset(self->most_rise, 0, sizeof self->most_rise);
    trace_back(self, slots, run_slots(self, slots));
    const stc_trellis *trellis = self->task.trellis;
    const size_t per_slot = stc_round_up(trellis->steps, TRACE_STEPS);
    for (size_t slot = 0; slot < slots; slot++) {
        if (self->most_rise[slot / GROUPS][slot % GROUPS * GROUP_LANES] < SAFE_RISE)
            memcpy(loaded[slot]->bits, self->inputs + slot * per_slot + self->plan.memory,
                   trellis->bits);
        else
            self->general->run(self->general, loaded[slot], 1);
    }
}

static butterflies *lay_out_labels(const stc_butterfly_plan *plan, size_t lanes, stc_pool *pool)
{
    const size_t pairs = ((size_t)1 << plan->memory) / 2 / lanes;
    butterflies *labels = STC_TAKE(pool, butterflies, pairs);
    for (size_t pair = 0; labels && pair < pairs; pair++) {
        vushort label = {0};
        for (size_t lane = 0; lane < SHORT_LANES; lane++)
            label[lane] = plan->labels[pair * lanes + lane % lanes];
        labels[pair] =
            (butterflies){(vshort)(label * 0x0404 + 0x0100), (vshort)(label * 0x0404 + 0x0302),
                          (vshort)((label ^ 3) * 0x0404 + 0x0302), (vshort)(label * 0x5555)};
    }
    return labels;
}

static planned_step *plan_steps(const stc_causal_shape *shape, const stc_history *history,
                                stc_pool *pool)
{
    size_t lags = 0;
    for (size_t index = 0; index < shape->steps; index++)
        lags = stc_max(lags, shape->at[index].list + shape->at[index].terms);
    planned_step *steps = STC_TAKE(pool, planned_step, shape->steps);
    ptrdiff_t *behind = STC_TAKE(pool, ptrdiff_t, lags + 1);
    if (pool->failed)
        return NULL;
    for (size_t n = 0; n < lags; n++)
        behind[n] = -(ptrdiff_t)(shape->lags[n + 1] * sizeof *steps);
    for (size_t index = 0; index < shape->steps; index++) {
        const stc_place place = shape->at[index];
        const stc_field field = history->fields[index];
        steps[index] = (planned_step){behind + place.list,
                                      place.sample,
                                      place.row * (1 + (uint32_t)shape->order),
                                      place.terms,
                                      field.kept ? HISTORY + field.word : COST,
                                      field.shift,
                                      0x30003U << field.shift};
    }
    return steps;
}

stc_search *STC_VARIANT(stc_butterfly)(const stc_search_task *task, stc_search *general,
                                       stc_pool *pool)
{
    stc_butterfly_plan plan;
    if (!stc_butterfly_recognise(&plan, task))
        return general;
    engine *self = STC_TAKE(pool, engine, 1);
    if (!self || !stc_butterfly_plan_make(&plan, task, pool))
        return NULL;
    const stc_causal_shape *shape = task->shape;
    const size_t vectors = ((size_t)1 << plan.memory) / GROUP_LANES;
    const size_t turns = vectors == 2 ? MOST_TURNS : 1; /* more states are work enough */
    const size_t stretches = stc_divide_up(shape->steps, TRACE_STEPS);
    const size_t path_vectors = vectors * turns * (HISTORY + plan.history.words);
    *self = (engine){
        .search = {turns * GROUPS, run},
        .general = general,
        .task = *task,
        .plan = plan,
        .labels = {lay_out_labels(&plan, GROUP_LANES, pool),
                   lay_out_labels(&plan, SHORT_LANES, pool)},
        .steps = plan_steps(shape, &plan.history, pool),
        .scales = STC_TAKE(pool, float, shape->rows),
        .tables = STC_TAKE(pool, table, shape->rows * (1 + shape->order)),
        .samples = STC_TAKE(pool, int32_t, turns * GROUPS * (shape->samples + LANES)),
        .slot_length = shape->samples + LANES,
        .paths = {STC_TAKE(pool, vshort, path_vectors), STC_TAKE(pool, vshort, path_vectors)},
        .traces = STC_TAKE(pool, vshort, stretches * vectors * turns),
        .inputs = STC_TAKE(pool, uint8_t, turns * GROUPS * stretches * TRACE_STEPS)};
    return pool->failed ? NULL : &self->search;
}

#else /* a CPU for which butterfly_lanes.h has no primitives */

stc_search *STC_VARIANT(stc_butterfly)(const stc_search_task *task, stc_search *general,
                                       stc_pool *pool)
{
    return stc_butterfly_plain(task, general, pool);
}

#endif
