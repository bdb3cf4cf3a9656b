/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/front/combiner.h"

#include "base/error.h"

#include <stdlib.h>

stc_status stc_check_guard(const stc_link *link, const stc_decoder_config *config, stc_error *error)
{
    const stc_link_config *sender = &link->info.config;
    if (sender->guard == STC_DEFAULT)
        return stc_require_flat(link, config, error);
    const int32_t tail = (config->taps - 1) / sender->sps;
    if (tail > sender->guard)
        return stc_fail(error,
                        "guard=%d is too short for a response of taps=%d samples at sps=%d; it "
                        "must be at least %d",
                        sender->guard, config->taps, sender->sps, tail);
    return STC_OK;
}

stc_combiner stc_combiner_make(stc_decoder *decoder, stc_reversal layout)
{
    const stc_decoder_config *config = &decoder->info.config;
    const size_t rx = (size_t)config->rx, taps = (size_t)config->taps;
    const size_t uses = decoder->link->info.uses, response = rx * layout.design.antennas * taps;
    stc_pool *pool = &decoder->pool;
    return (stc_combiner){
        .layout = layout,
        .rx = rx,
        .taps = taps,
        .periods = uses / layout.sps,
        .response = response,
        .hold = decoder->hold,
        .stretches = decoder->stretches,
        .varying = config->varying,
        .mix = STC_PICK(decoder->isa, stc_mix),
        .phases = STC_TAKE(pool, stc_complex, layout.sps > 1 || layout.prefixed ? rx * uses : 0),
        .mean_h = STC_TAKE(pool, stc_complex, response),
        .halves = STC_TAKE(pool, stc_complex, 2 * layout.block),
        .rows = STC_TAKE(pool, const stc_complex *, response),
        .weights = STC_TAKE(pool, stc_complex, response)};
}

/* Drops each slot's prefix and repeats the slot's start after its end. A filter that runs on into
 * the guard is then a cyclic one. */
static void unroll_slots(const stc_reversal *layout, const stc_complex *samples, size_t periods,
                         stc_complex *out)
{
    for (size_t slot = 0; slot < periods; slot += stc_slot_length(layout)) {
        for (size_t n = slot; n < slot + layout->block; n++)
            out[n] = samples[(n + layout->guard) * layout->sps];
        for (size_t n = slot; n < slot + layout->guard; n++)
            out[n + layout->block] = out[n];
    }
}

static const stc_complex *sort_phases(const stc_combiner *self, const stc_complex *y)
{
    const size_t sps = self->layout.sps, periods = self->periods;
    if (sps == 1 && !self->layout.prefixed)
        return y;
    for (size_t row = 0; row < self->rx * sps; row++) {
        const stc_complex *samples = y + row / sps * periods * sps + row % sps;
        if (self->layout.prefixed)
            unroll_slots(&self->layout, samples, periods, self->phases + row * periods);
        else
            for (size_t n = 0; n < periods; n++)
                self->phases[row * periods + n] = samples[n * sps];
    }
    return self->phases;
}

bool stc_combiner_start(stc_combiner *combiner, const stc_frame *frame)
{
    const size_t size = combiner->response * combiner->stretches;
    combiner->precision = combiner->frame_precision =
        stc_noise_precision(frame->h, size, size / combiner->taps, frame->noise_var);
    combiner->h = combiner->frame_h = frame->h;
    combiner->frame_samples = sort_phases(combiner, frame->y);
    return combiner->precision > 0;
}

/* The samples of a stretch that lie from `from` up to `until`. */
static double overlap(const stc_combiner *self, size_t stretch, size_t from, size_t until)
{
    return (double)(stc_min(until, (stretch + 1) * self->hold) -
                    stc_max(from, stretch * self->hold));
}

/* Fills mean_h for the pass that starts with sample `from`, and gives the rest as a noise
 * variance. */
static double average_channel(const stc_combiner *self, size_t from)
{
    const size_t uses = stc_pass_length(&self->layout) * self->layout.sps, until = from + uses;
    const size_t first = from / self->hold, end = stc_divide_up(until, self->hold);
    double variation = 0;
    for (size_t i = 0; i < self->response; i++) {
        const stc_complex *h = self->frame_h + i;
        double complex sum = 0;
        for (size_t stretch = first; stretch < end; stretch++)
            sum += overlap(self, stretch, from, until) * h[stretch * self->response];
        self->mean_h[i] = (stc_complex)(sum / (double)uses);
        for (size_t stretch = first; stretch < end; stretch++)
            variation += overlap(self, stretch, from, until) *
                         stc_power(h[stretch * self->response] - self->mean_h[i]);
    }
    return variation / (double)(uses * self->rx * self->layout.design.antennas * self->layout.sps);
}

bool stc_combiner_enter(stc_combiner *combiner, size_t pass)
{
    const size_t start = pass * stc_pass_length(&combiner->layout);
    combiner->samples = combiner->frame_samples + start;
    if (!combiner->varying)
        return pass == 0;
    const double variation = average_channel(combiner, start * combiner->layout.sps);
    combiner->h = combiner->mean_h;
    combiner->precision = 1 / (1 / combiner->frame_precision + variation);
    return true;
}

void stc_combiner_gram(const stc_combiner *combiner, size_t order, double complex *gram)
{
    const stc_complex *const end = combiner->h + combiner->response;
    for (size_t m = 0; m <= order; m++) {
        const size_t shift = m * combiner->layout.sps;
        double complex sum = 0;
        for (const stc_complex *g = combiner->h; g < end; g += combiner->taps)
            for (size_t tap = 0; tap + shift < combiner->taps; tap++)
                sum += conj(g[tap]) * g[tap + shift];
        gram[m] = combiner->layout.design.energy * combiner->precision * sum;
    }
}

/* Adds the terms of one entry of the design: every tap to every receive antenna. */
static size_t add_terms(const stc_combiner *self, size_t terms, const stc_complex *slot,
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

/* Filters the slots `from` to `until` - 1 for one block. */
static void match_slots(const stc_combiner *self, size_t block, size_t from, size_t until,
                        stc_complex *out)
{
    const stc_design *design = &self->layout.design;
    size_t terms = 0;
    for (size_t slot = from; slot < until; slot++)
        for (size_t antenna = 0; antenna < design->antennas; antenna++) {
            const int8_t entry = design->entries[slot][antenna];
            if ((size_t)abs(entry) == 1 + block)
                terms =
                    add_terms(self, terms, self->samples + slot * stc_slot_length(&self->layout),
                              self->h + antenna * self->taps,
                              copysign(design->amplitude * self->precision, entry));
        }
    self->mix(out, NULL, self->layout.block, self->rows, self->weights, terms);
}

void stc_combine(const stc_combiner *combiner, size_t block, stc_complex *out, size_t stride)
{
    const stc_design *design = &combiner->layout.design;
    const size_t length = combiner->layout.block, split = combiner->layout.split;
    stc_complex *plain = combiner->halves, *reversed = combiner->halves + length;
    match_slots(combiner, block, 0, design->plain_slots, plain);
    match_slots(combiner, block, design->plain_slots, design->slots, reversed);
    for (size_t n = 0; n < split; n++)
        out[n * stride] = plain[n] + conjf(reversed[split - 1 - n]);
    for (size_t n = split; n < length; n++)
        out[n * stride] = plain[n] + conjf(reversed[length + split - 1 - n]);
}
