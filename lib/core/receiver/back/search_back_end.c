/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/back/search_back_end.h"

#include "base/error.h"
#include "code/augment.h"
#include "detect/sphere.h"

#include <string.h>

typedef struct {
    const stc_decoder *decoder;
    stc_front_end *front;
    stc_causal_shape shape; /* what the search sees: for genie and mfb, no feedback */
    stc_trellis trellis;
    stc_search *search;
    stc_search_frame batch[STC_SEARCH_BATCH];
    stc_complex *symbols; /* [steps] */
    stc_complex *parts;   /* [steps], if those are not whole symbols */
    float *unwanted_sinr; /* [layers] */
} psp_receiver;

static size_t survivors(const stc_decoder_config *config)
{
    return config->survivors == STC_DEFAULT ? 1 : (size_t)config->survivors;
}

stc_criterion stc_psp_criterion(const stc_decoder_config *config, size_t order)
{
    if (stc_receiver_is(config, "wmf-psp mfb"))
        return STC_WHITENED;
    return order > 0 && stc_receiver_is(config, "list-psp ml sphere turbo") ? STC_BIASED
                                                                            : STC_UNBIASED;
}

static bool augments(const stc_link *link, const stc_decoder_config *config, size_t memory)
{
    return memory > 0 && !link->merges_by_column && stc_receiver_is(config, "ml");
}

stc_status stc_psp_check(const stc_link *link, const stc_decoder_config *config, size_t memory,
                         stc_error *error)
{
    const stc_trellis *code = link->searched;
    size_t states = code->most_states;
    memory = stc_receiver_is(config, "genie mfb") ? 0 : stc_min(memory, code->steps);
    if (augments(link, config, memory)) {
        const size_t state_bits = stc_augmented_state_bits(code, memory);
        if (state_bits + code->most_input_bits > STC_MAX_BRANCH_BITS)
            return stc_fail(error,
                            "receiver=ml needs a trellis of 2^%zu states here, and the limit is "
                            "2^%u; shorten the delay or the channel, or use another receiver",
                            state_bits, STC_MAX_BRANCH_BITS - code->most_input_bits);
        states = (size_t)1 << state_bits;
    }
    return stc_search_check(code->steps, states, (size_t)1 << code->most_input_bits,
                            survivors(config), memory, error);
}

static void encode(const psp_receiver *self, const uint8_t *bits, stc_complex *symbols)
{
    const stc_link *link = self->decoder->link;
    stc_trellis_encode(link->searched, link->alphabet->points, bits, symbols);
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

static void cancel_known(const psp_receiver *self, const stc_causal *channel, float *sinr)
{
    const stc_causal_shape *shape = &self->front->shape;
    for (size_t step = 0; step < shape->steps; step++)
        channel->z[shape->at[step].sample] =
            stc_causal_residual(shape, channel, self->symbols, step);
    if (stc_receiver_is(&self->decoder->info.config, "mfb"))
        restore_energy(self, channel, sinr);
}

static bool run_front_end(const psp_receiver *self, const stc_received *received,
                          const stc_decoded *decoded, size_t frame, const stc_causal *channel)
{
    const stc_decoder_info *info = &self->decoder->info;
    stc_frame one = stc_frame_of(self->decoder, received, frame);
    if (info->needs_sent) {
        encode(self, received->sent + frame * self->trellis.bits, self->symbols);
        one.mean = self->symbols;
    }
    float *sinr = decoded->sinr ? decoded->sinr + frame * info->layers : self->unwanted_sinr;
    if (!self->front->run(self->front, &one, channel, sinr))
        return false;
    if (info->needs_sent)
        cancel_known(self, channel, sinr);
    return true;
}

/* A trellis of real and imaginary parts has two steps for each symbol. */
static void equalise(const psp_receiver *self, const stc_search_frame *result, stc_complex *symbols)
{
    encode(self, result->bits, self->symbols);
    stc_causal_equalise(&self->shape, &result->channel, self->symbols,
                        self->parts ? self->parts : symbols);
    for (size_t step = 0; self->parts && step < self->shape.steps; step += 2)
        symbols[step / 2] = CMPLXF(crealf(self->parts[step]), crealf(self->parts[step + 1]));
}

static void report(const psp_receiver *self, const stc_search_frame *result,
                   const stc_decoded *decoded, size_t frame)
{
    if (decoded->usable)
        decoded->usable[frame] = 1;
    if (decoded->symbols)
        equalise(self, result, decoded->symbols + frame * self->decoder->link->info.symbols);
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
                stc_give_up(self->decoder, decoded, next);
        }
        self->search->run(self->search, self->batch, count);
        for (size_t f = 0; f < count; f++) {
            if (self->batch[f].found)
                report(self, &self->batch[f], decoded, frames[f]);
            else
                stc_give_up(self->decoder, decoded, frames[f]);
        }
    }
}

static stc_status choose_shape(psp_receiver *self, stc_decoder *decoder, stc_error *error)
{
    stc_causal_shape *shape = &self->shape;
    *shape = self->front->shape;
    if (!decoder->info.needs_sent)
        return STC_OK;
    shape->stride = 0;
    shape->at = STC_TAKE(&decoder->pool, stc_place, shape->steps);
    STC_TRY(stc_check_pool(&decoder->pool, error));
    for (size_t step = 0; step < shape->steps; step++) {
        shape->at[step] = self->front->shape.at[step];
        shape->at[step].lags = 0;
    }
    return STC_OK;
}

static stc_status make_search(psp_receiver *self, stc_decoder *decoder, bool sphere,
                              stc_error *error)
{
    const stc_link *link = decoder->link;
    const stc_decoder_config *config = &decoder->info.config;
    const size_t memory = stc_min(self->shape.order * self->shape.stride, self->shape.steps);
    self->trellis = *link->searched;
    if (!sphere && augments(link, config, memory))
        STC_TRY(stc_augment(&self->trellis, link->searched, memory, &decoder->pool, error));

    stc_search_task task = {&self->trellis, link->alphabet, &self->shape, survivors(config), 0, 0};
    if (config->decision_depth != STC_DEFAULT) {
        task.column = (size_t)link->info.config.tx;
        task.depth = (size_t)config->decision_depth;
    }
    self->search = sphere ? stc_sphere_create(&task, &decoder->pool)
                          : stc_search_create(&task, decoder->isa, &decoder->pool);
    return self->search ? STC_OK : stc_no_memory(error);
}

static stc_status open_with(stc_decoder *decoder, stc_front_end *front, bool sphere,
                            stc_error *error)
{
    stc_pool *pool = &decoder->pool;
    psp_receiver *self = STC_TAKE(pool, psp_receiver, 1);
    if (!self || !front)
        return stc_no_memory(error);
    self->decoder = decoder;
    self->front = front;
    STC_TRY(choose_shape(self, decoder, error));
    STC_TRY(make_search(self, decoder, sphere, error));

    const size_t steps = self->shape.steps;
    for (size_t f = 0; f < self->search->batch; f++)
        self->batch[f].channel = stc_take_channel(&self->shape, pool);
    self->symbols = STC_TAKE(pool, stc_complex, steps);
    if (steps > decoder->link->info.symbols)
        self->parts = STC_TAKE(pool, stc_complex, steps);
    self->unwanted_sinr = STC_TAKE(pool, float, front->layers);

    decoder->info.layers = front->layers;
    decoder->info.states = self->trellis.most_states;
    decoder->receiver = self;
    decoder->decode = decode;
    return STC_OK;
}

stc_status stc_psp_open(stc_decoder *decoder, stc_front_end *front, stc_error *error)
{
    return open_with(decoder, front, false, error);
}

stc_status stc_sphere_open(stc_decoder *decoder, stc_front_end *front, stc_error *error)
{
    return open_with(decoder, front, true, error);
}
