/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Another transmitter: white Gaussian noise, sent in frames through a channel of its own.
 *
 * Time is cut into slots of length / duty samples, and each slot has one frame at a random place.
 * So the duty is exact, and any instant can be computed by itself. */
#include "channel/emulator.h"

#include <string.h>

#define TILE 512

enum { SEED, SLOT_PHASE, PLACES, SAMPLES }; /* the parts of STC_DRAW_INTERFERER */

stc_channel_config stc_interferer_config(const stc_channel *channel)
{
    const stc_channel_config *ours = &channel->info.config;
    const stc_random random = stc_sequence(channel, STC_DRAW_INTERFERER, SEED, 0);
    stc_channel_config its = stc_channel_defaults();
    its.seed = (uint64_t)(stc_random_uniform(&random, 0) * 0x1p53);
    its.channel = channel->model->fading == STC_MATRICES ? "rayleigh" : ours->channel;
    its.rx = ours->rx;
    its.taps = ours->taps;
    its.sps = ours->sps;
    /* Only at one sample per symbol has it passed our matched filter. */
    its.pulse = ours->sps == 1 ? ours->pulse : "none";
    its.rolloff = ours->sps == 1 ? ours->rolloff : NAN;
    its.samp_rate = ours->samp_rate;
    its.delay_spread = ours->delay_spread;
    its.path_delays = ours->path_delays;
    its.path_powers = ours->path_powers;
    its.paths = ours->paths;
    its.rice = 0;
    its.doppler = ours->doppler;
    its.rx_corr = ours->rx_corr;
    its.rx_spacing = ours->rx_spacing;
    its.dead_rx = ours->dead_rx;
    its.random_phase = channel->model->fading == STC_AWGN; /* or it would share our direction */
    return its;
}

stc_interference stc_interference_make(const stc_channel *channel, stc_pool *pool)
{
    stc_interference self = {0};
    if (channel->interferer)
        self.h = STC_TAKE(pool, stc_complex, stc_channel_response_size(channel->interferer, TILE));
    return self;
}

void stc_interference_select(const stc_channel *channel, stc_interference *self, uint64_t number)
{
    if (channel->interferer && !channel->interferer->info.varying)
        stc_respond(channel->interferer, number, 0, 1, self->h);
}

/* Adds what it sends from sample `first` on to x[count]. False if that is nothing. */
static bool send(const stc_channel *channel, uint64_t number, uint64_t first, size_t count,
                 stc_complex *x)
{
    const stc_channel_config *config = &channel->info.config;
    const stc_random phase = stc_sequence(channel, STC_DRAW_INTERFERER, SLOT_PHASE, number);
    const stc_random places = stc_sequence(channel, STC_DRAW_INTERFERER, PLACES, number);
    const stc_random samples = stc_sequence(channel, STC_DRAW_INTERFERER, SAMPLES, number);
    const float rms = (float)pow(10, -config->sir / 20);
    if (config->interferer_duty == 1) {
        stc_add_gaussian(channel->gaussian, &samples, first, rms, x, count);
        return true;
    }
    const double length = config->interferer_length, period = length / config->interferer_duty;
    const uint64_t from = first + (uint64_t)(period * stc_random_uniform(&phase, 0));
    const uint64_t last_slot = (uint64_t)((double)(from + count) / period);
    bool sent = false;
    for (uint64_t slot = (uint64_t)((double)from / period); slot <= last_slot; slot++) {
        const double pause = (period - length) * stc_random_uniform(&places, (uint32_t)slot);
        const uint64_t start = (uint64_t)((double)slot * period + pause);
        const uint64_t begin = stc_max(start, from);
        const uint64_t end = stc_min(start + (uint64_t)length, from + count);
        if (begin < end) {
            stc_add_gaussian(channel->gaussian, &samples, first + (begin - from), rms,
                             x + (begin - from), end - begin);
            sent = true;
        }
    }
    return sent;
}

void stc_interfere(const stc_channel *channel, stc_interference *self, uint64_t number,
                   stc_complex *const *y, size_t count)
{
    const stc_channel *its = channel->interferer;
    const size_t history = its->info.length - 1;
    for (size_t first = 0; first < count; first += TILE) {
        const size_t run = stc_min(TILE, count - first);
        const uint64_t sample = self->samples + first;
        stc_complex x[STC_MAX_TAPS + TILE], heard[TILE];
        memset(x, 0, (history + run) * sizeof *x);
        if (!send(channel, number, sample, history + run, x))
            continue;
        if (its->info.varying)
            stc_respond(its, number, self->time + sample, run, self->h);
        const stc_transmission sent = {x, history + run, history + run, self->h, history};
        for (size_t antenna = 0; antenna < channel->rx; antenna++) {
            stc_convolve(its, &sent, antenna, (ptrdiff_t)history, run, heard);
            for (size_t n = 0; n < run; n++)
                y[antenna][first + n] += heard[n];
        }
    }
    self->samples += count;
}
