/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One period of a code's trellis, far from both ends of a frame. A stage is a step that takes
 * input, together with the steps after it that take none. */
#pragma once

#include "base/numbers.h"
#include "code/code.h"

#define STC_MAX_STAGE_WIDTH 32

/* Branch (state << input_bits | input) leads to next[branch] and sends labels[branch][width]. */
typedef struct {
    size_t states, width;
    unsigned input_bits;
    uint16_t *next;
    uint8_t *labels;
} stc_stage;

typedef struct {
    size_t stages, symbols, bits; /* information bits */
    stc_stage *stage;             /* [stages] */
    stc_constellation constellation;
    bool linear; /* over the bits of inputs and labels */
} stc_cycle;

/* How the code's steps are regrouped first; all zeros leaves them. */
typedef struct {
    size_t column; /* symbols that become one stage */
    bool by_bits;  /* whether they take the column's code bits in turn */
    bool real;     /* whether each symbol becomes its real and its imaginary part */
} stc_cut;

stc_status stc_cycle_make(stc_cycle *cycle, const stc_code *code, stc_cut cut, stc_pool *pool,
                          stc_error *error);

/* The stages after which both the code and a round over `tx` antennas begin again. */
static inline size_t stc_cycle_turn(const stc_cycle *cycle, size_t tx)
{
    return cycle->stages * (tx / stc_gcd(tx, cycle->symbols));
}

/* Of a step, counted on through the periods. */
static inline const stc_stage *stc_stage_at(const stc_cycle *cycle, size_t step)
{
    return &cycle->stage[step % cycle->stages];
}

/* Whether every bit of a label moves the point equally far, in a direction of its own. */
bool stc_is_antipodal(const stc_constellation *constellation);

/* Refuses a code whose pairs of states are too many to list. */
stc_status stc_check_pairs(const stc_cycle *cycle, stc_error *error);
