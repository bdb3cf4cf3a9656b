/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The back end that passes LLRs around a loop:
 *
 *     front end --> BCJR on the symbols --> deinterleaver --> the code's soft decoder --> bits
 *         ^                  ^                                       |
 *         '-- means, --------'--------------- interleaver <----------'
 *             variances
 *
 * A front end without feedback is linear, and runs again in each iteration to cancel the symbols'
 * means. One with feedback runs once, and the BCJR is then the MAP equaliser. A receiver that is
 * told the symbols takes them as the means. Of the code, the loop knows only code/bit_code.h.
 *
 * Its variants have another demapper in the place of that BCJR (demapper.h), or give the front end
 * other means (moments.h). */
#include "base/error.h"
#include "detect/kernels/joint.h"
#include "receiver/back/demapper.h"
#include "receiver/back/moments.h"
#include "receiver/front/front_end.h"

#include <string.h>

#define LARGEST_LLR 40.0F /* LLRs are clipped to this */
#define MOST_MAP_BITS 10  /* a MAP equaliser has at most 2^10 branches */

extern const stc_back_end stc_sphere_loop, stc_app_loop, stc_ep_loop, stc_ep_loop_for_echoes;

typedef struct {
    stc_decoder *decoder;
    const stc_link *link;
    stc_front_end *front;
    size_t batch, bits, places, code_bits;
    bool is_app, is_ep;
    stc_bcjr *demapper;
    stc_soft_decoder *code;
    stc_bcjr_frame symbol_side[STC_SOFT_BATCH];
    stc_soft_word code_side[STC_SOFT_BATCH];
    float *symbol_priors, *code_priors; /* [batch][places], [batch][code_bits] */
    size_t frames[STC_SOFT_BATCH];      /* those being decoded, by their number in the call */
    bool usable[STC_SOFT_BATCH];
    bool cancels_fillers;
    float *known;       /* [places]: the priors before the first iteration */
    stc_complex *mean;  /* [symbols] */
    float *variance;    /* [symbols] */
    stc_complex *steps; /* [2][the channel's steps]: as decided, and equalised */
    float *unwanted_sinr;
} soft_loop;

static stc_status check(const stc_decoder *decoder, stc_error *error)
{
    const stc_bit_code *code = decoder->link->bit_code;
    stc_error reason;
    if (code->check(code, &reason) != STC_OK)
        return stc_fail(error, "the frame is too large for receiver=%s: %s",
                        decoder->info.config.receiver, reason.message);
    return STC_OK;
}

/* Feedback needs a MAP equaliser, which must be small. */
static bool takes(const stc_link *link, const stc_feedback *feedback)
{
    const size_t bits = link->code.constellation.bits, order = feedback->order;
    return order == 0 ||
           (feedback->in_blocks && !feedback->cyclic && bits * (1 + order) <= MOST_MAP_BITS &&
            stc_bcjr_fits(link->info.symbols, (size_t)1 << bits * order));
}

static bool takes_columns(const stc_link *link, const stc_feedback *feedback)
{
    (void)link;
    return feedback->in_columns;
}

static bool has_echoes(const stc_link *link, const stc_feedback *feedback)
{
    (void)link;
    return feedback->follows_echoes;
}

static bool is_flat(const stc_link *link, const stc_feedback *feedback)
{
    return !has_echoes(link, feedback);
}

static stc_status check_candidates(const stc_decoder *decoder, stc_error *error)
{
    const stc_link_config *link = &decoder->link->info.config;
    const unsigned bits = decoder->link->code.constellation.bits * (unsigned)link->tx;
    if (bits > STC_JOINT_MOST_BITS)
        return stc_fail(
            error, "tx=%d with mod=%s makes 2^%u candidates, and the limit of receiver=%s is 2^%d",
            link->tx, link->mod, bits, decoder->info.config.receiver, STC_JOINT_MOST_BITS);
    return check(decoder, error);
}

static uint32_t place_of(const soft_loop *self, size_t code_bit)
{
    const uint32_t *places = self->link->interleaver.places;
    return places ? places[code_bit] : (uint32_t)code_bit;
}

static float clip(float llr)
{
    return llr > LARGEST_LLR ? LARGEST_LLR : llr > -LARGEST_LLR ? llr : -LARGEST_LLR;
}

static void run_front_end(soft_loop *self, const stc_received *received, const stc_decoded *decoded,
                          size_t slot, size_t iteration)
{
    const size_t number = self->frames[slot];
    const bool told = self->decoder->info.needs_sent;
    const bool informed = !self->is_app && (iteration > 0 || self->cancels_fillers);
    const stc_constellation *constellation = &self->link->code.constellation;
    const stc_moments moments = {self->mean, self->variance};
    stc_frame frame = stc_frame_of(self->decoder, received, number);
    if (told) /* the variances stay zeros */
        stc_code_frame(self->link, received->sent + number * self->bits, self->mean);
    else if (self->is_ep && iteration > 0)
        stc_propagate_moments(constellation, &self->front->shape, &self->symbol_side[slot],
                              self->front->layers, moments);
    else if (informed)
        stc_find_moments(constellation, &self->front->shape, &self->symbol_side[slot], moments);
    if (told || informed) {
        frame.mean = self->mean;
        frame.variance = self->variance;
    }
    const stc_causal *channel = &self->symbol_side[slot].channel;
    float *sinr =
        decoded->sinr ? decoded->sinr + number * self->front->layers : self->unwanted_sinr;
    self->usable[slot] = self->front->run(self->front, &frame, channel, sinr) &&
                         stc_causal_is_in_range(&self->front->shape, channel);
}

static void deinterleave(const soft_loop *self, size_t slot)
{
    float *priors = self->code_priors + slot * self->code_bits;
    for (size_t bit = 0; bit < self->code_bits; bit++)
        if (place_of(self, bit) != STC_NOT_SENT)
            priors[bit] = clip(self->symbol_side[slot].extrinsic[place_of(self, bit)]);
}

static void interleave(const soft_loop *self, size_t slot)
{
    float *priors = self->symbol_priors + slot * self->places;
    for (size_t bit = 0; bit < self->code_bits; bit++)
        if (place_of(self, bit) != STC_NOT_SENT)
            priors[place_of(self, bit)] = clip(self->code_side[slot].extrinsic[bit]);
}

static void decide(const soft_loop *self, size_t slot, uint8_t *bits)
{
    const float *llrs = self->code_side[slot].information;
    for (size_t bit = 0, count = self->bits; bit < count; bit++)
        bits[bit] = llrs[bit] < 0;
}

static void decide_symbols(const soft_loop *self, size_t slot, stc_complex *symbols)
{
    const stc_constellation *constellation = &self->link->code.constellation;
    const stc_bcjr_frame *side = &self->symbol_side[slot];
    interleave(self, slot);
    for (size_t place = 0; place < self->places;) {
        size_t label = 0;
        for (unsigned bit = 0; bit < constellation->bits; bit++, place++)
            label = 2 * label + (side->prior[place] + side->extrinsic[place] < 0);
        *symbols++ = constellation->points[label];
    }
}

static void report(const soft_loop *self, const stc_decoded *decoded, size_t slot)
{
    const size_t frame = self->frames[slot];
    uint8_t *bits = decoded->bits + frame * self->bits;
    decide(self, slot, bits);
    if (self->decoder->info.config.soft)
        memcpy(decoded->llrs + frame * self->bits, self->code_side[slot].information,
               self->bits * sizeof *decoded->llrs);
    if (self->decoder->decisions && !self->code_side[slot].converged)
        decide_symbols(self, slot, self->decoder->decisions + frame * self->link->info.symbols);
    if (decoded->usable)
        decoded->usable[frame] = 1;
    if (decoded->symbols) {
        stc_code_frame(self->link, bits, self->mean);
        stc_complex *equalised = self->steps + self->front->shape.steps;
        stc_symbols_to_steps(self->decoder, self->mean, self->steps);
        stc_causal_equalise(&self->front->shape, &self->symbol_side[slot].channel, self->steps,
                            equalised);
        stc_steps_to_symbols(self->decoder, equalised,
                             decoded->symbols + frame * self->link->info.symbols);
    }
}

static size_t count_iterations(const stc_decoder_config *config)
{
    return config->iterations == STC_DEFAULT ? 1 : (size_t)config->iterations;
}

/* One iteration, for the frames whose words have not converged. */
static void iterate(soft_loop *self, const stc_received *received, const stc_decoded *decoded,
                    size_t count, size_t iteration)
{
    stc_bcjr_frame demapped[STC_SOFT_BATCH];
    stc_soft_word *words[STC_SOFT_BATCH] = {NULL};
    size_t active = 0;
    for (size_t slot = 0; slot < count; slot++) {
        if (self->code_side[slot].converged)
            continue;
        if (iteration > 0)
            interleave(self, slot);
        if (iteration == 0 ||
            (self->usable[slot] && self->front->shape.order == 0 && !self->is_app))
            run_front_end(self, received, decoded, slot, iteration);
        demapped[active++] = self->symbol_side[slot];
        words[slot] = &self->code_side[slot];
        words[slot]->first = iteration == 0;
        words[slot]->continues = iteration + 1 < count_iterations(&self->decoder->info.config);
    }
    if (active == 0)
        return;
    for (size_t first = 0; first < active; first += self->demapper->batch)
        self->demapper->run(self->demapper, demapped + first,
                            stc_min(self->demapper->batch, active - first));
    for (size_t slot = 0; slot < count; slot++)
        if (words[slot])
            deinterleave(self, slot);
    self->code->run(self->code, words, count);
}

static void decode_batch(soft_loop *self, const stc_received *received, const stc_decoded *decoded,
                         size_t count)
{
    const stc_decoder_config *config = &self->decoder->info.config;
    const size_t iterations = count_iterations(config);
    for (size_t iteration = 0; iteration < iterations; iteration++) {
        iterate(self, received, decoded, count, iteration);
        for (size_t slot = 0; slot < count && decoded->iteration_bits && config->iterations > 0;
             slot++)
            decide(self, slot,
                   decoded->iteration_bits +
                       (self->frames[slot] * iterations + iteration) * self->bits);
    }
}

static void decode(void *state, const stc_received *received, const stc_decoded *decoded)
{
    soft_loop *self = state;
    for (size_t first = 0; first < received->frames; first += self->batch) {
        const size_t count = stc_min(self->batch, received->frames - first);
        for (size_t slot = 0; slot < count; slot++) {
            self->frames[slot] = first + slot;
            self->code_side[slot].converged = false;
            self->code_side[slot].information_prior =
                stc_prior_of(self->decoder, received, first + slot);
            memcpy(self->symbol_priors + slot * self->places, self->known,
                   self->places * sizeof *self->known);
        }
        decode_batch(self, received, decoded, count);
        for (size_t slot = 0; slot < count; slot++) {
            if (self->usable[slot])
                report(self, decoded, slot);
            else
                stc_give_up(self->decoder, decoded, first + slot);
        }
    }
}

static bool detect(void *state, const stc_received *received, const float *prior, float *extrinsic)
{
    soft_loop *self = state;
    self->frames[0] = 0;
    memcpy(self->symbol_priors, self->known, self->places * sizeof *self->known);
    memcpy(self->code_side->extrinsic, prior, self->code_bits * sizeof *prior);
    interleave(self, 0);
    if (self->is_ep) { /* it needs a turn before this one */
        run_front_end(self, received, &(stc_decoded){0}, 0, 0);
        self->demapper->run(self->demapper, self->symbol_side, 1);
    }
    run_front_end(self, received, &(stc_decoded){0}, 0, 1);
    self->demapper->run(self->demapper, self->symbol_side, 1);
    deinterleave(self, 0);
    memcpy(extrinsic, self->code_priors, self->code_bits * sizeof *extrinsic);
    return self->usable[0];
}

static stc_status make_engines(soft_loop *self, stc_error *error)
{
    stc_decoder *decoder = self->decoder;
    const stc_causal_shape *shape = &self->front->shape;
    const stc_bit_code *code = self->link->bit_code;
    /* The BCJR fills its lanes with frames, but LDPC comes a frame at a time. */
    const bool joint = self->is_app || (shape->order == 0 && !stc_has_trellis(&self->link->code));
    stc_demapper_maker *make = decoder->method->back == &stc_sphere_loop ? stc_make_sphere_demapper
                               : joint                                   ? stc_make_joint_demapper
                                                                         : stc_make_bcjr_demapper;
    STC_TRY(make(decoder, shape, &self->demapper, error));
    self->code = code->open(code, decoder->isa, &decoder->pool);
    if (!self->demapper || !self->code)
        return stc_no_memory(error);
    decoder->work =
        (double)count_iterations(&decoder->info.config) * (decoder->work + self->code->work);
    return STC_OK;
}

static stc_status take_buffers(soft_loop *self, stc_pool *pool, stc_error *error)
{
    const size_t symbols = self->link->info.symbols;
    self->symbol_priors = STC_TAKE(pool, float, self->batch * self->places);
    self->code_priors = STC_TAKE(pool, float, self->batch * self->code_bits);
    self->known = STC_TAKE(pool, float, self->places);
    self->mean = STC_TAKE(pool, stc_complex, symbols);
    self->variance = STC_TAKE(pool, float, symbols);
    self->steps = STC_TAKE(pool, stc_complex, 2 * self->front->shape.steps);
    self->unwanted_sinr = STC_TAKE(pool, float, self->front->layers);
    STC_TRY(stc_check_pool(pool, error));
    for (size_t slot = 0; slot < self->batch; slot++) {
        self->symbol_side[slot] =
            (stc_bcjr_frame){.prior = self->symbol_priors + slot * self->places,
                             .channel = stc_take_channel(&self->front->shape, pool),
                             .extrinsic = STC_TAKE(pool, float, self->places)};
        self->code_side[slot] = (stc_soft_word){.prior = self->code_priors + slot * self->code_bits,
                                                .extrinsic = STC_TAKE(pool, float, self->code_bits),
                                                .information = STC_TAKE(pool, float, self->bits)};
    }
    return STC_OK;
}

static void note_fillers(soft_loop *self)
{
    const uint8_t *fillers = self->link->interleaver.fillers;
    const size_t width = self->link->code.constellation.bits;
    for (size_t place = 0; fillers && place < self->places; place++)
        self->known[place] =
            fillers[place / width] >> (width - 1 - place % width) & 1 ? -LARGEST_LLR : LARGEST_LLR;
    for (size_t bit = 0; bit < self->code_bits; bit++)
        if (place_of(self, bit) != STC_NOT_SENT)
            self->known[place_of(self, bit)] = 0;
    for (size_t place = 0; place < self->places; place++)
        self->cancels_fillers |= self->known[place] != 0;
    self->cancels_fillers &= self->decoder->info.config.iterations != STC_DEFAULT;
}

static stc_status open_loop(stc_decoder *decoder, stc_front_end *front, stc_error *error)
{
    const stc_link *link = decoder->link;
    const stc_back_end *back = decoder->method->back;
    soft_loop *self = STC_TAKE(&decoder->pool, soft_loop, 1);
    if (!self)
        return stc_no_memory(error);
    *self = (soft_loop){.is_app = back == &stc_app_loop,
                        .is_ep = back == &stc_ep_loop || back == &stc_ep_loop_for_echoes,
                        .decoder = decoder,
                        .link = link,
                        .front = front,
                        .places = link->info.symbols * link->code.constellation.bits,
                        .bits = link->bit_code->bits,
                        .code_bits = link->bit_code->length};
    STC_TRY(make_engines(self, error));
    self->batch = self->code->batch;
    STC_TRY(take_buffers(self, &decoder->pool, error));
    note_fillers(self);

    decoder->info.states = self->code->states;
    decoder->state = self;
    decoder->decode = decode;
    decoder->detect = detect;
    return STC_OK;
}

const stc_back_end stc_soft_loop = {false, takes, check, open_loop};
const stc_back_end stc_sphere_loop = {true, takes_columns, check, open_loop};
const stc_back_end stc_app_loop = {false, is_flat, check_candidates, open_loop};
const stc_back_end stc_ep_loop = {false, NULL, check, open_loop};
const stc_back_end stc_ep_loop_for_echoes = {false, has_echoes, check, open_loop};
