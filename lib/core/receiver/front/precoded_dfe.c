/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A precoder behind the wrapped code makes, with the real channel, a virtual one. The wrapped
 * code's own front end then works on that. */
#include "receiver/front/wrapped_dfe.h"
#include "scheme/precoded.h"

typedef struct precoded precoded;

/* Fills in the virtual h, and y if that differs; gives the virtual frame. */
typedef stc_frame virtualiser(const precoded *self, const stc_frame *frame);

struct precoded {
    stc_front_end front;
    stc_front_end *inner;
    virtualiser *virtualise;
    const stc_decoder *decoder;
    stc_wrapping code;
    size_t rx, columns;
    stc_complex *y; /* [rx][columns] */
    stc_complex *h; /* [columns, or 1 if it holds still][rx][code.tx] */
};

static bool run(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                float *sinr)
{
    const precoded *self = (const precoded *)front;
    const stc_frame seen = self->virtualise(self, frame);
    return self->inner->run(self->inner, &seen, channel, sinr);
}

/* `rx` and `varying` are those of the virtual channel. */
static stc_front_end *make(stc_decoder *decoder, stc_wrapping code, size_t rx, bool varying,
                           virtualiser *virtualise)
{
    stc_pool *pool = &decoder->pool;
    const size_t columns = stc_wrapped_columns(code);
    precoded *self = STC_TAKE(pool, precoded, 1);
    stc_front_end *inner = stc_make_wrapped_dfe(decoder, code, rx, columns, varying ? 1 : columns);
    if (!self || !inner)
        return NULL;
    *self = (precoded){.front = *inner,
                       .inner = inner,
                       .virtualise = virtualise,
                       .decoder = decoder,
                       .code = code,
                       .rx = rx,
                       .columns = columns,
                       .y = stc_take(pool, rx * columns, sizeof(stc_complex)),
                       .h = STC_TAKE(pool, stc_complex, (varying ? columns : 1) * rx * code.tx)};
    self->front.run = run;
    return pool->failed ? NULL : &self->front;
}

/* Antenna selection: each column has the part of h that its antennas meet. */

static stc_frame select_antennas(const precoded *self, const stc_frame *frame)
{
    const stc_link_config *config = &self->decoder->link->info.config;
    const size_t tx = (size_t)config->tx;
    stc_complex *h = self->h;
    uint64_t set = stc_first_antennas(config);
    for (size_t column = 0; column < self->columns; column++) {
        const stc_complex *whole = frame->h + column / self->decoder->hold * self->rx * tx;
        for (size_t r = 0; r < self->rx; r++)
            for (uint64_t rest = set; rest; rest &= rest - 1)
                *h++ = whole[r * tx + (size_t)__builtin_ctzll(rest)];
        set = stc_next_antennas(config, set);
    }
    return (stc_frame){.y = frame->y, .h = self->h, .noise_var = frame->noise_var};
}

static stc_status outline_selected(const stc_link *link, const stc_decoder_config *config,
                                   stc_criterion criterion, stc_feedback *feedback,
                                   stc_error *error)
{
    const stc_wrapping code = stc_selected_wrapping(&link->info.config, link->info.symbols);
    return stc_outline_wrapped_dfe(link, config, criterion, code, (size_t)config->rx, feedback,
                                   error);
}

static stc_front_end *make_selected(stc_decoder *decoder)
{
    const stc_link_info *link = &decoder->link->info;
    return make(decoder, stc_selected_wrapping(&link->config, link->symbols),
                (size_t)decoder->info.config.rx, true, select_antennas);
}

const stc_front_end_type stc_selected_dfe = {outline_selected, make_selected};

/* A dispersion code: a real channel, with two outputs for each antenna and use of a column. */

/* Two rows of the virtual h: the real and the imaginary part of what one antenna hears in one use.
 * The wrapped front end expects the power to be split over the layers, which this undoes. */
static void hear_layers(const precoded *self, const stc_complex *h, size_t use, size_t span,
                        stc_complex *rows)
{
    const stc_link *link = self->decoder->link;
    const size_t tx = (size_t)link->info.config.tx, layers = self->code.tx;
    for (size_t layer = 0; layer < layers; layer++) {
        stc_complex sum = 0;
        for (size_t antenna = 0; antenna < tx; antenna++)
            sum += h[antenna] * link->precoder[(layer * tx + antenna) * span + use];
        rows[layer] = sqrtf((float)layers) * crealf(sum);
        rows[layers + layer] = sqrtf((float)layers) * cimagf(sum);
    }
}

/* Signal and noise both have half their variance in each part, so noise_var stays as it is. */
static stc_frame disperse(const precoded *self, const stc_frame *frame)
{
    const stc_link_info *link = &self->decoder->link->info;
    const stc_decoder_config *config = &self->decoder->info.config;
    const size_t rx = (size_t)config->rx, tx = (size_t)link->config.tx;
    const size_t span = link->uses / self->columns;
    for (size_t row = 0; row < self->rx; row += 2) {
        const size_t r = row / 2 / span, use = row / 2 % span;
        for (size_t column = 0; column < self->columns; column++) {
            const size_t time = column * span + use;
            self->y[row * self->columns + column] = crealf(frame->y[r * link->uses + time]);
            self->y[(row + 1) * self->columns + column] = cimagf(frame->y[r * link->uses + time]);
            if (column == 0 || config->varying)
                hear_layers(self, frame->h + (time / self->decoder->hold * rx + r) * tx, use, span,
                            self->h + (column * self->rx + row) * self->code.tx);
        }
    }
    return (stc_frame){.y = self->y, .h = self->h, .noise_var = frame->noise_var};
}

static size_t real_outputs(const stc_link_info *link, const stc_decoder_config *config)
{
    const size_t columns =
        stc_wrapped_columns(stc_dispersed_wrapping(&link->config, link->symbols));
    return 2 * (size_t)config->rx * (link->uses / columns);
}

static stc_status outline_dispersed(const stc_link *link, const stc_decoder_config *config,
                                    stc_criterion criterion, stc_feedback *feedback,
                                    stc_error *error)
{
    const stc_wrapping code = stc_dispersed_wrapping(&link->info.config, link->info.symbols);
    return stc_outline_wrapped_dfe(link, config, criterion, code, real_outputs(&link->info, config),
                                   feedback, error);
}

static stc_front_end *make_dispersed(stc_decoder *decoder)
{
    const stc_link_info *link = &decoder->link->info;
    const stc_decoder_config *config = &decoder->info.config;
    return make(decoder, stc_dispersed_wrapping(&link->config, link->symbols),
                real_outputs(link, config), config->varying, disperse);
}

const stc_front_end_type stc_dispersed_dfe = {outline_dispersed, make_dispersed};
