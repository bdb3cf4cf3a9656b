/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The linear block equalisers. A circulant G is one division per FFT bin; a banded one is solved
 * exactly, at about the same cost. All symbols of a frame are given their mean variance. */
#include "detect/linear.h"
#include "receiver/front/block_front_end.h"

#define DEEPEST_NULL 1e-6 /* of the mean power; below, a bin is only the rounding of floats */

typedef struct equaliser equaliser;

struct equaliser {
    stc_block_front_end base;
    bool zero_forcing;
    double variance;
    double *gains;     /* [K] */
    stc_linear banded; /* unless the data are cyclic; or else these: */
    stc_complex *bins; /* [K] */
    float *spectrum;   /* [K]: G's eigenvalues */
    float *weights;    /* [K]: the filter, bin by bin */
    void (*design)(equaliser *self);
    /* Writes z[K] for the matched block. mean[K] may be NULL. */
    void (*filter)(const equaliser *self, const stc_complex *mean, stc_complex *z);
};

static void design_banded(equaliser *self)
{
    stc_linear_design(&self->banded, self->base.gram, 0, &self->variance, 0);
}

static void filter_banded(const equaliser *self, const stc_complex *mean, stc_complex *z)
{
    const size_t data = self->base.blocks.data, order = self->banded.factor.order;
    const double complex *gram = self->base.gram;
    double complex *y = self->base.y;
    for (size_t n = 0; mean && n < data; n++) {
        y[n] -= gram[0] * mean[n];
        for (size_t m = stc_min(n, order); m > 0; m--) {
            y[n] -= gram[m] * mean[n - m];
            y[n - m] -= conj(gram[m]) * mean[n];
        }
    }
    stc_linear_filter(&self->banded, y);
    for (size_t n = 0; n < data; n++)
        z[n] = (stc_complex)(mean ? y[n] + self->gains[n] * mean[n] : y[n]);
}

static void find_spectrum(const equaliser *self)
{
    const size_t data = self->base.blocks.data;
    const double least = DEEPEST_NULL * creal(self->base.response[0]) + 1e-30;
    for (size_t n = 0; n < data; n++)
        self->bins[n] = (stc_complex)self->base.column[n];
    stc_fft_forward(&self->base.link->fft, self->bins);
    for (size_t bin = 0; bin < data; bin++)
        self->spectrum[bin] = (float)fmax(crealf(self->bins[bin]), least);
}

static void design_cyclic(equaliser *self)
{
    const size_t data = self->base.blocks.data;
    const double loading = self->zero_forcing ? 0 : 1;
    find_spectrum(self);
    double error = 0;
    for (size_t bin = 0; bin < data; bin++)
        error += 1 / (loading + self->variance * self->spectrum[bin]) / (double)data;
    const stc_unbiasing result = stc_unbias(error, self->variance, self->zero_forcing);
    for (size_t bin = 0; bin < data; bin++) {
        self->gains[bin] = result.gain;
        self->weights[bin] = (float)(result.scale * self->variance / (double)data /
                                     (loading + self->variance * self->spectrum[bin]));
    }
}

static void filter_cyclic(const equaliser *self, const stc_complex *mean, stc_complex *z)
{
    const stc_link *link = self->base.link;
    const size_t data = self->base.blocks.data;
    stc_complex *y = self->base.matched;
    stc_fft_forward(&link->fft, y);
    if (mean) {
        for (size_t n = 0; n < data; n++)
            self->bins[n] = mean[n] * link->precoder[n];
        stc_fft_forward(&link->fft, self->bins);
        for (size_t bin = 0; bin < data; bin++)
            y[bin] -= self->spectrum[bin] * self->bins[bin];
    }
    for (size_t bin = 0; bin < data; bin++)
        y[bin] *= self->weights[bin];
    stc_fft_backward(&link->fft, y);
    for (size_t n = 0; n < data; n++)
        z[n] = y[n] * conjf(link->precoder[n]) + (mean ? (float)self->gains[n] * mean[n] : 0);
}

/* No subcarrier disturbs another, so there is nothing to trade or to cancel. */
static void design_ofdm(equaliser *self)
{
    const size_t data = self->base.blocks.data;
    find_spectrum(self);
    for (size_t bin = 0; bin < data; bin++) {
        self->gains[bin] = sqrt((double)self->spectrum[bin]);
        self->weights[bin] = (float)(1 / (self->gains[bin] * sqrt((double)data)));
    }
}

static void filter_ofdm(const equaliser *self, const stc_complex *mean, stc_complex *z)
{
    (void)mean;
    stc_fft_forward(&self->base.link->fft, self->base.matched);
    for (size_t bin = 0; bin < self->base.blocks.data; bin++)
        z[bin] = self->base.matched[bin] * self->weights[bin];
}

static double mean_variance(const float *variance, size_t count)
{
    double total = 0;
    for (size_t symbol = 0; symbol < count; symbol++)
        total += variance[symbol];
    return fmax(total / (double)count, STC_LEAST_VARIANCE);
}

static bool run(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                float *sinr)
{
    equaliser *self = (equaliser *)front;
    if (!stc_combiner_start(&self->base.combiner, frame))
        return false;
    const size_t data = self->base.blocks.data;
    self->variance = frame->variance ? mean_variance(frame->variance, front->shape.steps) : 1;
    double total = 0;
    stc_complex *taps = channel->taps;
    for (size_t first = 0; first < front->shape.steps; first += data) {
        if (stc_match_block(&self->base, first / data)) {
            self->design(self);
            for (size_t n = data; n-- > 0;) {
                *taps++ = (float)self->gains[n];
                total += self->gains[n] * self->gains[n];
            }
        }
        self->filter(self, frame->mean ? frame->mean + first : NULL, channel->z + first);
    }
    *sinr = (float)(total / (double)front->shape.rows);
    return true;
}

static stc_status outline(const stc_link *link, const stc_decoder_config *config,
                          stc_criterion criterion, stc_feedback *feedback, stc_error *error)
{
    (void)criterion;
    feedback->in_blocks = true;
    return stc_check_guard(link, config, error);
}

stc_front_end *stc_make_block_filter(stc_decoder *decoder)
{
    stc_pool *pool = &decoder->pool;
    equaliser *self = STC_TAKE(pool, equaliser, 1);
    if (!self || !stc_block_front_end_make(&self->base, decoder, 0))
        return NULL;
    const stc_blocks *blocks = &self->base.blocks;
    self->base.front.run = run;
    self->zero_forcing = decoder->criterion == STC_WHITENED;
    if (blocks->cyclic) {
        self->design = blocks->ofdm ? design_ofdm : design_cyclic;
        self->filter = blocks->ofdm ? filter_ofdm : filter_cyclic;
        self->gains = STC_TAKE(pool, double, blocks->data);
        self->bins = STC_TAKE(pool, stc_complex, blocks->data);
        self->spectrum = STC_TAKE(pool, float, blocks->data);
        self->weights = STC_TAKE(pool, float, blocks->data);
    } else {
        const size_t order = stc_blocks_order(blocks, (size_t)decoder->info.config.taps);
        self->design = design_banded;
        self->filter = filter_banded;
        self->banded = stc_linear_make(blocks->data, order, self->zero_forcing, pool);
        self->gains = self->banded.gain;
    }
    return pool->failed ? NULL : &self->base.front;
}

const stc_front_end_type stc_block_filter = {outline, stc_make_block_filter};
