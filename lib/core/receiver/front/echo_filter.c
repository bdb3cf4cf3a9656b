/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The linear MMSE equaliser over antennas and time, after cancelling what is known. It takes the
 * places of the frame column by column, and a silent place as a symbol that is known to be 0. */
#include "detect/linear.h"
#include "receiver/front/echoes.h"
#include "scheme/wrapping.h"

typedef struct {
    stc_front_end front;
    stc_echoes echoes;
    stc_linear linear;
    size_t band, uses, delay;
    stc_complex *row;     /* [1 + band] */
    double complex *gram; /* [places][1 + band] */
    double complex *y;    /* [places] */
    stc_complex *means;   /* [places] */
    double *variances;    /* [places] */
} echo_filter;

static size_t band_of(const stc_link *link, const stc_decoder_config *config)
{
    return (size_t)(link->info.config.tx * config->taps) - 1;
}

static void take_priors(const echo_filter *self, const stc_frame *frame)
{
    const stc_echoes *echoes = &self->echoes;
    for (size_t place = 0; place < echoes->count; place++) {
        const stc_site site = echoes->sites[place];
        self->variances[place] =
            echoes->timeline.followed && site.column >= self->uses + site.antenna * self->delay;
    }
    for (size_t symbol = 0; symbol < self->front.shape.steps; symbol++) {
        const size_t place = self->front.shape.at[symbol].sample;
        self->means[place] = frame->mean ? frame->mean[symbol] : 0;
        self->variances[place] = frame->variance ? frame->variance[symbol] : 1;
    }
}

/* Fills in G, and y less G times the means. */
static void cancel_means(echo_filter *self)
{
    for (size_t place = 0; place < self->echoes.count; place++) {
        stc_echoes_gram(&self->echoes, place, self->band, self->row);
        double complex *gram = self->gram + place * (1 + self->band);
        gram[0] = crealf(self->row[0]);
        self->y[place] = self->echoes.matched[place] - gram[0] * self->means[place];
        for (size_t lag = 1; lag <= stc_min(place, self->band); lag++) {
            gram[lag] = self->row[lag];
            self->y[place] -= gram[lag] * self->means[place - lag];
            self->y[place - lag] -= conj(gram[lag]) * self->means[place];
        }
    }
}

static bool run(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                float *sinr)
{
    echo_filter *self = (echo_filter *)front;
    if (!stc_echoes_match(&self->echoes, frame))
        return false;
    take_priors(self, frame);
    cancel_means(self);
    stc_linear_design(&self->linear, self->gram, 1 + self->band, self->variances, 1);
    stc_linear_filter(&self->linear, self->y);

    double totals[STC_MAX_ANTENNAS] = {0}, counts[STC_MAX_ANTENNAS] = {0};
    for (size_t symbol = 0; symbol < front->shape.steps; symbol++) {
        const size_t place = front->shape.at[symbol].sample;
        const double gain = self->linear.gain[place];
        channel->taps[place] = (float)gain;
        channel->z[place] = (stc_complex)(self->y[place] + gain * self->means[place]);
        totals[self->echoes.sites[place].antenna] += gain * gain;
        counts[self->echoes.sites[place].antenna]++;
    }
    for (size_t antenna = 0; antenna < front->layers; antenna++)
        sinr[antenna] = (float)(totals[antenna] / fmax(counts[antenna], 1));
    return true;
}

static stc_status outline(const stc_link *link, const stc_decoder_config *config,
                          stc_criterion criterion, stc_feedback *feedback, stc_error *error)
{
    const size_t band = band_of(link, config);
    const size_t runs =
        (size_t)(config->iterations > 0 ? config->iterations : link->info.config.tx);
    feedback->follows_echoes = true;
    feedback->work = (double)(runs * link->info.symbols) * (double)(band * band);
    return stc_check_echoes(link, config, criterion, band, error);
}

static stc_front_end *make(stc_decoder *decoder)
{
    const stc_link *link = decoder->link;
    const size_t tx = (size_t)link->info.config.tx, uses = link->info.uses;
    stc_pool *pool = &decoder->pool;
    echo_filter *self = STC_TAKE(pool, echo_filter, 1);
    stc_place *at = STC_TAKE(pool, stc_place, link->info.symbols);
    if (pool->failed || !stc_echoes_make(&self->echoes, decoder))
        return NULL;
    const size_t places = self->echoes.columns * tx, band = band_of(link, &decoder->info.config);
    for (size_t place = 0; place < places; place++)
        stc_add_symbol(&self->echoes, place % tx, place / tx);
    for (size_t symbol = 0; symbol < link->info.symbols; symbol++) {
        const size_t sent = link->scheme->locate(link, symbol);
        const uint32_t place = (uint32_t)(sent % uses * tx + sent / uses);
        at[symbol] = (stc_place){place, place, 0, 0};
    }
    stc_causal_shape shape = {
        .steps = link->info.symbols, .samples = places, .rows = places, .at = at};
    stc_space_lags_evenly(&shape, 0, 1, pool);
    self->front = (stc_front_end){shape, tx, tx, run};
    self->band = band;
    self->uses = uses;
    self->delay = stc_wrap(&link->info.config, 0).delay;
    self->linear = stc_linear_make(places, band, false, pool);
    self->row = STC_TAKE(pool, stc_complex, 1 + band);
    self->gram = stc_take(pool, places * (1 + band), sizeof *self->gram);
    self->y = stc_take(pool, places, sizeof *self->y);
    self->means = STC_TAKE(pool, stc_complex, places);
    self->variances = STC_TAKE(pool, double, places);
    return pool->failed ? NULL : &self->front;
}

const stc_front_end_type stc_echo_filter = {outline, make};
