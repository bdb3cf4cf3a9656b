/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The wrapped space-time code of Caire and Colavolpe. One code word is dealt out over the antennas,
 * each `delay` columns later than the one before. With 3 antennas and delay 2:
 *
 *     antenna 0    0  3  6  9  .  .  .  .
 *     antenna 1    .  .  1  4  7 10  .  .
 *     antenna 2    .  .  .  .  2  5  8 11
 *
 * So the symbols below any symbol in its column are tx delay - 1, twice that, ... steps old, and
 * can be fed back. Those above it are treated as noise. With delay 0 a column is filled from below.
 */
#include "base/error.h"
#include "base/kernels/mix.h"
#include "scheme/psp_receiver.h"

#include <string.h>

#define MOST_DELAY 4096

typedef struct {
    size_t tx, delay, symbols;
} wrapping;

static wrapping wrap(const stc_link_config *config, size_t symbols)
{
    return (wrapping){(size_t)config->tx, config->delay > 0 ? (size_t)config->delay : 0, symbols};
}

static size_t first_symbol(wrapping code, size_t antenna)
{
    return code.delay ? antenna : code.tx - 1 - antenna;
}

static size_t first_column(wrapping code, size_t antenna)
{
    return antenna * code.delay;
}

/* One past the antenna's last column. It never falls from one antenna to the next. */
static size_t end_column(wrapping code, size_t antenna)
{
    return first_column(code, antenna) +
           (code.symbols + code.tx - 1 - first_symbol(code, antenna)) / code.tx;
}

static size_t stride(wrapping code)
{
    return code.delay ? code.tx * code.delay - 1 : 1;
}

static double rate(const stc_link_config *config)
{
    return config->tx;
}

static uint64_t uses(const stc_link_config *config, size_t count)
{
    const wrapping code = wrap(config, count);
    return stc_divide_up(count, code.tx) + first_column(code, code.tx - 1);
}

static void format(const stc_link_config *config, const stc_complex *symbols, size_t count,
                   stc_complex *x, size_t columns)
{
    const wrapping code = wrap(config, count);
    const float amplitude = 1 / sqrtf((float)code.tx);
    for (size_t antenna = 0; antenna < code.tx; antenna++) {
        stc_complex *place = x + antenna * columns + first_column(code, antenna);
        for (size_t symbol = first_symbol(code, antenna); symbol < count; symbol += code.tx)
            *place++ = amplitude * symbols[symbol];
    }
}

/* One set of filters serves a segment of columns: the whole frame as in the paper; with the biased
 * cost, those in which the same antennas have fallen silent; on a varying channel, one column. */
typedef struct {
    stc_front_end front;
    wrapping code;
    size_t rx, columns, layer_length;
    size_t ends[STC_MAX_ANTENNAS]; /* each antenna's end_column */
    bool varying, knows_corner;
    stc_factor factor;
    stc_mix_kernel *mix;
    double complex *h;       /* [tx][rx], scaled to noise of variance 1 */
    double complex *filters; /* [tx][rx] */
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
    if (self->varying)
        return (segment){column, column, column + 1, lowest};
    return (segment){lowest, column, self->ends[self->knows_corner ? lowest : self->code.tx - 1],
                     lowest};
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
    const wrapping code = self->code;
    const double amplitude = scale / sqrt((double)code.tx);
    for (size_t r = 0; r < self->rx; r++)
        for (size_t antenna = 0; antenna < code.tx; antenna++)
            self->h[antenna * self->rx + r] = amplitude * h[r * code.tx + antenna];

    for (size_t antenna = part.lowest; antenna < code.tx; antenna++) {
        stc_complex filter[STC_MAX_ANTENNAS];
        design_layer(self, antenna, part.lowest, scale,
                     stc_row_taps(&self->front.shape, channel, part.number * code.tx + antenna),
                     filter);
        const size_t first = first_column(code, antenna), from = stc_max(part.from, first);
        const size_t until = stc_min(part.until, self->ends[antenna]);
        if (from >= until)
            continue;
        const stc_complex *rows[STC_MAX_ANTENNAS];
        for (size_t r = 0; r < self->rx; r++)
            rows[r] = y + r * self->columns + from;
        self->mix(channel->z + antenna * self->layer_length + from - first, NULL, until - from,
                  rows, filter, self->rx);
        sinr[antenna] += (float)(self->factor.sinr * (double)(until - from) /
                                 (double)(self->ends[antenna] - first));
    }
}

static bool run_front_end(stc_front_end *front, const stc_complex *y, const stc_complex *h,
                          double noise_var, const stc_causal *channel, float *sinr)
{
    wrapped_front_end *self = (wrapped_front_end *)front;
    const size_t tx = self->code.tx, matrix = self->rx * tx;
    const size_t responses = matrix * (self->varying ? self->columns : 1);
    const double precision = stc_noise_precision(h, responses, responses, noise_var);
    if (precision == 0)
        return false;
    memset(sinr, 0, tx * sizeof *sinr);
    for (size_t column = 0; column < self->ends[tx - 1];) {
        const segment part = segment_at(self, column);
        filter_segment(self, part, y, h + (self->varying ? column * matrix : 0), sqrt(precision),
                       channel, sinr);
        column = part.until;
    }
    return true;
}

static void place_symbols(const wrapped_front_end *self, stc_place *at)
{
    const wrapping code = self->code;
    for (size_t antenna = 0; antenna < code.tx; antenna++) {
        size_t index = 0;
        for (size_t step = first_symbol(code, antenna); step < code.symbols; step += code.tx) {
            const size_t number = segment_at(self, first_column(code, antenna) + index).number;
            const size_t begun = code.delay ? index / code.delay : code.tx; /* of those below */
            at[step] = (stc_place){(uint32_t)(antenna * self->layer_length + index++),
                                   (uint32_t)(number * code.tx + antenna),
                                   (uint32_t)stc_min(code.tx - 1 - antenna, begun)};
        }
    }
}

static stc_status open_receiver(stc_decoder *decoder, stc_error *error)
{
    const stc_link_info *link = &decoder->link->info;
    const stc_decoder_config *config = &decoder->info.config;
    const wrapping code = wrap(&link->config, link->symbols);
    const stc_criterion criterion = stc_psp_criterion(config, code.tx - 1);
    stc_pool *pool = &decoder->pool;
    wrapped_front_end *self = STC_TAKE(pool, wrapped_front_end, 1);
    stc_place *at = STC_TAKE(pool, stc_place, code.symbols);
    if (!self || !at)
        return stc_no_memory(error);

    const size_t rx = (size_t)config->rx, per_line = STC_ALIGNMENT / sizeof(stc_complex);
    *self = (wrapped_front_end){.code = code,
                                .rx = rx,
                                .columns = link->uses,
                                .layer_length =
                                    stc_round_up(stc_divide_up(code.symbols, code.tx), per_line),
                                .varying = config->varying,
                                .knows_corner = criterion == STC_BIASED,
                                .factor = stc_factor_make(criterion, code.tx, code.tx - 1, pool),
                                .mix = STC_PICK(decoder->isa, stc_mix),
                                .h = STC_TAKE(pool, double complex, code.tx *rx),
                                .filters = STC_TAKE(pool, double complex, code.tx *rx)};
    for (size_t antenna = 0; antenna < code.tx; antenna++)
        self->ends[antenna] = end_column(code, antenna);
    place_symbols(self, at);

    const size_t segments = segment_at(self, self->ends[code.tx - 1] - 1).number + 1;
    const stc_causal_shape shape = {.steps = code.symbols,
                                    .stride = stride(code),
                                    .order = code.tx - 1,
                                    .samples = code.tx * self->layer_length,
                                    .rows = segments * code.tx,
                                    .at = at};
    self->front = (stc_front_end){shape, code.tx, code.tx, run_front_end};
    return stc_psp_open(decoder, &self->front, error);
}

static stc_status complete_decoder(const stc_link *link, stc_decoder_config *config,
                                   stc_error *error)
{
    const stc_link_config *sender = &link->info.config;
    if (config->rx == STC_DEFAULT)
        config->rx = sender->tx;
    STC_TRY(stc_require_flat(link, config, error));
    if (stc_psp_criterion(config, (size_t)sender->tx - 1) == STC_WHITENED &&
        config->rx < sender->tx)
        return stc_fail(error, "receiver=%s needs rx >= tx, but rx=%d and tx=%d; use mmse-psp",
                        config->receiver, config->rx, sender->tx);
    const wrapping code = wrap(sender, link->info.symbols);
    return stc_psp_check(link, config, (code.tx - 1) * stride(code), error);
}

static stc_status complete(stc_link_config *config, const stc_code *code, stc_error *error)
{
    (void)code;
    STC_TRY(stc_settle("tx", &config->tx, 2, 1, STC_MAX_ANTENNAS, error));
    return stc_settle("delay", &config->delay, 4, 0, MOST_DELAY, error);
}

static stc_status complete_siso(stc_link_config *config, const stc_code *code, stc_error *error)
{
    (void)code;
    return stc_require_antennas(config, 1, error);
}

const stc_scheme stc_wstc = {
    .info = {"wstc", "Wrapped space-time code: one code word over all antennas, at full rate",
             "delay", "mmse-psp wmf-psp list-psp genie ml"},
    .code = "23,35",
    .mod = "qpsk",
    .complete = complete,
    .rate = rate,
    .uses = uses,
    .format = format,
    .complete_decoder = complete_decoder,
    .open = open_receiver,
};

/* With one antenna there is no feedback, and the search is Viterbi's. */
const stc_scheme stc_siso = {
    .info = {"siso", "One transmit antenna, as a baseline", "", "ml mmse-psp"},
    .code = "none",
    .mod = "qpsk",
    .complete = complete_siso,
    .rate = rate,
    .uses = uses,
    .format = format,
    .complete_decoder = complete_decoder,
    .open = open_receiver,
};
