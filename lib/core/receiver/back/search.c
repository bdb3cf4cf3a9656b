/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The back ends that look for the cheapest path through the code's trellis:
 *
 *   back end    feedback comes from
 *   survivor    each of a state's survivors; or the symbols sent, if the receiver is told them
 *   exact       the state itself, in the augmented trellis
 *   sphere      the path being tried
 *   bound       the symbols sent, and the energy of the interference is given back
 *
 * For soft output each runs the BCJR on its trellis instead, or sums over the sphere. */
#include "base/error.h"
#include "code/augment.h"
#include "code/interlace.h"
#include "detect/bcjr.h"
#include "detect/soft_search.h"
#include "detect/sphere.h"
#include "receiver/front/front_end.h"

#include <string.h>

#define MOST_DENSE_BLOCK 512 /* a circulant G is factored whole, in K^3 / 6 steps */

/* An exact receiver stands in for one without LLRs only while it is this small. */
#define STAND_IN_BRANCHES 1024
#define STAND_IN_SPHERE_BITS 24

extern const stc_back_end stc_exact_search, stc_sphere_search, stc_bound_search;

typedef struct {
    const stc_decoder *decoder;
    stc_front_end *front;
    stc_causal_shape shape;    /* what the search sees: no feedback if the symbols are told */
    stc_trellis code, trellis; /* the second may be the first, augmented */
    stc_search *search;
    stc_search_frame batch[STC_SEARCH_BATCH];
    stc_complex *symbols; /* [steps] */
    stc_complex *parts;   /* [steps], if those are not the frame's symbols in order */
    float *unwanted_sinr; /* [layers] */
} searcher;

static size_t survivors(const stc_decoder_config *config)
{
    return config->survivors == STC_DEFAULT ? 1 : (size_t)config->survivors;
}

/* The steps that the search must remember. */
static size_t memory_of(const stc_decoder *decoder)
{
    return decoder->info.needs_sent
               ? 0
               : stc_min(decoder->feedback.memory, decoder->link->searched->steps);
}

/* Without feedback the sphere decoder is a slicer. */
static bool uses_sphere(const stc_decoder *decoder)
{
    return decoder->method->back == &stc_sphere_search ||
           (decoder->feedback.in_blocks && decoder->feedback.order == 0 &&
            !decoder->info.config.soft);
}

static bool augments(const stc_decoder *decoder)
{
    return decoder->method->back == &stc_exact_search && memory_of(decoder) > 0 &&
           !(decoder->link->merges_by_column && decoder->info.config.taps == 1);
}

/* What makes the feedback reach as far as it does. */
static const char *cure_for_memory(const stc_decoder *decoder)
{
    const stc_link_config *link = &decoder->link->info.config;
    const bool delayed = link->delay > 0 && link->tx > 1;
    if (decoder->feedback.interlaced)
        return "take code=none, a code of fewer states, or fewer antennas";
    if (decoder->info.config.taps == 1)
        return delayed ? "shorten the delay" : "take fewer antennas or a smaller constellation";
    if (link->depth > 1)
        return "lower depth, or shorten the channel";
    return delayed ? "shorten the delay or the channel" : "shorten the channel";
}

static stc_status check_soft(const stc_decoder *decoder, size_t states, stc_error *error)
{
    const stc_trellis *code = decoder->link->searched;
    if (decoder->stands_in && augments(decoder) &&
        states << code->most_input_bits > STAND_IN_BRANCHES)
        return stc_fail(error, "it is too slow to stand in");
    if (stc_bcjr_fits(code->steps, states))
        return STC_OK;
    return stc_fail(error,
                    "soft output from receiver=%s needs a trellis of %zu steps and %zu states, and "
                    "the limit is 2^%d for their product; lower bits",
                    decoder->info.config.receiver, code->steps, states, STC_BCJR_MOST_NODE_BITS);
}

static stc_status check(const stc_decoder *decoder, stc_error *error)
{
    const stc_decoder_config *config = &decoder->info.config;
    const stc_trellis *code = decoder->link->searched;
    const size_t memory = memory_of(decoder);
    if (decoder->feedback.in_blocks && decoder->feedback.order >= MOST_DENSE_BLOCK)
        return stc_fail(error, "block=%d is too long for receiver=%s, whose limit is %d",
                        decoder->link->info.config.block, config->receiver, MOST_DENSE_BLOCK);
    const size_t block_bits = (1 + decoder->feedback.order) * decoder->link->alphabet->bits;
    if (uses_sphere(decoder) && decoder->stands_in && block_bits > STAND_IN_SPHERE_BITS)
        return stc_fail(error, "it is too slow to stand in");
    if (uses_sphere(decoder))
        return STC_OK;
    size_t states = code->most_states;
    if (augments(decoder)) {
        const size_t state_bits =
            decoder->feedback.interlaced
                ? stc_interlaced_state_bits(&decoder->link->chain) + memory * code->most_input_bits
                : stc_augmented_state_bits(code, memory);
        if (state_bits + code->most_input_bits > STC_MAX_BRANCH_BITS)
            return stc_fail(
                error,
                "receiver=%s needs a trellis of 2^%zu states here, and the limit is 2^%u; %s",
                config->receiver, state_bits, STC_MAX_BRANCH_BITS - code->most_input_bits,
                cure_for_memory(decoder));
        states = (size_t)1 << state_bits;
    }
    if (memory > STC_MOST_HISTORY)
        return stc_fail(
            error, "feedback reaches back %zu symbols, and the search remembers at most %d; %s",
            memory, STC_MOST_HISTORY, cure_for_memory(decoder));
    if (config->soft)
        return check_soft(decoder, states, error);
    return stc_search_check(code->steps, states, (size_t)1 << code->most_input_bits,
                            survivors(config), error);
}

static void encode(const searcher *self, const uint8_t *bits, stc_complex *symbols)
{
    stc_trellis_encode(&self->code, self->decoder->link->alphabet->points, bits, symbols);
}

/* Gives every symbol the gain of the last in its block, which is the matched filter's. */
static void restore_energy(const searcher *self, const stc_causal *channel, float *sinr)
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

static void cancel_known(const searcher *self, const stc_causal *channel, float *sinr)
{
    const stc_causal_shape *shape = &self->front->shape;
    for (size_t step = 0; step < shape->steps; step++)
        channel->z[shape->at[step].sample] =
            stc_causal_residual(shape, channel, self->symbols, step);
    if (self->decoder->method->back == &stc_bound_search)
        restore_energy(self, channel, sinr);
}

static bool run_front_end(const searcher *self, const stc_received *received,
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

static void equalise(const searcher *self, const stc_search_frame *result, stc_complex *symbols)
{
    encode(self, result->bits, self->symbols);
    stc_causal_equalise(&self->shape, &result->channel, self->symbols,
                        self->parts ? self->parts : symbols);
    if (self->parts)
        stc_steps_to_symbols(self->decoder, self->parts, symbols);
}

static void report(const searcher *self, const stc_search_frame *result, const stc_decoded *decoded,
                   size_t frame)
{
    if (decoded->usable)
        decoded->usable[frame] = 1;
    if (decoded->symbols)
        equalise(self, result, decoded->symbols + frame * self->decoder->link->info.symbols);
}

static void decode(void *state, const stc_received *received, const stc_decoded *decoded)
{
    searcher *self = state;
    for (size_t next = 0; next < received->frames;) {
        size_t frames[STC_SEARCH_BATCH], count = 0;
        for (; count < self->search->batch && next < received->frames; next++) {
            self->batch[count].bits = decoded->bits + next * self->trellis.bits;
            self->batch[count].prior = stc_prior_of(self->decoder, received, next);
            if (self->decoder->info.config.soft)
                self->batch[count].llrs = decoded->llrs + next * self->trellis.bits;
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

static stc_status choose_shape(searcher *self, stc_decoder *decoder, stc_error *error)
{
    stc_causal_shape *shape = &self->shape;
    *shape = self->front->shape;
    if (!decoder->info.needs_sent)
        return STC_OK;
    shape->memory = 0;
    shape->at = STC_TAKE(&decoder->pool, stc_place, shape->steps);
    STC_TRY(stc_check_pool(&decoder->pool, error));
    for (size_t step = 0; step < shape->steps; step++) {
        shape->at[step] = self->front->shape.at[step];
        shape->at[step].terms = 0;
    }
    return STC_OK;
}

static stc_status make_search(searcher *self, stc_decoder *decoder, stc_error *error)
{
    const stc_link *link = decoder->link;
    const stc_decoder_config *config = &decoder->info.config;
    self->code = *link->searched;
    if (decoder->feedback.interlaced)
        STC_TRY(stc_interlace(&self->code, &link->chain, &decoder->pool, error));
    self->trellis = self->code;
    if (augments(decoder))
        STC_TRY(
            stc_augment(&self->trellis, &self->code, memory_of(decoder), &decoder->pool, error));

    stc_search_task task = {&self->trellis, link->alphabet, &self->shape, survivors(config), 0, 0};
    if (config->decision_depth != STC_DEFAULT) {
        task.column = (size_t)link->info.config.tx;
        task.depth = (size_t)config->decision_depth;
    }
    decoder->work = stc_search_work(&task);
    if (uses_sphere(decoder))
        self->search = stc_sphere_create(&task, config->soft, &decoder->pool);
    else if (config->soft)
        self->search = stc_soft_search_create(&task, decoder->isa, &decoder->pool);
    else
        self->search = stc_search_create(&task, decoder->isa, &decoder->pool);
    return self->search ? STC_OK : stc_no_memory(error);
}

static stc_status open_search(stc_decoder *decoder, stc_front_end *front, stc_error *error)
{
    stc_pool *pool = &decoder->pool;
    searcher *self = STC_TAKE(pool, searcher, 1);
    if (!self)
        return stc_no_memory(error);
    self->decoder = decoder;
    self->front = front;
    STC_TRY(choose_shape(self, decoder, error));
    STC_TRY(make_search(self, decoder, error));

    const size_t steps = self->shape.steps;
    for (size_t f = 0; f < self->search->batch; f++)
        self->batch[f].channel = stc_take_channel(&self->shape, pool);
    self->symbols = STC_TAKE(pool, stc_complex, steps);
    if (steps > decoder->link->info.symbols || decoder->feedback.interlaced)
        self->parts = STC_TAKE(pool, stc_complex, steps);
    self->unwanted_sinr = STC_TAKE(pool, float, front->layers);

    decoder->info.states = self->trellis.most_states;
    decoder->state = self;
    decoder->decode = decode;
    return STC_OK;
}

static bool has_short_trellis(const stc_link *link, const stc_feedback *feedback)
{
    (void)link;
    return !feedback->cyclic && !feedback->dense;
}

static bool has_blocks(const stc_link *link, const stc_feedback *feedback)
{
    return (feedback->in_blocks || feedback->order == 0) && stc_is_uncoded(&link->code);
}

static bool has_matched_row(const stc_link *link, const stc_feedback *feedback)
{
    (void)link;
    return feedback->toeplitz;
}

const stc_back_end stc_survivor_search = {true, NULL, check, open_search};
const stc_back_end stc_exact_search = {true, has_short_trellis, check, open_search};
const stc_back_end stc_sphere_search = {true, has_blocks, check, open_search};
const stc_back_end stc_bound_search = {true, has_matched_row, check, open_search};
