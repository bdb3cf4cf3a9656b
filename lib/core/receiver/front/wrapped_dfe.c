/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/front/wrapped_dfe.h"

#include "base/error.h"
#include "receiver/front/echoes.h"

#include <string.h>

/* One past the antenna's last column. It never falls from one antenna to the next. */
static size_t end_column(stc_wrapping code, size_t antenna)
{
    return stc_first_column(code, antenna) +
           (code.symbols + code.tx - 1 - stc_first_symbol(code, antenna)) / code.tx;
}

/* One set of filters serves a segment of columns: those for which the channel holds, and with the
 * biased cost, those of them in which the same antennas have fallen silent. */
typedef struct {
    stc_front_end front;
    stc_wrapping code;
    size_t rx, columns, hold, layer_length;
    size_t ends[STC_MAX_ANTENNAS]; /* each antenna's end_column */
    bool knows_corner;
    stc_factor factor;
    stc_mix_kernel *mix;
    double complex *h;        /* [tx][rx], scaled to noise of variance 1 */
    double complex *filters;  /* [tx][rx] */
    stc_complex *filter;      /* [rx]: the newest of them */
    const stc_complex **rows; /* [rx], for the mix kernel */
} wrapped_front_end;

typedef struct {
    size_t number, from, until;
    size_t lowest; /* the antennas before this one are known to be silent */
} segment;

static segment segment_at(const wrapped_front_end *self, size_t column)
{
    size_t lowest = 0;
    while (self->knows_corner && self->ends[lowest] <= column)
        lowest++;
    const size_t stretch = column / self->hold;
    const size_t end = self->ends[self->knows_corner ? lowest : self->code.tx - 1];
    return (segment){stretch + lowest, column, stc_min(end, (stretch + 1) * self->hold), lowest};
}

/* Writes a layer's taps and its filter[rx]. */
static void design_layer(wrapped_front_end *self, size_t antenna, size_t lowest, double scale,
                         stc_complex *taps, stc_complex *filter)
{
    const size_t rx = self->rx, lags = self->code.tx - 1 - antenna;
    const double complex *h = self->h + antenna * rx;
    double complex gram[STC_MAX_ANTENNAS];
    for (size_t m = 0; m <= lags; m++) {
        gram[m] = 0;
        for (size_t r = 0; r < rx; r++)
            gram[m] += conj(h[r]) * h[m * rx + r];
    }
    stc_factor_row(&self->factor, antenna - lowest, gram, lags, taps);

    const double complex *weights = self->factor.weights;
    double complex *exact = self->filters + antenna * rx;
    for (size_t r = 0; r < rx; r++) {
        double complex sum = creal(weights[0]) * scale * conj(h[r]);
        for (size_t m = 1; m < self->factor.terms; m++)
            sum += weights[m] * *(exact + r - m * rx);
        exact[r] = sum;
        filter[r] = (stc_complex)sum;
    }
}

static void filter_segment(wrapped_front_end *self, segment part, const stc_complex *y,
                           const stc_complex *h, double scale, const stc_causal *channel,
                           float *sinr)
{
    const stc_wrapping code = self->code;
    const double amplitude = scale / sqrt((double)code.tx);
    for (size_t r = 0; r < self->rx; r++)
        for (size_t antenna = 0; antenna < code.tx; antenna++)
            self->h[antenna * self->rx + r] = amplitude * h[r * code.tx + antenna];

    for (size_t antenna = part.lowest; antenna < code.tx; antenna++) {
        design_layer(self, antenna, part.lowest, scale,
                     stc_row_taps(&self->front.shape, channel, part.number * code.tx + antenna),
                     self->filter);
        const size_t first = stc_first_column(code, antenna), from = stc_max(part.from, first);
        const size_t until = stc_min(part.until, self->ends[antenna]);
        if (from >= until)
            continue;
        for (size_t r = 0; r < self->rx; r++)
            self->rows[r] = y + r * self->columns + from;
        self->mix(channel->z + antenna * self->layer_length + from - first, NULL, until - from,
                  self->rows, self->filter, self->rx);
        sinr[antenna] += (float)(self->factor.sinr * (double)(until - from) /
                                 (double)(self->ends[antenna] - first));
    }
}

static bool run_front_end(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                          float *sinr)
{
    wrapped_front_end *self = (wrapped_front_end *)front;
    const size_t tx = self->code.tx, matrix = self->rx * tx;
    const size_t responses = matrix * stc_divide_up(self->columns, self->hold);
    const double precision = stc_noise_precision(frame->h, responses, responses, frame->noise_var);
    if (precision == 0)
        return false;
    memset(sinr, 0, tx * sizeof *sinr);
    for (size_t column = 0; column < self->ends[tx - 1];) {
        const segment part = segment_at(self, column);
        filter_segment(self, part, frame->y, frame->h + column / self->hold * matrix,
                       sqrt(precision), channel, sinr);
        column = part.until;
    }
    return true;
}

static void place_symbols(const wrapped_front_end *self, stc_place *at)
{
    const stc_wrapping code = self->code;
    for (size_t antenna = 0; antenna < code.tx; antenna++) {
        size_t index = 0;
        for (size_t step = stc_first_symbol(code, antenna); step < code.symbols; step += code.tx) {
            const size_t number = segment_at(self, stc_first_column(code, antenna) + index).number;
            const size_t begun = code.delay ? index / code.delay : code.tx; /* of those below */
            at[step] = (stc_place){(uint32_t)(antenna * self->layer_length + index++),
                                   (uint32_t)(number * code.tx + antenna),
                                   (uint32_t)stc_min(code.tx - 1 - antenna, begun), 0};
        }
    }
}

stc_front_end *stc_make_wrapped_dfe(stc_decoder *decoder, stc_wrapping code, size_t rx,
                                    size_t columns, size_t hold)
{
    const stc_criterion criterion = decoder->criterion;
    stc_pool *pool = &decoder->pool;
    wrapped_front_end *self = STC_TAKE(pool, wrapped_front_end, 1);
    stc_place *at = STC_TAKE(pool, stc_place, code.symbols);
    if (!self || !at)
        return NULL;

    const size_t per_line = STC_ALIGNMENT / sizeof(stc_complex);
    *self = (wrapped_front_end){.code = code,
                                .rx = rx,
                                .columns = columns,
                                .layer_length =
                                    stc_round_up(stc_divide_up(code.symbols, code.tx), per_line),
                                .hold = hold,
                                .knows_corner = criterion == STC_BIASED,
                                .factor = stc_factor_make(criterion, code.tx, code.tx - 1, pool),
                                .mix = STC_PICK(decoder->isa, stc_mix),
                                .h = STC_TAKE(pool, double complex, (code.tx * rx)),
                                .filters = STC_TAKE(pool, double complex, (code.tx * rx)),
                                .filter = STC_TAKE(pool, stc_complex, rx),
                                .rows = STC_TAKE(pool, const stc_complex *, rx)};
    for (size_t antenna = 0; antenna < code.tx; antenna++)
        self->ends[antenna] = end_column(code, antenna);
    place_symbols(self, at);

    const size_t segments = segment_at(self, self->ends[code.tx - 1] - 1).number + 1;
    stc_causal_shape shape = {.steps = code.symbols,
                              .samples = code.tx * self->layer_length,
                              .rows = segments * code.tx,
                              .biased = criterion == STC_BIASED,
                              .at = at};
    stc_space_lags_evenly(&shape, code.tx - 1, stc_wrapped_stride(code), pool);
    self->front = (stc_front_end){shape, code.tx, code.tx, run_front_end};
    return pool->failed ? NULL : &self->front;
}

stc_status stc_outline_wrapped_dfe(const stc_link *link, const stc_decoder_config *config,
                                   stc_criterion criterion, stc_wrapping code, size_t rx,
                                   stc_feedback *feedback, stc_error *error)
{
    STC_TRY(stc_require_flat(link, config, error));
    feedback->order = code.tx - 1;
    feedback->memory = feedback->order * stc_wrapped_stride(code);
    /* The columns are blocks, unless they tear a symbol's two parts apart. */
    const stc_geometry geometry = link->scheme->geometry;
    const bool torn = code.delay > 0 && code.symbols > link->info.symbols;
    feedback->in_columns = !geometry.by_columns && !torn;
    feedback->in_blocks = feedback->in_columns && code.tx > 1 && stc_is_uncoded(&link->code);
    feedback->dense = feedback->in_blocks && (geometry.block_code || config->soft);
    return stc_check_nulling(link, config, criterion, code.tx, rx, error);
}

static stc_status outline(const stc_link *link, const stc_decoder_config *config,
                          stc_criterion criterion, stc_feedback *feedback, stc_error *error)
{
    if (config->taps > 1)
        return stc_echo_dfe.outline(link, config, criterion, feedback, error);
    const stc_wrapping code = stc_wrap(&link->info.config, link->info.symbols);
    return stc_outline_wrapped_dfe(link, config, criterion, code, (size_t)config->rx, feedback,
                                   error);
}

static stc_front_end *make(stc_decoder *decoder)
{
    const stc_link_info *link = &decoder->link->info;
    if (decoder->info.config.taps > 1)
        return stc_echo_dfe.make(decoder);
    return stc_make_wrapped_dfe(decoder, stc_wrap(&link->config, link->symbols),
                                (size_t)decoder->info.config.rx, link->uses, decoder->hold);
}

const stc_front_end_type stc_wrapped_dfe = {outline, make};

/* Column by column, a word on each antenna is the wrapped layout without a delay. */
static stc_status outline_interlaced(const stc_link *link, const stc_decoder_config *config,
                                     stc_criterion criterion, stc_feedback *feedback,
                                     stc_error *error)
{
    if (config->taps > 1)
        return stc_fail(error, "taps=%d, but receiver=%s needs a flat channel for scheme=%s",
                        config->taps, config->receiver, link->info.config.scheme);
    feedback->interlaced = true;
    return outline(link, config, criterion, feedback, error);
}

const stc_front_end_type stc_interlaced_dfe = {outline_interlaced, make};
