/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The banded MMSE-DFE behind the combiner. Samples are kept in code order, so that the blocks of an
 * array lie side by side and the equaliser works on all of them at once. */
#include "receiver/front/combiner.h"

typedef struct {
    stc_front_end front;
    stc_reversal layout;
    stc_combiner combiner;
    stc_factor factor;
    double complex *gram;     /* [1 + order] */
    stc_complex *equaliser;   /* [factor_rows][1 + order]: the factor's weights */
    stc_complex *matched;     /* [block][depth]: one array */
    const stc_complex **rows; /* [1 + order], for the mix kernel */
} reversal_front_end;

/* Symbols in the block that starts with symbol `first`. */
static size_t block_length(const reversal_front_end *self, size_t first)
{
    const size_t left = self->front.shape.steps - stc_min(first, self->front.shape.steps);
    return stc_min(self->layout.block, stc_divide_up(left, self->layout.depth));
}

/* Writes the taps of `factor_rows` rows and the equaliser. Gives the mean SINR. */
static double design_equaliser(reversal_front_end *self, stc_complex *taps)
{
    const size_t order = self->factor.order, rows = self->front.factor_rows;
    stc_combiner_gram(&self->combiner, order, self->gram);
    double total = 0;
    for (size_t q = 0; q < rows; q++) {
        stc_factor_row(&self->factor, q, self->gram, order, taps + q * (1 + order));
        for (size_t m = 0; m < self->factor.terms; m++)
            self->equaliser[q * (1 + order) + m] = (stc_complex)self->factor.weights[m];
        total += self->factor.sinr;
    }
    return total / (double)rows;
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
        self->combiner.mix(z + place, NULL, count, self->rows, self->equaliser + q * (1 + order),
                           terms);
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

static bool run_front_end(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                          float *sinr)
{
    reversal_front_end *self = (reversal_front_end *)front;
    const stc_reversal *layout = &self->layout;
    if (!stc_combiner_start(&self->combiner, frame))
        return false;

    double total_sinr = 0;
    size_t pass = 0, designs = 0;
    for (size_t array = 0; array < front->shape.steps; array += layout->block * layout->depth) {
        for (size_t column = 0; column < layout->depth; column += layout->design.blocks) {
            if (stc_combiner_enter(&self->combiner, pass++))
                total_sinr += design_equaliser(
                    self, stc_row_taps(&front->shape, channel, designs++ * front->factor_rows));
            for (size_t block = 0; block < layout->design.blocks; block++)
                stc_combine(&self->combiner, block, self->matched + column + block, layout->depth);
            if (self->combiner.varying)
                equalise(self, channel->z, array, column, column + layout->design.blocks);
        }
        if (!self->combiner.varying)
            equalise(self, channel->z, array, 0, layout->depth);
    }
    *sinr = (float)(total_sinr / (double)designs);
    return true;
}

static void place_symbols(const reversal_front_end *self)
{
    const stc_reversal *layout = &self->layout;
    const stc_causal_shape *shape = &self->front.shape;
    size_t blocks = 0;
    for (size_t array = 0; array < shape->steps; array += layout->block * layout->depth)
        for (size_t first = array; first < array + layout->depth; first++, blocks++) {
            const size_t factor = self->combiner.varying ? blocks / layout->design.blocks : 0;
            const size_t length = block_length(self, first);
            for (size_t n = 0, step = first; n < length; n++, step += layout->depth)
                shape->at[step] = (stc_place){
                    (uint32_t)step, (uint32_t)(factor * self->front.factor_rows + length - 1 - n),
                    (uint32_t)stc_min(n, shape->order), 0};
        }
}

static stc_status outline(const stc_link *link, const stc_decoder_config *config,
                          stc_criterion criterion, stc_feedback *feedback, stc_error *error)
{
    (void)criterion;
    const stc_reversal layout = stc_reversal_of(&link->info.config);
    feedback->order = stc_min(((size_t)config->taps - 1) / layout.sps, layout.block - 1);
    feedback->memory = feedback->order * layout.depth;
    feedback->toeplitz = true;
    return stc_check_guard(link, config, error);
}

static stc_front_end *make(stc_decoder *decoder)
{
    const stc_criterion criterion = decoder->criterion;
    const stc_link_info *link = &decoder->link->info;
    const stc_decoder_config *config = &decoder->info.config;
    const stc_reversal layout = stc_reversal_of(&link->config);
    const size_t order = decoder->feedback.order;
    const size_t periods = link->uses / layout.sps;
    const size_t rows = stc_min(layout.block, stc_divide_up(link->symbols, layout.depth));
    const size_t factors = config->varying ? periods / stc_pass_length(&layout) : 1;
    stc_pool *pool = &decoder->pool;
    reversal_front_end *self = STC_TAKE(pool, reversal_front_end, 1);
    if (!self)
        return NULL;

    stc_causal_shape shape = {.steps = link->symbols,
                              .samples = link->symbols,
                              .rows = factors * rows,
                              .biased = criterion == STC_BIASED,
                              .at = STC_TAKE(pool, stc_place, link->symbols)};
    stc_space_lags_evenly(&shape, order, layout.depth, pool);
    *self =
        (reversal_front_end){.front = {shape, 1, rows, run_front_end},
                             .layout = layout,
                             .combiner = stc_combiner_make(decoder, layout),
                             .factor = stc_factor_make(criterion, rows, order, pool),
                             .gram = STC_TAKE(pool, double complex, 1 + order),
                             .equaliser = STC_TAKE(pool, stc_complex, rows * (1 + order)),
                             .matched = STC_TAKE(pool, stc_complex, layout.block * layout.depth),
                             .rows = STC_TAKE(pool, const stc_complex *, 1 + order)};
    if (pool->failed)
        return NULL;
    place_symbols(self);
    return &self->front;
}

const stc_front_end_type stc_reversal_dfe = {outline, make};
