/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the fuzzers share. Each defines libFuzzer's entry point, and aborts where it sees a fault.
 */
#pragma once

#include "base/numbers.h"

#include <spacetime/decoder.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size); /* NOLINT: libFuzzer's name */

#define REQUIRE(condition) require(condition, #condition)

static inline void require(bool holds, const char *condition)
{
    if (holds)
        return;
    (void)fprintf(stderr, "not true: %s\n", condition);
    abort();
}

/* Zeroed, and without a spare byte, so that the sanitizer sees any overrun. */
static inline void *exactly(size_t count, size_t size)
{
    void *memory = calloc(stc_max(count, 1), size);
    REQUIRE(memory);
    return memory;
}

/* Frames past this take too long to try thousands of them. */
static inline bool is_small(const stc_link_info *link)
{
    return link->uses * (size_t)link->config.tx <= 1 << 13 &&
           link->symbols * link->states <= 1 << 17;
}

/* Sends `frames` over a channel that keeps the antennas apart, with faint echoes, and decodes them.
 * Returns the number of wrong bits. */
static inline size_t cross_clear_channel(const stc_link *link, stc_decoder *decoder, size_t frames)
{
    const stc_link_info *sizes = stc_link_describe(link);
    const stc_decoder_info *info = stc_decoder_describe(decoder);
    const size_t tx = (size_t)sizes->config.tx, rx = (size_t)info->config.rx, uses = sizes->uses;
    const size_t taps = (size_t)info->config.taps, bits = frames * (size_t)sizes->config.bits;
    const size_t matrices = frames * (info->config.varying ? uses : 1);
    const size_t iterations = info->config.iterations > 0 ? (size_t)info->config.iterations : 0;

    uint8_t *sent = exactly(bits, 1);
    stc_complex *x = exactly(frames * tx * uses, sizeof *x);
    stc_complex *y = exactly(frames * rx * uses, sizeof *y);
    stc_complex *h = exactly(matrices * rx * tx * taps, sizeof *h);
    float *noise_var = exactly(frames, sizeof *noise_var);
    for (size_t n = 0; n < bits; n++)
        sent[n] = (uint8_t)((n + 1) * (n + 7) * 0x9E3779B97F4A7C15U >> 63);
    REQUIRE(stc_link_encode(link, sent, frames, x, frames * tx * uses, NULL) == STC_OK);
    for (size_t n = 0; n < matrices * rx * tx * taps; n++)
        h[n] = n / taps / tx % rx != n / taps % tx ? 0 : n % taps ? 1e-3F : 1;
    for (size_t frame = 0; frame < frames; frame++) {
        memcpy(y + frame * rx * uses, x + frame * tx * uses, stc_min(rx, tx) * uses * sizeof *y);
        noise_var[frame] = 1e-4F;
    }

    const stc_decoded decoded = {.capacity = frames,
                                 .bits = exactly(bits, 1),
                                 .usable = exactly(frames, 1),
                                 .sinr = exactly(frames * info->layers, sizeof(float)),
                                 .symbols = exactly(frames * sizes->symbols, sizeof *x),
                                 .iteration_bits = exactly(iterations * bits, 1)};
    const stc_received received = {frames, y, h, noise_var, sent, NULL};
    REQUIRE(stc_decode(decoder, &received, &decoded, NULL) == STC_OK);
    size_t wrong = 0;
    for (size_t n = 0; n < bits; n++)
        wrong += decoded.bits[n] != sent[n];

    void *all[] = {sent,
                   x,
                   y,
                   h,
                   noise_var,
                   decoded.bits,
                   decoded.usable,
                   decoded.sinr,
                   decoded.symbols,
                   decoded.iteration_bits};
    for (size_t n = 0; n < STC_COUNT(all); n++)
        free(all[n]);
    return wrong;
}
