/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/back/soft_loop.h"

#include "base/error.h"
#include "base/numbers.h"
#include "code/augment.h"
#include "detect/bcjr.h"

#include <string.h>

#define LARGEST_LLR 40.0F /* LLRs are clipped to this */
#define MOST_MAP_BITS 10  /* a MAP equaliser has at most 2^10 branches */

typedef struct {
    stc_decoder *decoder;
    const stc_link *link;
    stc_front_end *front;
    size_t batch, places, code_bits;
    stc_trellis uncoded, augmented;
    stc_bcjr *demapper, *code;
    stc_bcjr_frame symbol_side[STC_BCJR_BATCH], code_side[STC_BCJR_BATCH];
    float *symbol_priors, *code_priors; /* [batch][places], [batch][code_bits] */
    size_t frames[STC_BCJR_BATCH];      /* those being decoded, by their number in the call */
    bool usable[STC_BCJR_BATCH];
    bool cancels_fillers;
    float *known;      /* [places]: the priors before the first iteration */
    stc_complex *mean; /* [symbols] */
    float *variance;   /* [symbols] */
    float *unwanted_sinr;
} soft_receiver;

stc_status stc_soft_check(const stc_link *link, const stc_decoder_config *config, stc_error *error)
{
    if (!stc_bcjr_fits(link->trellis.steps, link->trellis.most_states))
        return stc_fail(error, "bits=%d is too many for receiver=%s on a trellis of %zu states",
                        link->info.config.bits, config->receiver, link->trellis.most_states);
    return STC_OK;
}

bool stc_map_equaliser_fits(const stc_link *link, size_t order)
{
    const size_t bits = link->code.constellation.bits;
    return bits * (1 + order) <= MOST_MAP_BITS &&
           stc_bcjr_fits(link->info.symbols, (size_t)1 << bits * order);
}

static uint32_t place_of(const soft_receiver *self, size_t code_bit)
{
    const uint32_t *places = self->link->interleaver.places;
    return places ? places[code_bit] : (uint32_t)code_bit;
}

static float clip(float llr)
{
    return llr > LARGEST_LLR ? LARGEST_LLR : llr > -LARGEST_LLR ? llr : -LARGEST_LLR;
}

/* Each symbol's mean and variance, from the LLRs of its bits. */
static void believe(const soft_receiver *self, const float *llrs)
{
    const stc_constellation *constellation = &self->link->code.constellation;
    const size_t points = (size_t)1 << constellation->bits;
    float chances[STC_MAX_POINTS] = {0};
    for (size_t symbol = 0; symbol < self->link->info.symbols; symbol++) {
        chances[0] = 1;
        for (size_t half = points / 2; half > 0; half /= 2) {
            const float one = 1 / (1 + expf(fmaxf(-12, fminf(*llrs++, 12)))); /* no subnormals */
            for (size_t label = 0; label < points; label += 2 * half) {
                chances[label + half] = chances[label] * one;
                chances[label] *= 1 - one;
            }
        }
        stc_complex mean = 0;
        float energy = 0;
        for (size_t label = 0; label < points; label++) {
            const stc_complex x = constellation->points[label];
            mean += chances[label] * x;
            energy += chances[label] * crealf(x * conjf(x));
        }
        self->mean[symbol] = mean;
        self->variance[symbol] = energy - crealf(mean * conjf(mean));
    }
}

static bool is_in_range(const stc_causal_shape *shape, const stc_causal *channel)
{
    double power = 0;
    for (size_t step = 0; step < shape->steps; step++)
        power += stc_power(channel->z[shape->at[step].sample]);
    return power < 1e-3 * STC_CERTAIN;
}

static void run_front_end(soft_receiver *self, const stc_received *received,
                          const stc_decoded *decoded, size_t slot, size_t iteration)
{
    const size_t number = self->frames[slot];
    const bool told = self->decoder->info.needs_sent;
    const bool informed = iteration > 0 || self->cancels_fillers;
    stc_frame frame = stc_frame_of(self->decoder, received, number);
    if (told) /* the variances stay zeros */
        stc_code_frame(self->link, received->sent + number * self->link->trellis.bits, self->mean);
    else if (informed)
        believe(self, self->symbol_side[slot].prior);
    if (told || informed) {
        frame.mean = self->mean;
        frame.variance = self->variance;
    }
    const stc_causal *channel = &self->symbol_side[slot].channel;
    float *sinr =
        decoded->sinr ? decoded->sinr + number * self->front->layers : self->unwanted_sinr;
    self->usable[slot] = self->front->run(self->front, &frame, channel, sinr) &&
                         is_in_range(&self->front->shape, channel);
}

static void deinterleave(const soft_receiver *self, size_t slot)
{
    float *priors = self->code_priors + slot * self->code_bits;
    for (size_t bit = 0; bit < self->code_bits; bit++)
        if (place_of(self, bit) != STC_NOT_SENT)
            priors[bit] = clip(self->symbol_side[slot].extrinsic[place_of(self, bit)]);
}

static void interleave(const soft_receiver *self, size_t slot)
{
    float *priors = self->symbol_priors + slot * self->places;
    for (size_t bit = 0; bit < self->code_bits; bit++)
        if (place_of(self, bit) != STC_NOT_SENT)
            priors[place_of(self, bit)] = clip(self->code_side[slot].extrinsic[bit]);
}

static void decide(const soft_receiver *self, size_t slot, uint8_t *bits)
{
    const float *llrs = self->code_side[slot].information;
    for (size_t bit = 0, count = self->link->trellis.bits; bit < count; bit++)
        bits[bit] = llrs[bit] < 0;
}

static void report(const soft_receiver *self, const stc_decoded *decoded, size_t slot)
{
    const size_t frame = self->frames[slot];
    uint8_t *bits = decoded->bits + frame * self->link->trellis.bits;
    decide(self, slot, bits);
    if (decoded->usable)
        decoded->usable[frame] = 1;
    if (decoded->symbols) {
        stc_code_frame(self->link, bits, self->mean);
        stc_causal_equalise(&self->front->shape, &self->symbol_side[slot].channel, self->mean,
                            decoded->symbols + frame * self->link->info.symbols);
    }
}

static void decode_batch(soft_receiver *self, const stc_received *received,
                         const stc_decoded *decoded, size_t count)
{
    const int32_t asked = self->decoder->info.config.iterations;
    const size_t iterations = asked == STC_DEFAULT ? 1 : (size_t)asked;
    const size_t bits = self->link->trellis.bits;
    for (size_t iteration = 0; iteration < iterations; iteration++) {
        for (size_t slot = 0; slot < count; slot++) {
            if (iteration > 0)
                interleave(self, slot);
            if (iteration == 0 || (self->usable[slot] && self->front->shape.order == 0))
                run_front_end(self, received, decoded, slot, iteration);
        }
        self->demapper->run(self->demapper, self->symbol_side, count);
        for (size_t slot = 0; slot < count; slot++)
            deinterleave(self, slot);
        self->code->run(self->code, self->code_side, count);
        for (size_t slot = 0; slot < count && decoded->iteration_bits && asked > 0; slot++)
            decide(self, slot,
                   decoded->iteration_bits + (self->frames[slot] * iterations + iteration) * bits);
    }
}

static void decode(void *receiver, const stc_received *received, const stc_decoded *decoded)
{
    soft_receiver *self = receiver;
    for (size_t first = 0; first < received->frames; first += self->batch) {
        const size_t count = stc_min(self->batch, received->frames - first);
        for (size_t slot = 0; slot < count; slot++) {
            self->frames[slot] = first + slot;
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

static stc_status make_engines(soft_receiver *self, stc_error *error)
{
    const stc_link *link = self->link;
    const stc_constellation *constellation = &link->code.constellation;
    const stc_causal_shape *shape = &self->front->shape;
    stc_pool *pool = &self->decoder->pool;
    STC_TRY(stc_uncoded_trellis(&self->uncoded, constellation->bits, shape->steps, pool, error));
    STC_TRY(stc_augment(&self->augmented, &self->uncoded, shape->order, pool, error));
    const stc_bcjr_task symbols = {&self->augmented, constellation->bits, shape, constellation};
    const stc_bcjr_task code = {.trellis = &link->trellis, .label_bits = link->chain.label_bits};
    self->demapper = STC_PICK(self->decoder->isa, stc_bcjr)(&symbols, pool);
    self->code = STC_PICK(self->decoder->isa, stc_bcjr)(&code, pool);
    return self->demapper && self->code ? STC_OK : stc_no_memory(error);
}

static stc_status take_buffers(soft_receiver *self, stc_pool *pool, stc_error *error)
{
    const size_t symbols = self->link->info.symbols;
    self->symbol_priors = STC_TAKE(pool, float, self->batch * self->places);
    self->code_priors = STC_TAKE(pool, float, self->batch * self->code_bits);
    self->known = STC_TAKE(pool, float, self->places);
    self->mean = STC_TAKE(pool, stc_complex, symbols);
    self->variance = STC_TAKE(pool, float, symbols);
    self->unwanted_sinr = STC_TAKE(pool, float, self->front->layers);
    STC_TRY(stc_check_pool(pool, error));
    for (size_t slot = 0; slot < self->batch; slot++) {
        self->symbol_side[slot] =
            (stc_bcjr_frame){.prior = self->symbol_priors + slot * self->places,
                             .channel = stc_take_channel(&self->front->shape, pool),
                             .extrinsic = STC_TAKE(pool, float, self->places)};
        self->code_side[slot] =
            (stc_bcjr_frame){.prior = self->code_priors + slot * self->code_bits,
                             .extrinsic = STC_TAKE(pool, float, self->code_bits),
                             .information = STC_TAKE(pool, float, self->link->trellis.bits)};
    }
    return STC_OK;
}

static void note_fillers(soft_receiver *self)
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

stc_status stc_soft_open(stc_decoder *decoder, stc_front_end *front, stc_error *error)
{
    const stc_link *link = decoder->link;
    soft_receiver *self = STC_TAKE(&decoder->pool, soft_receiver, 1);
    if (!self || !front)
        return stc_no_memory(error);
    *self = (soft_receiver){.decoder = decoder,
                            .link = link,
                            .front = front,
                            .places = link->info.symbols * link->code.constellation.bits,
                            .code_bits = link->trellis.steps * link->chain.label_bits};
    STC_TRY(make_engines(self, error));
    self->batch = self->code->batch;
    STC_TRY(take_buffers(self, &decoder->pool, error));
    note_fillers(self);

    decoder->info.layers = front->layers;
    decoder->info.states = link->trellis.most_states;
    decoder->receiver = self;
    decoder->decode = decode;
    return STC_OK;
}
