/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/gain_steps.h"

#define LEAST_STEP 0.1  /* nepers, rms over the antennas */
#define SHARPNESS 4.0   /* of a step, over the changes before and after it */
#define MOST_MISFIT 0.2 /* of the signal; with more, the channel itself has changed */

enum { REACH = 256 /* symbols by which a step may move */ };

/* How a span compares with its prediction. */
typedef struct {
    double complex gain[STC_MAX_ANTENNAS];
    double weight[STC_MAX_ANTENNAS]; /* the predicted energy */
    double power[STC_MAX_ANTENNAS];  /* of the samples */
    double misfit;   /* what no gain explains, beyond the spill, over what it does */
    double variance; /* of the gains' logarithm */
} level;

static void measure_level(const stc_estimator *estimator, const stc_burst_signal *signal,
                          size_t index, level *found)
{
    const stc_span *span = &estimator->spans[index];
    double explained = 1e-20, whole = 0;
    for (size_t r = 0, row = span->at; r < signal->rx; r++, row += signal->stride) {
        const stc_complex *residual = signal->residual + row, minus = -1;
        stc_complex m[STC_CELL];
        estimator->mix(m, signal->y + row, span->count, &residual, &minus, 1);
        const double energy = stc_energy(signal->y + row, span->count);
        found->weight[r] = stc_energy(m, span->count) + 1e-20;
        found->gain[r] = stc_dot(m, signal->y + row, span->count) / found->weight[r] + 1e-9;
        found->power[r] = energy / (double)span->count;
        explained += stc_power(found->gain[r]) * found->weight[r];
        whole += energy;
    }
    found->misfit = whole / explained - 1 - 2 * span->spill;
    found->variance = fmax(whole / explained - 1, 0) / (double)(2 * span->count);
}

/* In nepers, rms over the antennas by their weights. */
static double change_between(const level *a, const level *b, size_t rx)
{
    double sum = 0, weights = 1e-20;
    for (size_t r = 0; r < rx; r++) {
        const double change = log(stc_power(b->gain[r]) / stc_power(a->gain[r])) / 2;
        sum += a->weight[r] * change * change;
        weights += a->weight[r];
    }
    return sqrt(sum / weights);
}

/* Where the samples' power changes from the old to the new, by their likelihood as Gaussian ones.
 */
static size_t locate_blindly(const stc_estimator *estimator, const stc_burst_signal *signal,
                             const level *before, const stc_gain_step *step, size_t from,
                             size_t until)
{
    double over_old[STC_MAX_ANTENNAS], over_new[STC_MAX_ANTENNAS], offset = 0, cost = 0, least = 0;
    for (size_t r = 0; r < signal->rx; r++) {
        const double ratio = (double)step->gain[r] * step->gain[r];
        over_old[r] = 1 / (stc_power(before->gain[r]) * (estimator->signal[r] + 1) + 1e-20);
        over_new[r] = over_old[r] / ratio;
        offset -= log(ratio);
    }
    size_t best = from;
    for (size_t n = from; n < until; n++) {
        cost += offset;
        for (size_t r = 0; r < signal->rx; r++)
            cost += stc_power(signal->y[r * signal->stride + n]) * (over_old[r] - over_new[r]);
        if (cost < least) {
            least = cost;
            best = n + 1;
        }
    }
    return best;
}

/* A step shows between two spans with one between them, since it may fall into that one. */
void stc_find_gain_steps(stc_gain_steps *found, const stc_estimator *estimator,
                         const stc_burst_signal *signal)
{
    const size_t rx = signal->rx, last = estimator->span_count - 1;
    const stc_span *spans = estimator->spans;
    found->count = 0;
    for (size_t index = 0; index < last && found->count < STC_MOST_GAIN_STEPS; index++) {
        const size_t other = stc_min(index + 2, last);
        level before, after, beside;
        measure_level(estimator, signal, index, &before);
        measure_level(estimator, signal, other, &after);
        const double size = change_between(&before, &after, rx);
        if (size < LEAST_STEP + 5 * sqrt(before.variance + after.variance) ||
            fmax(before.misfit, after.misfit) > MOST_MISFIT)
            continue;
        measure_level(estimator, signal, index - (index > 0), &beside);
        const double earlier = change_between(&beside, &before, rx);
        measure_level(estimator, signal, stc_min(other + 1, last), &beside);
        if (size < SHARPNESS * fmax(earlier, change_between(&after, &beside, rx)))
            continue;
        stc_gain_step *step = &found->steps[found->count++];
        for (size_t r = 0; r < rx; r++)
            step->gain[r] = (float)(cabs(after.gain[r]) / cabs(before.gain[r]));
        step->at = locate_blindly(estimator, signal, &before, step, spans[index].at,
                                  spans[other].at + spans[other].count);
        index = other - 1;
    }
}

/* How many symbols from `at` on, in one direction, fit better if they are scaled by `gain`. */
static size_t count_misplaced(const stc_burst_signal *signal, const stc_gain_step *step, bool later)
{
    const size_t room = stc_min(REACH, later ? signal->length - step->at : step->at);
    double cost = 0, least = 0;
    size_t best = 0;
    for (size_t count = 1; count <= room; count++) {
        for (size_t r = 0; r < signal->rx; r++) {
            const size_t n = r * signal->stride + (later ? step->at + count - 1 : step->at - count);
            const float gain = later ? step->gain[r] : 1 / step->gain[r];
            const double now = stc_power(signal->residual[n]);
            const double otherwise = stc_power(signal->residual[n] + (gain - 1) * signal->y[n]);
            cost += log((otherwise + 1) / (now + 1)) - 2 * logf(gain);
        }
        if (cost < least) {
            least = cost;
            best = count;
        }
    }
    return best;
}

void stc_move_gain_steps(stc_gain_steps *found, const stc_burst_signal *signal)
{
    for (stc_gain_step *step = found->steps; step < found->steps + found->count; step++) {
        const size_t later = count_misplaced(signal, step, true),
                     earlier = count_misplaced(signal, step, false);
        step->at = later > earlier ? step->at + later : step->at - earlier;
    }
}

void stc_undo_gain_steps(const stc_gain_steps *found, const stc_burst_signal *signal)
{
    for (const stc_gain_step *step = found->steps; step < found->steps + found->count; step++)
        for (size_t r = 0; r < signal->rx; r++)
            for (size_t n = step->at; n < signal->length; n++)
                signal->y[r * signal->stride + n] *= 1 / step->gain[r];
}
