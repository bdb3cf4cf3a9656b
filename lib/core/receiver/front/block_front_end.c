/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/front/block_front_end.h"

#include <string.h>

size_t stc_blocks_order(const stc_blocks *blocks, size_t taps)
{
    const size_t reach = (taps - 1) / blocks->layout.sps;
    if (blocks->ofdm || reach == 0)
        return 0;
    return blocks->cyclic ? blocks->data - 1 : stc_min(reach, blocks->data - 1);
}

bool stc_block_front_end_make(stc_block_front_end *self, stc_decoder *decoder, size_t order)
{
    const stc_link *link = decoder->link;
    const stc_blocks blocks = stc_blocks_of(&link->info.config);
    const size_t symbols = link->info.symbols, data = blocks.data;
    const size_t per_pass = data * blocks.layout.design.blocks;
    const size_t reach = ((size_t)decoder->info.config.taps - 1) / blocks.layout.sps;
    const bool varying = decoder->info.config.varying;
    stc_pool *pool = &decoder->pool;
    stc_causal_shape shape = {.steps = symbols,
                              .samples = symbols,
                              .rows = data * (varying ? symbols / per_pass : 1),
                              .at = STC_TAKE(pool, stc_place, symbols)};
    stc_space_lags_evenly(&shape, order, 1, pool);
    *self = (stc_block_front_end){.front = {shape, 1, data, NULL},
                                  .blocks = blocks,
                                  .link = link,
                                  .combiner = stc_combiner_make(decoder, blocks.layout),
                                  .reach = reach,
                                  .response = STC_TAKE(pool, double complex, 1 + reach),
                                  .column = STC_TAKE(pool, double complex, blocks.layout.block),
                                  .gram = STC_TAKE(pool, double complex, data),
                                  .matched = STC_TAKE(pool, stc_complex, blocks.layout.block),
                                  .y = STC_TAKE(pool, double complex, data)};
    for (size_t step = 0; shape.at && step < symbols; step++) {
        const size_t n = step % data, first_row = varying ? step / per_pass * data : 0;
        shape.at[step] = (stc_place){(uint32_t)step, (uint32_t)(first_row + data - 1 - n),
                                     (uint32_t)stc_min(n, order), 0};
    }
    return !pool->failed;
}

static void find_gram(const stc_block_front_end *self)
{
    const size_t length = self->blocks.layout.block;
    const bool prefixed = self->blocks.layout.prefixed;
    stc_combiner_gram(&self->combiner, self->reach, self->response);
    memset(self->column, 0, length * sizeof *self->column);
    for (size_t m = 0; m <= self->reach && (prefixed || m < length); m++) {
        self->column[m % length] += self->response[m];
        if (prefixed && m > 0)
            self->column[(length - m % length) % length] += conj(self->response[m]);
    }
    for (size_t m = 0; m < self->blocks.data; m++)
        self->gram[m] = self->column[m] * conj(self->link->precoder[m]);
}

/* What the known symbols after the data add to the matched filter's sample n. */
static double complex known_part(const stc_block_front_end *self, size_t n)
{
    const size_t length = self->blocks.layout.block, data = self->blocks.data;
    if (n >= self->reach && n + self->reach < data)
        return 0;
    double complex sum = 0;
    for (size_t place = data; place < length; place++)
        sum += self->column[length + n - place];
    return sum * self->blocks.known;
}

bool stc_match_block(stc_block_front_end *self, size_t block)
{
    const size_t per_pass = self->blocks.layout.design.blocks;
    const bool is_new =
        block % per_pass == 0 && stc_combiner_enter(&self->combiner, block / per_pass);
    if (is_new)
        find_gram(self);
    stc_combine(&self->combiner, block % per_pass, self->matched, 1);
    for (size_t n = 0; n < self->blocks.data; n++)
        self->y[n] = (self->matched[n] - known_part(self, n)) * conj(self->link->precoder[n]);
    return is_new;
}
