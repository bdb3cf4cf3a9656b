/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The MMSE-DFE of the wrapped layout in multipath. It is the flat one's idea in code order: G + I =
 * B^H B is factored from the last symbol backwards, and B is the causal channel.
 *
 * B fills in: a symbol hears every earlier one that is sent at most taps - 1 columns before any
 * symbol still to come. So each antenna has its own list of lags, and each symbol its own row.
 * While the channel holds still the rows settle, and are then copied and not worked out. */
#include "receiver/front/echoes.h"
#include "scheme/wrapping.h"

#define SETTLED 1e-5F    /* the squared change of a row from one period to the next */
#define NEGLIGIBLE 1e-8F /* the power of a tap beside the noise; keeps subnormal numbers out */
#define LEAST_SINR 1e-12F

enum { SPAN = 16 }; /* entries of a row that are worked out together */

typedef struct {
    stc_front_end front;
    stc_echoes echoes;
    stc_criterion criterion;
    size_t band;          /* of B */
    size_t last_band;     /* of its rows for the next frame's symbols */
    size_t slots, width;  /* of `lower`; `slots` is a power of two */
    stc_complex *lower;   /* [slots][width]: the latest rows of B by lag, then zeros */
    float *sinr;          /* [slots] */
    stc_complex *pending; /* [symbols + last_band]: conj(y), last first, as far as it is solved */
    const stc_complex **rows;
    stc_complex *weights;
    uint32_t *distances; /* [last_band]: of the later rows that a row depends on */
} echo_dfe;

static size_t band_of(stc_wrapping code, size_t taps)
{
    return (code.tx - 1) * stc_wrapped_stride(code) + code.tx * (taps - 1);
}

static stc_complex *lower_row(const echo_dfe *self, size_t symbol)
{
    return self->lower + (symbol & (self->slots - 1)) * self->width;
}

static float power_of(stc_complex value)
{
    return crealf(value) * crealf(value) + cimagf(value) * cimagf(value);
}

/* Takes from a row of G what the `later` rows after it explain. */
static void eliminate(const echo_dfe *self, size_t symbol, size_t later, size_t band,
                      stc_complex *row)
{
    size_t terms = 0;
    for (size_t distance = 1; distance <= stc_min(later, band); distance++) {
        const stc_complex *other = lower_row(self, symbol + distance) + distance;
        self->rows[terms] = other;
        self->weights[terms] = -conjf(*other);
        self->distances[terms] = (uint32_t)distance;
        terms += *other != 0;
    }
    for (size_t lag = 0; terms > 0; lag += SPAN) {
        self->echoes.mix(row + lag, row + lag, SPAN, self->rows, self->weights, terms);
        while (terms > 0 && self->distances[terms - 1] + lag + SPAN > band)
            terms--;
        for (size_t term = 0; term < terms; term++)
            self->rows[term] += SPAN;
    }
}

/* Works out a row of B, and gives its squared change from the row one period later. */
static float factor_row(echo_dfe *self, size_t symbol, size_t later, size_t band)
{
    stc_complex *row = lower_row(self, symbol);
    stc_echoes_gram(&self->echoes, symbol, self->width - 1, row);
    eliminate(self, symbol, later, band, row);
    const float sinr = crealf(row[0]) > LEAST_SINR ? crealf(row[0]) : LEAST_SINR;
    const float diagonal = sqrtf(1 + sinr), scale = 1 / diagonal;
    self->sinr[symbol & (self->slots - 1)] = sinr;
    row[0] = diagonal;
    const stc_complex *before = lower_row(self, symbol + self->echoes.tx);
    float change = power_of(row[0] - before[0]);
    for (size_t lag = 1; lag <= band; lag++) {
        const stc_complex tap = row[lag] * scale;
        row[lag] = power_of(tap) > NEGLIGIBLE ? tap : 0;
        change += power_of(tap - before[lag]);
    }
    return change;
}

static void repeat_row(const echo_dfe *self, size_t symbol)
{
    const size_t model = symbol + self->echoes.tx, mask = self->slots - 1;
    memcpy(lower_row(self, symbol), lower_row(self, model), self->width * sizeof *self->lower);
    self->sinr[symbol & mask] = self->sinr[model & mask];
}

/* One step of solving B^H z = y. Gives z. */
static stc_complex substitute(const echo_dfe *self, size_t symbol, size_t later, size_t band)
{
    const stc_complex *row = lower_row(self, symbol), *taps = row + 1;
    stc_complex *pending = self->pending + later;
    const stc_complex solved = *pending * (1 / crealf(row[0])), weight = -solved;
    self->echoes.mix(pending + 1, pending + 1, band, &taps, &weight, 1);
    return conjf(solved);
}

/* Scales a row as the criterion asks, and gives its SINR. */
static float write_row(const echo_dfe *self, size_t symbol, stc_complex z,
                       const stc_causal *channel)
{
    const stc_causal_shape *shape = &self->front.shape;
    const stc_complex *row = lower_row(self, symbol);
    const float sinr = self->sinr[symbol & (self->slots - 1)];
    const float gain = self->criterion == STC_BIASED ? crealf(row[0]) : sqrtf(sinr);
    const float scale = crealf(row[0]) / gain;
    const stc_place place = shape->at[symbol];
    const uint32_t *lags = stc_lags_of(shape, place);
    stc_complex *taps = stc_row_taps(shape, channel, symbol);
    taps[0] = gain;
    for (size_t m = 1; m <= place.terms; m++)
        taps[m] = scale * row[lags[m]];
    channel->z[symbol] = scale * z;
    return sinr;
}

static bool run(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                float *sinr)
{
    echo_dfe *self = (echo_dfe *)front;
    stc_echoes *echoes = &self->echoes;
    if (!stc_echoes_match(echoes, frame))
        return false;
    const size_t tx = echoes->tx, symbols = front->shape.steps;
    const size_t count = echoes->timeline.followed ? echoes->count : symbols;
    for (size_t later = 0; later < count; later++)
        self->pending[later] = conjf(echoes->matched[count - 1 - later]);
    memset(self->pending + count, 0, self->last_band * sizeof *self->pending);

    double totals[STC_MAX_ANTENNAS] = {0}, counts[STC_MAX_ANTENNAS] = {0};
    size_t alike = 0, calm = 0; /* rows in a row whose G repeats; and whose B does too */
    for (size_t later = 0; later < count; later++) {
        const size_t symbol = count - 1 - later;
        const size_t band = symbol + self->last_band >= symbols ? self->last_band : self->band;
        alike = symbol + tx < symbols && stc_echoes_repeat(echoes, symbol) ? alike + 1 : 0;
        if (alike > self->last_band + 2 * tx && calm >= tx)
            repeat_row(self, symbol);
        else
            calm = factor_row(self, symbol, later, band) < SETTLED ? calm + 1 : 0;
        const stc_complex z = substitute(self, symbol, later, band);
        if (symbol < symbols) {
            totals[echoes->sites[symbol].antenna] += write_row(self, symbol, z, channel);
            counts[echoes->sites[symbol].antenna]++;
        }
    }
    for (size_t antenna = 0; antenna < tx; antenna++)
        sinr[antenna] = (float)(totals[antenna] / fmax(counts[antenna], 1));
    return true;
}

/* Writes the lags of the symbols whose number mod tx is `phase`, if `lags` is not NULL, and gives
 * how many there are. */
static size_t list_lags(stc_wrapping code, size_t taps, size_t phase, uint32_t *lags)
{
    const size_t band = band_of(code, taps), symbol = stc_round_up(band, code.tx) + phase;
    size_t earliest = SIZE_MAX, count = 0;
    for (size_t next = symbol; next < symbol + code.tx; next++)
        earliest = stc_min(earliest, stc_wrapped_column(code, next));
    for (size_t lag = 1; lag <= band; lag++)
        if (stc_wrapped_column(code, symbol - lag) + taps > earliest) {
            count++;
            if (lags)
                lags[count] = (uint32_t)lag;
        }
    return count;
}

static stc_status outline(const stc_link *link, const stc_decoder_config *config,
                          stc_criterion criterion, stc_feedback *feedback, stc_error *error)
{
    const stc_wrapping code = stc_wrap(&link->info.config, link->info.symbols);
    const size_t taps = (size_t)config->taps;
    feedback->memory = band_of(code, taps);
    const stc_status status = stc_check_echoes(link, config, criterion, feedback->memory, error);
    for (size_t phase = 0; status == STC_OK && phase < code.tx; phase++)
        feedback->order = stc_max(feedback->order, list_lags(code, taps, phase, NULL));
    feedback->follows_echoes = true;
    feedback->work = (double)code.symbols * (40 + (double)(feedback->order * feedback->order) / 16);
    return status;
}

static void place_symbols(echo_dfe *self, stc_wrapping code, size_t uses, uint32_t *lags)
{
    stc_echoes *echoes = &self->echoes;
    const stc_causal_shape *shape = &self->front.shape;
    for (size_t phase = 0; phase < code.tx; phase++) {
        const size_t list = phase * (1 + shape->order);
        const size_t most = list_lags(code, echoes->taps, phase, lags + list);
        for (size_t symbol = phase, terms = 0; symbol < code.symbols; symbol += code.tx) {
            while (terms < most && lags[list + terms + 1] <= symbol)
                terms++;
            shape->at[symbol] =
                (stc_place){(uint32_t)symbol, (uint32_t)symbol, (uint32_t)terms, (uint32_t)list};
        }
    }
    for (size_t symbol = 0; symbol < code.symbols; symbol++)
        stc_add_symbol(echoes, stc_wrapped_antenna(code, symbol), stc_wrapped_column(code, symbol));
    for (size_t column = 0; uses + column < echoes->columns; column++)
        for (size_t antenna = 0; antenna < code.tx && stc_first_column(code, antenna) <= column;
             antenna++)
            stc_add_symbol(echoes, antenna, uses + column);
}

static stc_front_end *make(stc_decoder *decoder)
{
    const stc_link_info *link = &decoder->link->info;
    const stc_wrapping code = stc_wrap(&link->config, link->symbols);
    const size_t order = decoder->feedback.order;
    stc_pool *pool = &decoder->pool;
    echo_dfe *self = STC_TAKE(pool, echo_dfe, 1);
    uint32_t *lags = STC_TAKE(pool, uint32_t, code.tx * (1 + order));
    stc_place *at = STC_TAKE(pool, stc_place, code.symbols);
    if (pool->failed || !stc_echoes_make(&self->echoes, decoder))
        return NULL;
    const stc_causal_shape shape = {.steps = code.symbols,
                                    .order = order,
                                    .memory = decoder->feedback.memory,
                                    .samples = code.symbols,
                                    .rows = code.symbols,
                                    .biased = decoder->criterion == STC_BIASED,
                                    .at = at,
                                    .lags = lags};
    self->front = (stc_front_end){shape, code.tx, 1, run};
    place_symbols(self, code, link->uses, lags);

    const size_t followers = self->echoes.count - code.symbols;
    self->criterion = decoder->criterion;
    self->band = shape.memory;
    self->last_band = stc_max(self->band, followers + code.tx * (self->echoes.taps + 1));
    self->slots = (size_t)1 << stc_bits_for(self->last_band + code.tx + 1);
    self->width = stc_round_up(self->last_band + 1, SPAN) + SPAN;
    self->lower = STC_TAKE(pool, stc_complex, self->slots * self->width);
    self->sinr = STC_TAKE(pool, float, self->slots);
    self->pending = STC_TAKE(pool, stc_complex, self->echoes.count + self->last_band);
    self->rows = STC_TAKE(pool, const stc_complex *, self->last_band);
    self->weights = STC_TAKE(pool, stc_complex, self->last_band);
    self->distances = STC_TAKE(pool, uint32_t, self->last_band);
    return pool->failed ? NULL : &self->front;
}

const stc_front_end_type stc_echo_dfe = {outline, make};
