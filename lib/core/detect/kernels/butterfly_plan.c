/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/kernels/butterfly_plan.h"

#include "base/numbers.h"
#include "detect/kernels/butterfly.h"

/* Amplitudes below are in units, of which 16 bits hold +-32. A unit squared is a cost of 32. */
#define UNIT 1024.0F
#define MOST_GAIN 6.0F     /* a cost may fall by the gain squared in each of 16 steps */
#define MOST_SIGNAL 26.0F  /* leaves room for noise */
#define SURE_GAIN 4.0F     /* a row with this gain decides its bits however much more it has */
#define WEAKEST_GAIN 2.0F  /* at high SNR, so that rows up to 9 dB stronger keep their weight */
#define LEAST_GAIN 0.5F    /* of the strongest row, should the noise variance be overstated */
#define MOST_BOOST 2.0F    /* at low SNR, where there is range to spare */
#define LEAST_SHRINK 0.35F /* beyond this, rounding would cost over 0.03 dB */

/* Without vectors, integers gain nothing. */
stc_search *stc_butterfly_plain(const stc_search_task *task, stc_search *general, stc_pool *pool)
{
    (void)task;
    (void)pool;
    return general;
}

static bool is_gray_qpsk(const stc_constellation *constellation)
{
    const stc_complex *points = constellation->points;
    return constellation->bits == 2 && crealf(points[0]) == cimagf(points[0]) &&
           points[1] == conjf(points[0]) && points[2] == -points[1] && points[3] == -points[0];
}

/* Whether a step is the part of the shift register `whole` that the frame's ends leave of it. The
 * trellis's state numbers leave out the zeros of the tail. */
static bool is_part_of(const stc_trellis *trellis, size_t step, const stc_trellis_section *whole)
{
    const stc_trellis_section *section = trellis->at[step];
    const size_t zeros = step - stc_min(step, trellis->bits), inputs = step < trellis->bits ? 2 : 1;
    if ((size_t)1 << section->input_bits != inputs)
        return false;
    for (size_t branch = 0; branch < section->states * inputs; branch++) {
        const size_t full = inputs == 2 ? branch : branch << (zeros + 1);
        const size_t next = full % whole->states >> (inputs == 2 ? 0 : zeros + 1);
        if (full >= 2 * whole->states || section->label[branch] != whole->label[full] ||
            section->next[branch] != next)
            return false;
    }
    return true;
}

static bool read_butterflies(stc_butterfly_plan *plan, const stc_trellis_section *whole)
{
    for (size_t b = 0; b < whole->states / 2; b++) {
        const uint8_t *low = whole->label + 2 * b, *high = low + whole->states;
        plan->labels[b] = low[0];
        if (low[1] != (low[0] ^ 3) || high[0] != low[1] || high[1] != low[0])
            return false;
    }
    return true;
}

bool stc_butterfly_recognise(stc_butterfly_plan *plan, const stc_search_task *task)
{
    const stc_trellis *trellis = task->trellis;
    const size_t states = trellis->most_states;
    const unsigned memory = plan->memory = stc_bits_for(states);
    const bool few_rows = task->shape->rows <= 32 + trellis->steps / 4; /* each needs its tables */
    if (task->survivors != 1 || task->column || task->shape->biased || !few_rows ||
        trellis->order || !is_gray_qpsk(task->constellation) || states < 16 ||
        states / 2 > STC_MOST_BUTTERFLIES || trellis->bits <= memory ||
        trellis->steps != trellis->bits + memory)
        return false;

    const stc_trellis_section *whole = trellis->at[memory];
    if (whole->states != (size_t)1 << memory || whole->input_bits != 1)
        return false;
    for (size_t step = 0; step < trellis->steps; step++) {
        const bool seen = step > memory && step < trellis->bits && trellis->at[step] == whole;
        if (!seen && !is_part_of(trellis, step, whole))
            return false;
    }
    return read_butterflies(plan, whole);
}

/* Joins by_sample[samples], which are runs of one or none, in place. Gives their new number. */
static size_t join_runs(stc_sample_run *by_sample, size_t samples)
{
    stc_sample_run *last = NULL;
    for (size_t sample = 0; sample < samples; sample++) {
        const stc_sample_run next = by_sample[sample];
        if (next.count == 0)
            continue;
        if (last && last->first + last->count == sample && last->row == next.row &&
            last->terms == next.terms) {
            last->count++;
        } else {
            last = last ? last + 1 : by_sample;
            *last = next;
        }
    }
    return last ? (size_t)(last - by_sample) + 1 : 0;
}

bool stc_butterfly_plan_make(stc_butterfly_plan *plan, const stc_search_task *task, stc_pool *pool)
{
    const stc_causal_shape *shape = task->shape;
    stc_pool scratch = {0};
    plan->row_taps = STC_TAKE(pool, uint32_t, shape->rows);
    stc_sample_run *runs =
        plan->row_taps ? STC_TAKE(&scratch, stc_sample_run, shape->samples) : NULL;
    if (!runs)
        return false;
    for (size_t step = 0; step < shape->steps; step++) {
        const stc_place place = shape->at[step];
        runs[place.sample] = (stc_sample_run){place.sample, 1, place.row, place.terms};
        plan->row_taps[place.row] = (uint32_t)stc_max(plan->row_taps[place.row], 1 + place.terms);
    }
    plan->run_count = join_runs(runs, shape->samples);
    plan->runs = STC_TAKE(pool, stc_sample_run, plan->run_count);
    for (size_t run = 0; plan->runs && run < plan->run_count; run++)
        plan->runs[run] = runs[run];
    stc_release(&scratch);
    return plan->runs && stc_history_plan(&plan->history, task, 16, pool);
}

static float lesser(float a, float b)
{
    return a < b ? a : b;
}
static float greater(float a, float b)
{
    return a > b ? a : b;
}

/* The largest scale at which even a path whose feedback is all wrong stays in range. */
static float row_limit(const stc_complex *taps, size_t terms)
{
    float signal = crealf(taps[0]);
    for (size_t m = 1; m <= terms; m++)
        signal += 2 * sqrtf(crealf(taps[m] * conjf(taps[m])));
    return MOST_SIGNAL / greater(signal, crealf(taps[0]) * (MOST_SIGNAL / MOST_GAIN));
}

/* All rows share one scale, at which the noise is about a unit, but for rows so strong that a lower
 * weight changes no decision. */
bool stc_butterfly_scales(const stc_butterfly_plan *plan, const stc_causal_shape *shape,
                          const stc_causal *frame, float *scales)
{
    float weakest = INFINITY, strongest = 0, common = INFINITY, boost = MOST_BOOST;
    for (size_t row = 0; row < shape->rows; row++) {
        if (plan->row_taps[row] == 0)
            continue;
        const stc_complex *taps = stc_row_taps(shape, frame, row);
        const float gain = crealf(taps[0]), limit = row_limit(taps, plan->row_taps[row] - 1);
        if (!(limit > 0))
            return false;
        scales[row] = limit;
        common = gain * limit < SURE_GAIN ? lesser(common, limit) : common;
        boost = lesser(boost, 0.8F * limit); /* the noise grows too */
        weakest = lesser(weakest, gain);
        strongest = greater(strongest, gain);
    }
    const float usual = greater(lesser(1, WEAKEST_GAIN / weakest), boost);
    const float wanted = greater(usual, LEAST_GAIN / strongest);
    for (size_t row = 0; row < shape->rows; row++)
        scales[row] = UNIT * lesser(scales[row], lesser(common, wanted));
    return common >= LEAST_SHRINK * wanted && wanted < 1e30F;
}
