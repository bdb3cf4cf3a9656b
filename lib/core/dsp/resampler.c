/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/resampler.h"

#include "base/numbers.h"
#include "dsp/dot.h"
#include "dsp/pulse.h"

/* The filter is flat up to 0.71 of the symbol rate, and 70 dB down from 0.89. */
#define CUTOFF 0.8
#define REACH 12.0          /* symbols to either side */
#define TIMING_STEPS 2048.0 /* per symbol */

enum { ANCHOR = 1024 /* inputs after which the turn is worked out afresh */ };

static void design_filters(stc_resampler *self)
{
    const double width = fmin(2 * CUTOFF / self->config.period, 1);
    const size_t taps = 2 * self->reach;
    for (size_t phase = 0; phase <= self->phases; phase++)
        for (size_t tap = 0; tap < taps; tap++) {
            const double t =
                (double)tap + 1 - (double)self->reach - (double)phase / (double)self->phases;
            self->filters[phase * taps + tap] =
                (float)(width * stc_kaiser_sinc(width * t, width * (double)self->reach));
        }
}

stc_status stc_resampler_open(stc_resampler *resampler, const stc_resampler_config *config,
                              stc_pool *pool, stc_error *error)
{
    const size_t reach = (size_t)ceil(REACH * config->period);
    *resampler = (stc_resampler){.config = *config,
                                 .reach = reach,
                                 .phases = reach ? (size_t)ceil(TIMING_STEPS / config->period) : 0,
                                 .capacity = 4 * reach + STC_RESAMPLER_BATCH};
    resampler->filters = STC_TAKE(pool, stc_complex, (resampler->phases + 1) * 2 * reach + 1);
    const size_t outputs = (size_t)(STC_RESAMPLER_BATCH / config->step) + 2;
    for (size_t channel = 0; channel < config->channels; channel++) {
        resampler->in[channel] = STC_TAKE(pool, stc_complex, resampler->capacity);
        resampler->out[channel] =
            reach ? STC_TAKE(pool, stc_complex, outputs) : resampler->in[channel];
    }
    const stc_status status = stc_check_pool(pool, error);
    if (status == STC_OK) {
        design_filters(resampler);
        stc_resampler_reset(resampler);
    }
    return status;
}

void stc_resampler_reset(stc_resampler *resampler)
{
    resampler->taken = resampler->given = 0;
    resampler->held = resampler->reach;
    for (size_t channel = 0; channel < resampler->config.channels; channel++)
        memset(resampler->in[channel], 0, resampler->reach * sizeof(stc_complex));
}

static void make_room(stc_resampler *self, size_t count)
{
    const size_t kept = 2 * self->reach;
    if (kept && self->held + count <= self->capacity)
        return;
    for (size_t channel = 0; channel < self->config.channels; channel++)
        memmove(self->in[channel], self->in[channel] + self->held - kept,
                kept * sizeof(stc_complex));
    self->held = kept;
}

static size_t append(stc_resampler *self, const stc_complex *const *y, size_t from, size_t count,
                     float largest)
{
    const stc_resampler_config *config = &self->config;
    const double complex step = cexp(-2 * STC_PI * I * config->offset);
    size_t bad = 0;
    for (size_t n = from; n < from + count; n++, self->held++, self->taken++) {
        if (self->taken % ANCHOR == 0)
            self->turn = cexp(-2 * STC_PI * I * fmod(config->offset * (double)self->taken, 1));
        for (size_t channel = 0; channel < config->channels; channel++) {
            const float re = y ? crealf(y[channel][n]) : 0, im = y ? cimagf(y[channel][n]) : 0;
            const bool good = fabsf(re) < largest && fabsf(im) < largest;
            const stc_complex value = config->swap_iq ? CMPLXF(im, re) : CMPLXF(re, im);
            self->in[channel][self->held] = good ? value * (stc_complex)self->turn : 0;
            bad += !good;
        }
        self->turn *= step;
    }
    return bad;
}

static size_t filter(stc_resampler *self)
{
    const size_t taps = 2 * self->reach;
    for (size_t count = 0;; count++, self->given++) {
        const double place = (double)self->given * self->config.step, whole = floor(place);
        const uint64_t end = (uint64_t)whole + self->reach + 1;
        if (end > self->taken)
            return count;
        const size_t first = self->held - (size_t)(self->taken - end) - taps;
        const size_t phase = (size_t)((place - whole) * (double)self->phases + 0.5);
        for (size_t channel = 0; channel < self->config.channels; channel++)
            self->out[channel][count] =
                stc_dot(self->filters + phase * taps, self->in[channel] + first, taps);
    }
}

size_t stc_resampler_run(stc_resampler *resampler, const stc_complex *const *y, size_t from,
                         size_t count, float largest, uint64_t *bad)
{
    make_room(resampler, count);
    *bad += append(resampler, y, from, count, largest);
    return resampler->reach ? filter(resampler) : count;
}
