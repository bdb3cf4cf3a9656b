/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/back/moments.h"

#include "base/numbers.h"

/* A larger LLR counts as this, so that no chance becomes subnormal. */
#define SURE 12.0F
#define UNLIKELY (1 / (1 + expf(SURE)))

#define MOST_CORRECTION 0.9 /* near 1, the prior's variance would grow without bound */

/* The bits' LLRs are `llrs`, plus `more` unless that is NULL. */
static void average(const stc_constellation *constellation, size_t symbols, const float *llrs,
                    const float *more, stc_moments moments)
{
    const size_t points = (size_t)1 << constellation->bits;
    float chances[STC_MAX_POINTS] = {0};
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        chances[0] = 1;
        for (size_t half = points / 2; half > 0; half /= 2) {
            const float llr = *llrs++ + (more ? *more++ : 0);
            const float one = llr > SURE    ? UNLIKELY
                              : llr > -SURE ? 1 / (1 + expf(llr))
                                            : 1 - UNLIKELY;
            for (size_t label = 0; label < points; label += 2 * half) {
                chances[label + half] = chances[label] * one;
                chances[label] *= 1 - one;
            }
        }
        stc_complex mean = 0;
        float energy = 0;
        for (size_t label = 0; label < points; label++) {
            const stc_complex x = constellation->points[label];
            mean += chances[label] * x;
            energy += chances[label] * crealf(x * conjf(x));
        }
        moments.mean[symbol] = mean;
        moments.variance[symbol] = energy - crealf(mean * conjf(mean));
    }
}

void stc_find_moments(const stc_constellation *constellation, const stc_causal_shape *shape,
                      const stc_bcjr_frame *frame, stc_moments moments)
{
    average(constellation, shape->steps, frame->prior, NULL, moments);
}

void stc_propagate_moments(const stc_constellation *constellation, const stc_causal_shape *shape,
                           const stc_bcjr_frame *frame, size_t layers, stc_moments moments)
{
    average(constellation, shape->steps, frame->prior, frame->extrinsic, moments);
    for (size_t layer = 0; layer < layers; layer++) {
        double variance = 0, ratio = 0, count = 0; /* the ratio is to the output's variance */
        for (size_t n = layer; n < shape->steps; n += layers) {
            count++;
            variance += moments.variance[n];
            ratio += moments.variance[n] *
                     stc_power(*stc_row_taps(shape, &frame->channel, shape->at[n].row));
        }
        const float share = (float)fmin(ratio / count, MOST_CORRECTION), scale = 1 / (1 - share);
        for (size_t n = layer; n < shape->steps; n += layers) {
            const float gain = crealf(*stc_row_taps(shape, &frame->channel, shape->at[n].row));
            const float weight = gain > 0 ? share / gain : 0;
            moments.mean[n] =
                (moments.mean[n] - weight * frame->channel.z[shape->at[n].sample]) * scale;
            moments.variance[n] = (float)(variance / count) * scale;
        }
    }
}
