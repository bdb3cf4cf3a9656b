/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The trellis of a whole frame, one symbol per step.
 *
 * It starts from one state and ends with the code's forced tail, so every path through it is a code
 * word. A step takes 0 to 8 information bits, its input; the first of them is the top bit. */
#pragma once

#include "base/pool.h"

#define STC_MAX_BRANCH_BITS 16 /* a step has at most 2^16 branches */

/* Branch (state << input_bits | input) leads to next[branch] and sends label[branch]. */
typedef struct {
    size_t number; /* among the trellis's distinct sections, in the order of their first use */
    size_t states, next_states;
    unsigned input_bits;
    uint16_t *next;
    uint8_t *label;
} stc_trellis_section;

/* Steps `from` to `until` - 1 repeat with this period. */
typedef struct {
    size_t from, until, period;
} stc_repetition;

typedef struct {
    size_t steps, bits;
    const stc_trellis_section **at; /* [steps] */
    size_t sections;                /* distinct ones */
    size_t most_states;
    unsigned most_input_bits;
    stc_repetition steady;
    /* NULL if the steps take the frame's bits in order; else [bits], the place of each in turn. */
    const uint32_t *order;
} stc_trellis;

/* Where the steps' n-th input bit is among the frame's bits. */
static inline size_t stc_bit_place(const stc_trellis *trellis, size_t n)
{
    return trellis->order ? trellis->order[n] : n;
}

/* An encoder, whose state is any number that starts as 0. */
typedef struct {
    const void *rules;
    size_t steps;
    stc_repetition steady;
    unsigned (*input_bits)(const void *rules, size_t step);
    /* Changes the state, and gives the label. */
    unsigned (*advance)(const void *rules, size_t step, uint32_t *state, unsigned input);
    const uint32_t *order; /* as in stc_trellis */
} stc_machine;

/* Numbers each step's states in the order in which its branches first reach them. States with the
 * same predecessors thus become neighbours, which lets the search fill its vectors. */
stc_status stc_trellis_build(stc_trellis *trellis, const stc_machine *machine, stc_pool *pool,
                             stc_error *error);

/* bits[trellis.bits], one per byte in its lowest bit -> symbols[steps] */
void stc_trellis_encode(const stc_trellis *trellis, const stc_complex *points, const uint8_t *bits,
                        stc_complex *symbols);

/* bits[trellis.bits] -> the input of a step, whose first bit is the steps' n-th. */
static inline size_t stc_step_input(const stc_trellis *trellis, const uint8_t *bits, size_t n,
                                    unsigned count)
{
    size_t input = 0;
    for (unsigned bit = 0; bit < count; bit++)
        input = 2 * input + (bits[stc_bit_place(trellis, n + bit)] & 1);
    return input;
}

/* inputs[steps] -> bits[trellis.bits] */
void stc_trellis_unpack(const stc_trellis *trellis, const uint8_t *inputs, uint8_t *bits);
