/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Counter-based random numbers. Each is a function of its sequence and its index alone, so they can
 * be drawn in any order, by any thread, and are the same on every machine. */
#pragma once

#include "base/kernels/gaussian.h"

/* Seeded results depend on these values: add new ones at the end. */
typedef enum {
    STC_DRAW_BITS,
    STC_DRAW_FADING,
    STC_DRAW_NOISE,
    STC_DRAW_SCATTERERS,
    STC_DRAW_CHAIN_PHASES,
    STC_DRAW_PHASE_NOISE,
    STC_DRAW_DC,
    STC_DRAW_GAP,
    STC_DRAW_INTERLEAVER,
    STC_DRAW_INTERFERER,
    STC_DRAW_PILOT_NOISE,
    STC_DRAW_PRIORS,
} stc_purpose;

/* A sequence. Those that differ in any field are independent. Draw one kind of number from each. */
typedef struct {
    uint64_t seed;
    stc_purpose purpose;
    uint32_t part; /* such as an antenna or a path; below 2^24 */
    uint64_t frame;
} stc_random;

/* From 0 up to, but without, 1. */
double stc_random_uniform(const stc_random *random, uint32_t index);

/* bits[count], one per byte. */
void stc_random_bits(const stc_random *random, uint8_t *bits, size_t count);

/* Adds the complex Gaussian numbers from index `first` on, of rms `scale`, to out[count]. A frame
 * has 2^32 of them; higher indices run on into the next frames. */
void stc_add_gaussian(stc_gaussian_kernel *kernel, const stc_random *random, uint64_t first,
                      float scale, stc_complex *out, size_t count);
