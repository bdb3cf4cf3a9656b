/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ordered successive cancellation: decides the antenna with the best SINR, cancels it, and goes on
 * with the rest. Its word is decoded, or else its symbols are sliced, or taken from the frame's
 * means if it has any. The channel that is left has each antenna as it was seen when its turn came.
 * The whitened criterion nulls the antennas still to come. */
#include "base/numbers.h"
#include "detect/search.h"
#include "receiver/front/layered.h"

#define NULLED 1e6F /* the MMSE filter nulls an antenna of this variance */

typedef struct {
    stc_front_end front;
    const stc_link *link;
    stc_front_end *canceller;
    stc_causal seen; /* at the present stage */
    stc_complex *mean;
    float *variance;
    float first_variance;
    /* For each antenna, if it sends a word. */
    stc_causal_shape shapes[STC_MAX_ANTENNAS];
    stc_search *searches[STC_MAX_ANTENNAS];
    uint8_t *word_bits;
} successive;

static stc_complex slice(const stc_constellation *constellation, stc_complex z, float gain)
{
    const stc_complex *points = constellation->points;
    size_t best = 0;
    for (size_t label = 1; label >> constellation->bits == 0; label++)
        if (stc_power(z - gain * points[label]) < stc_power(z - gain * points[best]))
            best = label;
    return points[best];
}

static void decode_word(const successive *self, size_t antenna)
{
    const stc_chain *chain = &self->link->chain;
    const stc_trellis *word = stc_word_trellis(chain, antenna);
    const stc_complex *points = self->link->code.constellation.points;
    stc_complex *symbols = self->mean + antenna * chain->steps;
    stc_search_frame result = {.channel = self->seen, .bits = self->word_bits};
    self->searches[antenna]->run(self->searches[antenna], &result, 1);
    stc_trellis_encode(word, points, self->word_bits, symbols);
    for (size_t step = word->steps; step < chain->steps; step++)
        symbols[step] = points[stc_filler_label(step - word->steps, chain->label_bits)];
}

static void take_turn(const successive *self, size_t antenna, const stc_complex *sent,
                      const stc_causal *channel)
{
    const stc_causal_shape *shape = &self->front.shape;
    for (size_t symbol = 0; symbol < shape->steps; symbol++) {
        const stc_place place = shape->at[symbol];
        if (place.row % (uint32_t)self->front.layers != antenna)
            continue;
        channel->z[place.sample] = self->seen.z[place.sample];
        channel->taps[place.row] = self->seen.taps[place.row];
        self->variance[symbol] = 0;
        if (sent)
            self->mean[symbol] = sent[symbol];
        else if (!self->word_bits)
            self->mean[symbol] = slice(&self->link->code.constellation, channel->z[place.sample],
                                       crealf(channel->taps[place.row]));
    }
    if (self->word_bits)
        decode_word(self, antenna);
}

static bool run(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                float *sinr)
{
    const successive *self = (const successive *)front;
    stc_frame informed = *frame;
    informed.mean = self->mean;
    informed.variance = self->variance;
    for (size_t symbol = 0; symbol < front->shape.steps; symbol++) {
        self->mean[symbol] = 0;
        self->variance[symbol] = self->first_variance;
    }
    bool decided[STC_MAX_ANTENNAS] = {false};
    for (size_t stage = 0; stage < front->layers; stage++) {
        float present[STC_MAX_ANTENNAS];
        if (!self->canceller->run(self->canceller, &informed, &self->seen, present))
            return false;
        size_t best = 0;
        for (size_t antenna = 0; antenna < front->layers; antenna++)
            if (decided[best] || (!decided[antenna] && present[antenna] > present[best]))
                best = antenna;
        decided[best] = true;
        sinr[best] = present[best];
        take_turn(self, best, frame->mean, channel);
    }
    return true;
}

static void make_searches(successive *self, stc_decoder *decoder)
{
    const stc_chain *chain = &self->link->chain;
    self->word_bits = STC_TAKE(&decoder->pool, uint8_t, stc_word_trellis(chain, 0)->bits);
    for (size_t antenna = 0; antenna < chain->words; antenna++) {
        const stc_search_task task = {.trellis = stc_word_trellis(chain, antenna),
                                      .constellation = &self->link->code.constellation,
                                      .shape = &self->shapes[antenna],
                                      .survivors = 1};
        self->shapes[antenna] = self->front.shape;
        self->shapes[antenna].steps = task.trellis->steps;
        self->shapes[antenna].at += antenna * chain->steps;
        self->searches[antenna] = stc_search_create(&task, decoder->isa, &decoder->pool);
        decoder->pool.failed |= !self->searches[antenna];
    }
}

static stc_front_end *make(stc_decoder *decoder, bool by_words)
{
    stc_pool *pool = &decoder->pool;
    successive *self = STC_TAKE(pool, successive, 1);
    stc_front_end *canceller = stc_make_layer_filter(decoder, false);
    if (!self || !canceller)
        return NULL;
    *self = (successive){.front = *canceller,
                         .link = decoder->link,
                         .canceller = canceller,
                         .seen = stc_take_channel(&canceller->shape, pool),
                         .mean = STC_TAKE(pool, stc_complex, canceller->shape.steps),
                         .variance = STC_TAKE(pool, float, canceller->shape.steps)};
    self->front.run = run;
    self->first_variance = decoder->criterion == STC_WHITENED ? NULLED : 1;
    if (by_words)
        make_searches(self, decoder);
    return pool->failed ? NULL : &self->front;
}

static stc_front_end *make_for_symbols(stc_decoder *decoder)
{
    return make(decoder, false);
}

static stc_front_end *make_for_words(stc_decoder *decoder)
{
    return make(decoder, true);
}

const stc_front_end_type stc_symbol_canceller = {stc_outline_layers, make_for_symbols};
const stc_front_end_type stc_word_canceller = {stc_outline_layers, make_for_words};
