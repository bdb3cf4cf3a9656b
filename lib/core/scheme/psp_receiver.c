/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/psp_receiver.h"

#include "base/error.h"
#include "base/names.h"
#include "code/augment.h"
#include "detect/search.h"

#include <string.h>

typedef struct {
    const stc_decoder *decoder;
    stc_front_end *front;
    stc_causal_shape shape; /* what the search sees: for genie and mfb, no feedback */
    stc_trellis trellis;
    stc_search *search;
    stc_search_frame batch[STC_SEARCH_BATCH];
    stc_complex *symbols; /* [steps] */
    float *unwanted_sinr; /* [layers] */
} psp_receiver;

static bool is(const stc_decoder_config *config, const char *receivers)
{
    return stc_is_listed(config->receiver, receivers);
}

static size_t survivors(const stc_decoder_config *config)
{
    return config->survivors == STC_DEFAULT ? 1 : (size_t)config->survivors;
}

stc_criterion stc_psp_criterion(const stc_decoder_config *config, size_t order)
{
    if (is(config, "wmf-psp mfb"))
        return STC_WHITENED;
    return order > 0 && is(config, "list-psp ml") ? STC_BIASED : STC_UNBIASED;
}

stc_status stc_psp_check(const stc_link *link, const stc_decoder_config *config, size_t memory,
                         stc_error *error)
{
    const stc_trellis *code = &link->trellis;
    size_t states = code->most_states;
    memory = is(config, "genie mfb") ? 0 : stc_min(memory, code->steps);
    if (is(config, "ml")) {
        size_t state_bits = 0, branch_bits = 0;
        stc_augmented_size(code, memory, &state_bits, &branch_bits);
        if (state_bits + code->most_input_bits > STC_MAX_BRANCH_BITS)
            return stc_fail(error,
                            "receiver=ml needs a trellis of 2^%zu states here, and the limit is "
                            "2^%u; shorten the delay or the channel, or use list-psp",
                            state_bits, STC_MAX_BRANCH_BITS - code->most_input_bits);
        states = (size_t)1 << state_bits;
    }
    return stc_search_check(code->steps, states, (size_t)1 << code->most_input_bits,
                            survivors(config), memory, error);
}

static void encode(const psp_receiver *self, const uint8_t *bits, stc_complex *symbols)
{
    const stc_link *link = self->decoder->link;
    stc_trellis_encode(&link->trellis, link->code.constellation.points, bits, symbols);
}

/* Gives every symbol the gain of the last in its block, which is the matched filter's. */
static void restore_energy(const psp_receiver *self, const stc_causal *channel, float *sinr)
{
    const stc_causal_shape *shape = &self->shape;
    const size_t run = self->front->factor_rows;
    double power = 0;
    for (size_t step = 0; step < shape->steps; step++) {
        const stc_place place = shape->at[step];
        const stc_complex full = *stc_row_taps(shape, channel, place.row / run * run);
        channel->z[place.sample] +=
            (full - *stc_row_taps(shape, channel, place.row)) * self->symbols[step];
        power += stc_power(full);
    }
    for (size_t row = 0; row < shape->rows; row++)
        *stc_row_taps(shape, channel, row) = *stc_row_taps(shape, channel, row / run * run);
    *sinr = (float)(power / (double)shape->steps);
}

static void cancel_known(const psp_receiver *self, const uint8_t *sent, const stc_causal *channel,
                         float *sinr)
{
    const stc_causal_shape *shape = &self->front->shape;
    encode(self, sent, self->symbols);
    for (size_t step = 0; step < shape->steps; step++)
        channel->z[shape->at[step].sample] =
            stc_causal_residual(shape, channel, self->symbols, step);
    if (is(&self->decoder->info.config, "mfb"))
        restore_energy(self, channel, sinr);
}

static bool run_front_end(const psp_receiver *self, const stc_received *received,
                          const stc_decoded *decoded, size_t frame, const stc_causal *channel)
{
    const stc_decoder_info *info = &self->decoder->info;
    const stc_link_info *link = &self->decoder->link->info;
    const size_t rx = (size_t)info->config.rx;
    const size_t response = rx * (size_t)link->config.tx * (size_t)info->config.taps *
                            (info->config.varying ? link->uses : 1);
    float *sinr = decoded->sinr ? decoded->sinr + frame * info->layers : self->unwanted_sinr;
    if (!self->front->run(self->front, received->y + frame * rx * link->uses,
                          received->h + frame * response, received->noise_var[frame], channel,
                          sinr))
        return false;
    if (info->needs_sent)
        cancel_known(self, received->sent + frame * self->trellis.bits, channel, sinr);
    return true;
}

static void give_up(const psp_receiver *self, const stc_decoded *decoded, size_t frame)
{
    const size_t bits = self->trellis.bits, steps = self->trellis.steps;
    const size_t layers = self->front->layers;
    memset(decoded->bits + frame * bits, 0, bits);
    if (decoded->usable)
        decoded->usable[frame] = 0;
    if (decoded->sinr)
        memset(decoded->sinr + frame * layers, 0, layers * sizeof *decoded->sinr);
    if (decoded->symbols)
        memset(decoded->symbols + frame * steps, 0, steps * sizeof *decoded->symbols);
}

static void report(const psp_receiver *self, const stc_search_frame *result,
                   const stc_decoded *decoded, size_t frame)
{
    if (decoded->usable)
        decoded->usable[frame] = 1;
    if (decoded->symbols) {
        encode(self, result->bits, self->symbols);
        stc_causal_equalise(&self->shape, &result->channel, self->symbols,
                            decoded->symbols + frame * self->shape.steps);
    }
}

static void decode(void *receiver, const stc_received *received, const stc_decoded *decoded)
{
    psp_receiver *self = receiver;
    for (size_t next = 0; next < received->frames;) {
        size_t frames[STC_SEARCH_BATCH], count = 0;
        for (; count < self->search->batch && next < received->frames; next++) {
            self->batch[count].bits = decoded->bits + next * self->trellis.bits;
            if (run_front_end(self, received, decoded, next, &self->batch[count].channel))
                frames[count++] = next;
            else
                give_up(self, decoded, next);
        }
        self->search->run(self->search, self->batch, count);
        for (size_t f = 0; f < count; f++) {
            if (self->batch[f].found)
                report(self, &self->batch[f], decoded, frames[f]);
            else
                give_up(self, decoded, frames[f]);
        }
    }
}

static stc_status choose_shape_and_trellis(psp_receiver *self, stc_decoder *decoder,
                                           stc_error *error)
{
    stc_causal_shape *shape = &self->shape;
    *shape = self->front->shape;
    self->trellis = decoder->link->trellis;
    if (decoder->info.needs_sent) {
        shape->stride = 0;
        shape->at = STC_TAKE(&decoder->pool, stc_place, shape->steps);
        STC_TRY(stc_check_pool(&decoder->pool, error));
        for (size_t step = 0; step < shape->steps; step++) {
            shape->at[step] = self->front->shape.at[step];
            shape->at[step].lags = 0;
        }
    }
    const size_t memory = stc_min(shape->order * shape->stride, shape->steps);
    if (memory > 0 && is(&decoder->info.config, "ml"))
        return stc_augment(&self->trellis, &decoder->link->trellis, memory, &decoder->pool, error);
    return STC_OK;
}

stc_status stc_psp_open(stc_decoder *decoder, stc_front_end *front, stc_error *error)
{
    stc_pool *pool = &decoder->pool;
    psp_receiver *self = STC_TAKE(pool, psp_receiver, 1);
    if (!self)
        return stc_no_memory(error);
    const stc_decoder_config *config = &decoder->info.config;
    front->shape.biased = stc_psp_criterion(config, front->shape.order) == STC_BIASED;
    self->decoder = decoder;
    self->front = front;
    STC_TRY(choose_shape_and_trellis(self, decoder, error));

    const stc_causal_shape *shape = &self->shape;
    const stc_search_task task = {&self->trellis, &decoder->link->code.constellation, shape,
                                  survivors(config)};
    self->search = stc_search_create(&task, decoder->isa, pool);
    if (!self->search)
        return stc_no_memory(error);
    for (size_t f = 0; f < self->search->batch; f++)
        self->batch[f].channel =
            (stc_causal){STC_TAKE(pool, stc_complex, shape->samples),
                         STC_TAKE(pool, stc_complex, shape->rows * (1 + shape->order))};
    self->symbols = STC_TAKE(pool, stc_complex, shape->steps);
    self->unwanted_sinr = STC_TAKE(pool, float, front->layers);

    decoder->info.layers = front->layers;
    decoder->info.states = self->trellis.most_states;
    decoder->receiver = self;
    decoder->decode = decode;
    return STC_OK;
}
