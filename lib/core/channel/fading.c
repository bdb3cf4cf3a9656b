/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Builds a response path by path: draw the gains, correlate them, spread them over the taps. */
#include "channel/emulator.h"

#include <string.h>

#define MOST_GAINS ((size_t)4 * STC_MAX_ANTENNAS * STC_MAX_ANTENNAS) /* at a time */

/* gains[count][links], each of mean power 1 unless the matrices say otherwise. */
static void draw_gains(const stc_channel *channel, size_t path, uint64_t number, uint64_t time,
                       size_t count, stc_complex *gains)
{
    const size_t links = channel->links;
    if (channel->matrices) {
        const size_t snapshot = number % channel->snapshots;
        for (size_t link = 0; link < links; link++)
            gains[link] = channel->matrices[(snapshot * links + link) * channel->paths + path];
    } else if (!isnan(channel->info.config.doppler)) {
        stc_scatter(channel, path, time, count, gains);
    } else {
        const bool fast = channel->info.varying;
        const stc_random random = stc_sequence(channel, STC_DRAW_FADING, path, fast ? 0 : number);
        memset(gains, 0, count * links * sizeof *gains);
        stc_add_gaussian(channel->gaussian, &random, fast ? time * links : 0, 1, gains,
                         count * links);
    }
}

/* Gives antennas i and j of gains[groups][antennas][width] the correlation corr^|i - j|. */
static void correlate(double corr, stc_complex *gains, size_t groups, size_t antennas, size_t width)
{
    if (isnan(corr))
        return;
    const float shared = (float)corr, own = (float)sqrt(1 - corr * corr);
    for (size_t group = 0; group < groups; group++, gains += antennas * width)
        for (size_t n = width; n < antennas * width; n++)
            gains[n] = shared * gains[n - width] + own * gains[n];
}

/* The line of sight meets both arrays broadside, so it is the same on every link. */
static void add_line_of_sight(double rice, stc_complex *gains, size_t count)
{
    if (isnan(rice))
        return;
    const float direct = (float)sqrt(rice / (rice + 1)), scattered = (float)sqrt(1 / (rice + 1));
    for (size_t n = 0; n < count; n++)
        gains[n] = direct + scattered * gains[n];
}

/* Adds gains[rows][tx] to h[rows][tx][length]. */
static void spread(const stc_channel *channel, size_t path, const stc_complex *gains, size_t rows,
                   stc_complex *h)
{
    const size_t tx = channel->tx, length = channel->info.length;
    for (size_t sender = 0; sender < tx; sender++) {
        const stc_shape shape = channel->shapes[2 * path + sender % 2];
        for (size_t link = sender; link < rows * tx; link += tx) {
            const stc_complex gain = gains[link];
            stc_complex *to = h + link * length + shape.first;
            if (shape.count == 1) /* spares the commonest case a vector loop's set-up */
                *to += shape.taps[0] * gain;
            else
                for (size_t tap = 0; tap < shape.count; tap++)
                    to[tap] += shape.taps[tap] * gain;
        }
    }
}

/* The gain of each radio chain at one end. */
static void draw_chains(const stc_channel *channel, size_t end, uint64_t number, stc_complex *gains)
{
    const stc_channel_config *config = &channel->info.config;
    const stc_random random = stc_sequence(channel, STC_DRAW_CHAIN_PHASES, end, number);
    for (uint32_t chain = 0; chain < (end ? channel->rx : channel->tx); chain++)
        gains[chain] = config->random_phase ? stc_phasor(stc_random_uniform(&random, chain)) : 1;
    const int32_t dead = end ? config->dead_rx : config->dead_tx;
    if (dead != STC_DEFAULT)
        gains[dead] = 0;
}

static void apply_chains(const stc_channel *channel, uint64_t number, size_t count, stc_complex *h)
{
    const stc_channel_config *config = &channel->info.config;
    if (!config->random_phase && config->dead_tx == STC_DEFAULT && config->dead_rx == STC_DEFAULT)
        return;
    stc_complex sending[STC_MAX_ANTENNAS] = {0}, hearing[STC_MAX_ANTENNAS] = {0};
    draw_chains(channel, 0, number, sending);
    draw_chains(channel, 1, number, hearing);
    for (size_t instant = 0; instant < count; instant++)
        for (size_t hearer = 0; hearer < channel->rx; hearer++)
            for (size_t sender = 0; sender < channel->tx; sender++)
                for (size_t tap = 0; tap < channel->info.length; tap++)
                    *h++ *= hearing[hearer] * sending[sender];
}

size_t stc_response_stretch(const stc_channel *channel)
{
    return MOST_GAINS / channel->links;
}

void stc_respond(const stc_channel *channel, uint64_t number, uint64_t time, size_t count,
                 stc_complex *h)
{
    const stc_channel_config *config = &channel->info.config;
    const size_t size = channel->links * channel->info.length;
    const size_t instants = channel->info.varying ? count : 1;
    const size_t most = channel->info.varying ? stc_response_stretch(channel) : 1;
    memset(h, 0, instants * size * sizeof *h);
    for (size_t first = 0; first < instants; first += most) {
        const size_t run = stc_min(most, instants - first);
        for (size_t path = 0; path < channel->paths; path++) {
            stc_complex gains[MOST_GAINS];
            draw_gains(channel, path, number, time + first, run, gains);
            correlate(config->tx_corr, gains, run * channel->rx, channel->tx, 1);
            correlate(config->rx_corr, gains, run, channel->rx, channel->tx);
            if (path == 0)
                add_line_of_sight(config->rice, gains, run * channel->links);
            spread(channel, path, gains, run * channel->rx, h + first * size);
        }
    }
    apply_chains(channel, number, instants, h);
}
