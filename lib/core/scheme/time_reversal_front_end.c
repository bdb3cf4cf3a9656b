/* SPDX-License-Identifier: GPL-3.0-or-later */
/* After the matched filters, every block of a pass has met the same banded Toeplitz channel, and no
 * block disturbs another. Samples are kept in code order, so that the blocks of an array lie side
 * by side and the equaliser works on all of them at once. */
#include "base/kernels/mix.h"
#include "scheme/time_reversal.h"

#include <stdlib.h>

typedef struct {
    stc_front_end front;
    stc_reversal layout;
    size_t rx, taps, periods; /* periods: the frame's uses over sps */
    size_t response;          /* rx tx taps */
    bool varying;
    stc_factor factor;
    stc_mix_kernel *mix;

    stc_complex *phases;      /* [rx][sps][periods]: y, sorted by the sample within a symbol */
    stc_complex *mean_h;      /* [response], over one pass of a varying channel */
    double complex *gram;     /* [1 + order] */
    stc_complex *equaliser;   /* [factor_rows][1 + order]: the factor's weights */
    stc_complex *halves;      /* [2][block]: one block from its plain and its reversed slots */
    stc_complex *matched;     /* [block][depth]: one array */
    const stc_complex **rows; /* [response], for the mix kernel */
    stc_complex *weights;     /* [response] */
} reversal_front_end;

/* Symbols in the block that starts with symbol `first`. */
static size_t block_length(const reversal_front_end *self, size_t first)
{
    const size_t left = self->front.shape.steps - stc_min(first, self->front.shape.steps);
    return stc_min(self->layout.block, stc_divide_up(left, self->layout.depth));
}

static const stc_complex *sort_phases(const reversal_front_end *self, const stc_complex *y)
{
    const size_t sps = self->layout.sps, periods = self->periods;
    if (sps == 1)
        return y;
    for (size_t row = 0; row < self->rx * sps; row++) {
        const stc_complex *samples = y + row / sps * periods * sps + row % sps;
        for (size_t n = 0; n < periods; n++)
            self->phases[row * periods + n] = samples[n * sps];
    }
    return self->phases;
}

/* Fills mean_h from h[uses of a pass][response], and gives the rest as a noise variance. */
static double average_channel(const reversal_front_end *self, const stc_complex *h)
{
    const size_t uses = stc_pass_length(&self->layout) * self->layout.sps;
    double variation = 0;
    for (size_t i = 0; i < self->response; i++) {
        double complex sum = 0;
        for (size_t use = 0; use < uses; use++)
            sum += h[use * self->response + i];
        self->mean_h[i] = (stc_complex)(sum / (double)uses);
        for (size_t use = 0; use < uses; use++)
            variation += stc_power(h[use * self->response + i] - self->mean_h[i]);
    }
    return variation / (double)(uses * self->rx * self->layout.design.antennas * self->layout.sps);
}

/* Writes the taps of `factor_rows` rows and the equaliser. Gives the mean SINR. */
static double design_equaliser(reversal_front_end *self, const stc_complex *h, double precision,
                               stc_complex *taps)
{
    const size_t order = self->factor.order, rows = self->front.factor_rows;
    for (size_t m = 0; m <= order; m++) {
        const size_t shift = m * self->layout.sps;
        double complex sum = 0;
        for (const stc_complex *g = h; g < h + self->response; g += self->taps)
            for (size_t tap = 0; tap + shift < self->taps; tap++)
                sum += conj(g[tap]) * g[tap + shift];
        self->gram[m] = self->layout.design.energy * precision * sum;
    }
    double total = 0;
    for (size_t q = 0; q < rows; q++) {
        stc_factor_row(&self->factor, q, self->gram, order, taps + q * (1 + order));
        for (size_t m = 0; m < self->factor.terms; m++)
            self->equaliser[q * (1 + order) + m] = (stc_complex)self->factor.weights[m];
        total += self->factor.sinr;
    }
    return total / (double)rows;
}

/* Adds the terms of one entry of the design: every tap to every receive antenna. */
static size_t add_terms(const reversal_front_end *self, size_t terms, const stc_complex *slot,
                        const stc_complex *h, double scale)
{
    const size_t sps = self->layout.sps, tx = self->layout.design.antennas;
    for (size_t r = 0; r < self->rx; r++)
        for (size_t phase = 0; phase < sps; phase++) {
            const stc_complex *row = slot + (r * sps + phase) * self->periods;
            for (size_t tap = phase; tap < self->taps; tap += sps, terms++) {
                self->rows[terms] = row++;
                self->weights[terms] = (stc_complex)(scale * conj(h[r * tx * self->taps + tap]));
            }
        }
    return terms;
}

/* Filters the slots `from` to `until` - 1 of a pass for one of its blocks. */
static void match_slots(const reversal_front_end *self, const stc_complex *pass,
                        const stc_complex *h, double precision, size_t block, size_t from,
                        size_t until, stc_complex *out)
{
    const stc_design *design = &self->layout.design;
    size_t terms = 0;
    for (size_t slot = from; slot < until; slot++)
        for (size_t antenna = 0; antenna < design->antennas; antenna++) {
            const int8_t entry = design->entries[slot][antenna];
            if ((size_t)abs(entry) == 1 + block)
                terms = add_terms(self, terms, pass + slot * stc_slot_length(&self->layout),
                                  h + antenna * self->taps,
                                  copysign(design->amplitude * precision, entry));
        }
    self->mix(out, NULL, self->layout.block, self->rows, self->weights, terms);
}

/* One pass into the columns of `matched` from `column` on. */
static void match_pass(const reversal_front_end *self, const stc_complex *pass,
                       const stc_complex *h, double precision, size_t column)
{
    const stc_design *design = &self->layout.design;
    const size_t length = self->layout.block, depth = self->layout.depth;
    stc_complex *plain = self->halves, *reversed = self->halves + length;
    for (size_t block = 0; block < design->blocks; block++) {
        match_slots(self, pass, h, precision, block, 0, design->plain_slots, plain);
        match_slots(self, pass, h, precision, block, design->plain_slots, design->slots, reversed);
        stc_complex *out = self->matched + column + block;
        for (size_t n = 0; n < length; n++)
            out[n * depth] = plain[n] + conjf(reversed[length - 1 - n]);
    }
}

/* Substitutes backwards through `count` neighbouring blocks of one length. */
static void substitute(const reversal_front_end *self, const stc_complex *matched, stc_complex *z,
                       size_t length, size_t count)
{
    const size_t depth = self->layout.depth, order = self->factor.order;
    for (size_t q = 0; q < length; q++) {
        const size_t place = (length - 1 - q) * depth, terms = 1 + stc_min(q, order);
        self->rows[0] = matched + place;
        for (size_t m = 1; m < terms; m++)
            self->rows[m] = z + place + m * depth;
        self->mix(z + place, NULL, count, self->rows, self->equaliser + q * (1 + order), terms);
    }
}

/* The columns `from` to `until` - 1 of the array that starts with symbol `array`. */
static void equalise(const reversal_front_end *self, stc_complex *z, size_t array, size_t from,
                     size_t until)
{
    while (from < until) {
        const size_t length = block_length(self, array + from);
        size_t end = from + 1;
        while (end < until && block_length(self, array + end) == length)
            end++;
        substitute(self, self->matched + from, z + array + from, length, end - from);
        from = end;
    }
}

static bool run_front_end(stc_front_end *front, const stc_complex *y, const stc_complex *h,
                          double noise_var, const stc_causal *channel, float *sinr)
{
    reversal_front_end *self = (reversal_front_end *)front;
    const stc_reversal *layout = &self->layout;
    const size_t size = self->response * (self->varying ? self->periods * layout->sps : 1);
    const double precision = stc_noise_precision(h, size, size / self->taps, noise_var);
    if (precision == 0)
        return false;

    double total_sinr = self->varying ? 0 : design_equaliser(self, h, precision, channel->taps);
    const stc_complex *samples = sort_phases(self, y);
    size_t pass = 0;
    for (size_t array = 0; array < front->shape.steps; array += layout->block * layout->depth) {
        for (size_t column = 0; column < layout->depth; column += layout->design.blocks, pass++) {
            const size_t start = pass * stc_pass_length(layout);
            if (!self->varying) {
                match_pass(self, samples + start, h, precision, column);
                continue;
            }
            const double variation =
                average_channel(self, h + start * layout->sps * self->response);
            const double lowered = 1 / (1 / precision + variation);
            total_sinr +=
                design_equaliser(self, self->mean_h, lowered,
                                 stc_row_taps(&front->shape, channel, pass * front->factor_rows));
            match_pass(self, samples + start, self->mean_h, lowered, column);
            equalise(self, channel->z, array, column, column + layout->design.blocks);
        }
        if (!self->varying)
            equalise(self, channel->z, array, 0, layout->depth);
    }
    *sinr = (float)(total_sinr / (double)(self->varying ? pass : 1));
    return true;
}

static void place_symbols(const reversal_front_end *self)
{
    const stc_reversal *layout = &self->layout;
    const stc_causal_shape *shape = &self->front.shape;
    size_t blocks = 0;
    for (size_t array = 0; array < shape->steps; array += layout->block * layout->depth)
        for (size_t first = array; first < array + layout->depth; first++, blocks++) {
            const size_t factor = self->varying ? blocks / layout->design.blocks : 0;
            const size_t length = block_length(self, first);
            for (size_t n = 0, step = first; n < length; n++, step += layout->depth)
                shape->at[step] = (stc_place){
                    (uint32_t)step, (uint32_t)(factor * self->front.factor_rows + length - 1 - n),
                    (uint32_t)stc_min(n, shape->order)};
        }
}

stc_front_end *stc_reversal_front_end(stc_decoder *decoder, stc_criterion criterion)
{
    const stc_link_info *link = &decoder->link->info;
    const stc_decoder_config *config = &decoder->info.config;
    const stc_reversal layout = stc_reversal_of(&link->config);
    const size_t rx = (size_t)config->rx, taps = (size_t)config->taps;
    const size_t order = stc_reversal_order(&layout, taps), periods = link->uses / layout.sps;
    const size_t rows = stc_min(layout.block, stc_divide_up(link->symbols, layout.depth));
    const size_t factors = config->varying ? periods / stc_pass_length(&layout) : 1;
    const size_t response = rx * layout.design.antennas * taps;
    stc_pool *pool = &decoder->pool;
    reversal_front_end *self = STC_TAKE(pool, reversal_front_end, 1);
    if (!self)
        return NULL;

    const stc_causal_shape shape = {.steps = link->symbols,
                                    .stride = layout.depth,
                                    .order = order,
                                    .samples = link->symbols,
                                    .rows = factors * rows,
                                    .at = STC_TAKE(pool, stc_place, link->symbols)};
    *self = (reversal_front_end){
        .front = {shape, 1, rows, run_front_end},
        .layout = layout,
        .rx = rx,
        .taps = taps,
        .periods = periods,
        .response = response,
        .varying = config->varying,
        .factor = stc_factor_make(criterion, rows, order, pool),
        .mix = STC_PICK(decoder->isa, stc_mix),
        .phases = STC_TAKE(pool, stc_complex, layout.sps > 1 ? rx * link->uses : 0),
        .mean_h = STC_TAKE(pool, stc_complex, response),
        .gram = STC_TAKE(pool, double complex, 1 + order),
        .equaliser = STC_TAKE(pool, stc_complex, rows * (1 + order)),
        .halves = STC_TAKE(pool, stc_complex, 2 * layout.block),
        .matched = STC_TAKE(pool, stc_complex, layout.block * layout.depth),
        .rows = STC_TAKE(pool, const stc_complex *, response),
        .weights = STC_TAKE(pool, stc_complex, response)};
    if (pool->failed)
        return NULL;
    place_symbols(self);
    return &self->front;
}
