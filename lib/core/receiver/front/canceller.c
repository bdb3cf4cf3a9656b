/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"
#include "detect/linear.h"
#include "receiver/front/echoes.h"
#include "receiver/front/layered.h"

#include <string.h>

typedef struct {
    stc_front_end front;
    const stc_link *link;
    size_t tx, rx, uses, hold, stretches;
    stc_linear linear;
    stc_mix_kernel *mix;
    double variances[STC_MAX_ANTENNAS];
    stc_complex *means;      /* [tx][uses]: the means, as they would be sent */
    double complex *gram;    /* [tx][tx] */
    double complex *filters; /* [rx][tx] */
} canceller;

static void average_variances(canceller *self, const float *variance)
{
    const stc_causal_shape *shape = &self->front.shape;
    double counts[STC_MAX_ANTENNAS] = {0};
    double totals[STC_MAX_ANTENNAS] = {0};
    for (size_t symbol = 0; variance && symbol < shape->steps; symbol++) {
        const uint32_t antenna = shape->at[symbol].row % (uint32_t)self->tx;
        totals[antenna] += variance[symbol];
        counts[antenna]++;
    }
    for (size_t antenna = 0; antenna < self->tx; antenna++)
        self->variances[antenna] = variance ? totals[antenna] / fmax(counts[antenna], 1) : 1;
}

static void design_filters(canceller *self, const stc_complex *h, double precision)
{
    const size_t tx = self->tx;
    for (size_t antenna = 0; antenna < tx; antenna++)
        for (size_t m = 0; m <= antenna; m++) {
            double complex sum = 0;
            for (size_t r = 0; r < self->rx; r++)
                sum += conj(h[r * tx + antenna]) * h[r * tx + antenna - m];
            self->gram[antenna * tx + m] = sum * (precision / (double)tx);
        }
    stc_linear_design(&self->linear, self->gram, tx, self->variances, 1);
    for (size_t r = 0; r < self->rx; r++) {
        for (size_t antenna = 0; antenna < tx; antenna++)
            self->filters[r * tx + antenna] =
                conj(h[r * tx + antenna]) * (precision / sqrt((double)tx));
        stc_linear_filter(&self->linear, self->filters + r * tx);
    }
}

/* One antenna's samples in `count` columns from `first` on. */
static void filter(const canceller *self, const stc_frame *frame, const stc_complex *h,
                   size_t antenna, size_t first, size_t count, stc_complex *z)
{
    const stc_complex *rows[2 * STC_MAX_ANTENNAS];
    stc_complex weights[2 * STC_MAX_ANTENNAS];
    size_t terms = 0;
    for (size_t r = 0; r < self->rx; r++, terms++) {
        rows[terms] = frame->y + r * self->uses + first;
        weights[terms] = (stc_complex)self->filters[r * self->tx + antenna];
    }
    for (size_t other = 0; frame->mean && other < self->tx; other++) {
        if (other == antenna)
            continue;
        double complex leak = 0;
        for (size_t r = 0; r < self->rx; r++)
            leak += self->filters[r * self->tx + antenna] * h[r * self->tx + other];
        rows[terms] = self->means + other * self->uses + first;
        weights[terms++] = (stc_complex)-leak;
    }
    self->mix(z + antenna * self->uses + first, NULL, count, rows, weights, terms);
}

static bool run(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                float *sinr)
{
    canceller *self = (canceller *)front;
    const size_t matrices = self->stretches, size = self->rx * self->tx;
    const double precision =
        stc_noise_precision(frame->h, matrices * size, matrices * size, frame->noise_var);
    if (precision == 0)
        return false;
    average_variances(self, frame->variance);
    if (frame->mean)
        stc_format_frame(self->link, frame->mean, front->shape.steps, self->means, self->uses);

    memset(sinr, 0, self->tx * sizeof *sinr);
    for (size_t stretch = 0; stretch < matrices; stretch++) {
        const stc_complex *h = frame->h + stretch * size;
        const size_t first = stretch * self->hold, count = stc_min(self->hold, self->uses - first);
        design_filters(self, h, precision);
        for (size_t antenna = 0; antenna < self->tx; antenna++) {
            const double gain = self->linear.gain[antenna];
            channel->taps[stretch * self->tx + antenna] = (float)gain;
            sinr[antenna] += (float)(gain * gain / (double)matrices);
            filter(self, frame, h, antenna, first, count, channel->z);
        }
    }
    return true;
}

stc_status stc_outline_layers(const stc_link *link, const stc_decoder_config *config,
                              stc_criterion criterion, stc_feedback *feedback, stc_error *error)
{
    if (config->taps > 1)
        return stc_echo_filter.outline(link, config, criterion, feedback, error);
    return stc_check_nulling(link, config, criterion, (size_t)link->info.config.tx,
                             (size_t)config->rx, error);
}

stc_front_end *stc_make_layer_filter(stc_decoder *decoder, bool zero_forcing)
{
    if (decoder->info.config.taps > 1)
        return stc_echo_filter.make(decoder);
    const stc_link *link = decoder->link;
    const size_t tx = (size_t)link->info.config.tx, rx = (size_t)decoder->info.config.rx;
    const size_t symbols = link->info.symbols, uses = link->info.uses;
    stc_pool *pool = &decoder->pool;
    canceller *self = STC_TAKE(pool, canceller, 1);
    stc_place *at = STC_TAKE(pool, stc_place, symbols);
    if (!self || !at)
        return NULL;
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        const size_t sample = link->scheme->locate(link, symbol),
                     stretch = sample % uses / decoder->hold;
        at[symbol] = (stc_place){(uint32_t)sample, (uint32_t)(stretch * tx + sample / uses), 0, 0};
    }
    stc_causal_shape shape = {
        .steps = symbols, .samples = tx * uses, .rows = tx * decoder->stretches, .at = at};
    stc_space_lags_evenly(&shape, 0, 1, pool);
    *self = (canceller){.front = {shape, tx, tx, run},
                        .link = link,
                        .tx = tx,
                        .rx = rx,
                        .uses = uses,
                        .hold = decoder->hold,
                        .stretches = decoder->stretches,
                        .linear = stc_linear_make(tx, tx - 1, zero_forcing, pool),
                        .mix = STC_PICK(decoder->isa, stc_mix),
                        .means = STC_TAKE(pool, stc_complex, shape.samples),
                        .gram = stc_take(pool, tx * tx, sizeof(double complex)),
                        .filters = stc_take(pool, rx * tx, sizeof(double complex))};
    return pool->failed ? NULL : &self->front;
}

static stc_front_end *make(stc_decoder *decoder)
{
    return stc_make_layer_filter(decoder, decoder->criterion == STC_WHITENED);
}

const stc_front_end_type stc_layer_filter = {stc_outline_layers, make};
