/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/front/echoes.h"

#include "base/error.h"

#define MOST_SNR 1e5       /* beyond it, floats would lose the noise beside G */
#define MOST_BAND 1024     /* the work per symbol grows with its square */
#define MOST_ENTRY_BITS 25 /* of G's band, over a frame */

enum { CHUNK = 256 }; /* samples filtered at a time */

stc_status stc_check_echoes(const stc_link *link, const stc_decoder_config *config,
                            stc_criterion criterion, size_t band, stc_error *error)
{
    const stc_link_info *info = &link->info;
    if (criterion == STC_WHITENED)
        return stc_fail(error, "taps=%d, but receiver=%s needs a flat channel", config->taps,
                        config->receiver);
    if (band > MOST_BAND)
        return stc_fail(
            error,
            "with taps=%d on this link a symbol is disturbed from %zu symbols away, and the "
            "limit is %d; shorten the %s",
            config->taps, band, MOST_BAND,
            info->config.delay > 1 && info->config.tx > 1 ? "delay or the channel" : "channel");
    if (info->symbols * band > 1 << MOST_ENTRY_BITS)
        return stc_fail(
            error,
            "with taps=%d each of the frame's %zu symbols has %zu taps, and the limit is "
            "2^%d for their product; lower bits",
            config->taps, info->symbols, band, MOST_ENTRY_BITS);
    return STC_OK;
}

static size_t padded_length(const stc_echoes *self)
{
    return (3 * self->taps - 2) * self->tx;
}

bool stc_echoes_make(stc_echoes *echoes, stc_decoder *decoder)
{
    const size_t tx = (size_t)decoder->link->info.config.tx, uses = decoder->link->info.uses;
    const size_t rx = (size_t)decoder->info.config.rx, taps = (size_t)decoder->info.config.taps;
    const size_t columns = uses + taps - 1, places = columns * tx;
    stc_pool *pool = &decoder->pool;
    uint32_t *times = STC_TAKE(pool, uint32_t, columns);
    *echoes = (stc_echoes){
        .tx = tx,
        .rx = rx,
        .taps = taps,
        .columns = columns,
        .sites = STC_TAKE(pool, stc_site, places),
        .symbols = STC_TAKE(pool, uint32_t, places),
        .own = {.times = times, .samples = uses, .stride = uses, .hold = decoder->hold},
        .mix = STC_PICK(decoder->isa, stc_mix),
        .matched = STC_TAKE(pool, stc_complex, places),
        .padded_from = STC_TAKE(pool, size_t, taps),
        .correlations = STC_TAKE(pool, stc_complex, tx * (2 * taps - 1) * tx),
        .chunk = STC_TAKE(pool, stc_complex, (CHUNK + 2 * taps) * rx),
        .filtered = STC_TAKE(pool, stc_complex, CHUNK + taps),
        .weights = STC_TAKE(pool, stc_complex, (rx * taps)),
        .rows = STC_TAKE(pool, const stc_complex *, (rx * taps))};
    echoes->padded = STC_TAKE(pool, stc_complex, (taps * rx * padded_length(echoes)));
    if (pool->failed)
        return false;
    for (size_t column = 0; column < columns; column++)
        times[column] = (uint32_t)column;
    memset(echoes->symbols, 0xff, places * sizeof *echoes->symbols);
    return true;
}

void stc_add_symbol(stc_echoes *echoes, size_t antenna, size_t column)
{
    echoes->symbols[column * echoes->tx + antenna] = (uint32_t)echoes->count;
    echoes->sites[echoes->count++] = (stc_site){(uint32_t)antenna, (uint32_t)column};
}

static size_t stretch_at(const stc_echoes *self, size_t sample)
{
    return (sample + self->timeline.phase) / self->timeline.hold;
}

static const stc_complex *response_of(const stc_echoes *self, size_t stretch)
{
    return self->h + stretch * self->rx * self->tx * self->taps;
}

/* Adds what `count` samples of one stretch, from `from` on, say of the symbols in the columns from
 * `first` on. */
static void match_chunk(stc_echoes *self, const stc_complex *y, size_t from, size_t count,
                        size_t first)
{
    const size_t reach = self->taps - 1, width = CHUNK + 2 * self->taps;
    const stc_complex *h = response_of(self, stretch_at(self, from));
    for (size_t r = 0; r < self->rx; r++) {
        stc_complex *row = self->chunk + r * width;
        memcpy(row + reach, y + r * self->timeline.stride + from, count * sizeof *y);
        memset(row + reach + count, 0, reach * sizeof *y);
        for (size_t tap = 0; tap < self->taps; tap++)
            self->rows[r * self->taps + tap] = row + tap;
    }
    for (size_t antenna = 0; antenna < self->tx; antenna++) {
        for (size_t r = 0; r < self->rx; r++)
            for (size_t tap = 0; tap < self->taps; tap++)
                self->weights[r * self->taps + tap] =
                    conjf(h[(r * self->tx + antenna) * self->taps + tap]) * self->scale;
        self->mix(self->filtered, NULL, reach + count, self->rows, self->weights,
                  self->rx * self->taps);
        const uint32_t *times = self->timeline.times;
        const float scale = self->scale * sqrtf((float)self->tx);
        for (size_t column = first; column < self->columns && times[column] < from + count;
             column++) {
            const uint32_t symbol = self->symbols[column * self->tx + antenna];
            if (symbol != STC_NO_SYMBOL)
                self->matched[symbol] += scale * self->filtered[times[column] + reach - from];
        }
    }
}

bool stc_echoes_match(stc_echoes *echoes, const stc_frame *frame)
{
    const stc_timeline timeline = echoes->timeline =
        frame->timeline ? *frame->timeline : echoes->own;
    const size_t stretches = stretch_at(echoes, timeline.samples - 1) + 1;
    const size_t size = stretches * echoes->rx * echoes->tx * echoes->taps;
    const double precision =
        stc_noise_precision(frame->h, size, size / echoes->taps, frame->noise_var);
    if (precision == 0)
        return false;
    double energy = 0; /* that one antenna's symbol brings */
    for (size_t n = 0; n < size; n++)
        energy += stc_power(frame->h[n]) / (double)(stretches * echoes->tx * echoes->tx);
    echoes->h = frame->h;
    echoes->scale = (float)sqrt(fmin(precision, MOST_SNR / energy) / (double)echoes->tx);
    memset(echoes->padded_from, 0xff, echoes->taps * sizeof *echoes->padded_from);
    memset(echoes->correlated_in, 0xff, sizeof echoes->correlated_in);
    memset(echoes->matched, 0, echoes->count * sizeof *echoes->matched);

    for (size_t from = 0, first = 0; from < timeline.samples;) {
        const size_t left = timeline.hold - (from + timeline.phase) % timeline.hold;
        const size_t count = stc_min(stc_min(left, CHUNK), timeline.samples - from);
        while (first < echoes->columns && timeline.times[first] + echoes->taps <= from)
            first++;
        match_chunk(echoes, frame->y, from, count, first);
        from += count;
    }
    return true;
}

/* A stretch's response as [rx][taps - 1 zeros, taps, taps - 1 zeros][tx], scaled. */
static const stc_complex *padded_response(stc_echoes *self, size_t stretch)
{
    const size_t slot = stretch % self->taps, length = padded_length(self);
    stc_complex *padded = self->padded + slot * self->rx * length;
    if (self->padded_from[slot] == stretch)
        return padded;
    self->padded_from[slot] = stretch;
    const stc_complex *h = response_of(self, stretch);
    for (size_t r = 0; r < self->rx; r++)
        for (size_t antenna = 0; antenna < self->tx; antenna++)
            for (size_t tap = 0; tap < self->taps; tap++)
                padded[r * length + (self->taps - 1 + tap) * self->tx + antenna] =
                    self->scale * *h++;
    return padded;
}

/* The one stretch that holds all the echoes of the symbols from sample `from` to `last`, or else
 * SIZE_MAX. */
static size_t only_stretch(const stc_echoes *self, size_t from, size_t last)
{
    const size_t stretch = stretch_at(self, from), end = last + self->taps;
    const stc_timeline *timeline = &self->timeline;
    return end <= timeline->samples && end + timeline->phase <= (stretch + 1) * timeline->hold
               ? stretch
               : SIZE_MAX;
}

/* [2 taps - 1][tx]: G between a symbol and those sent from taps - 1 samples later to as many
 * earlier. */
static const stc_complex *correlate(stc_echoes *self, size_t antenna, size_t time)
{
    const size_t count = (2 * self->taps - 1) * self->tx, length = padded_length(self);
    stc_complex *correlations = self->correlations + antenna * count;
    const size_t only = only_stretch(self, time, time);
    if (only != SIZE_MAX && only == self->correlated_in[antenna])
        return correlations;
    self->correlated_in[antenna] = only;
    size_t terms = 0;
    for (size_t tap = 0; tap < self->taps && time + tap < self->timeline.samples; tap++) {
        const stc_complex *row =
            padded_response(self, stretch_at(self, time + tap)) + tap * self->tx;
        for (size_t r = 0; r < self->rx; r++, row += length, terms++) {
            self->rows[terms] = row;
            self->weights[terms] = conjf(row[(self->taps - 1) * self->tx + antenna]);
        }
    }
    self->mix(correlations, NULL, count, self->rows, self->weights, terms);
    return correlations;
}

void stc_echoes_gram(stc_echoes *echoes, size_t symbol, size_t band, stc_complex *row)
{
    const stc_site site = echoes->sites[symbol];
    const uint32_t *times = echoes->timeline.times;
    const size_t reach = echoes->taps - 1, tx = echoes->tx, time = times[site.column];
    const stc_complex *correlations = correlate(echoes, site.antenna, time);
    memset(row, 0, (1 + band) * sizeof *row);
    const size_t end = stc_min(site.column + reach + 1, echoes->columns);
    for (size_t column = site.column - stc_min(site.column, reach); column < end; column++) {
        const size_t shift = time + reach - times[column]; /* wraps round if it is far later */
        for (size_t antenna = 0; shift <= 2 * reach && antenna < tx; antenna++) {
            const size_t other = echoes->symbols[column * tx + antenna];
            if (other <= symbol && symbol - other <= band)
                row[symbol - other] = correlations[shift * tx + antenna];
        }
    }
}

bool stc_echoes_repeat(const stc_echoes *echoes, size_t symbol)
{
    const size_t column = echoes->sites[symbol].column, reach = echoes->taps - 1;
    if (column + 1 + reach >= echoes->columns)
        return false;
    const uint32_t *times = echoes->timeline.times;
    const size_t first = column - stc_min(column, reach), last = column + 1 + reach;
    return times[last] - times[first] == last - first &&
           only_stretch(echoes, times[column], times[column + 1]) != SIZE_MAX;
}
