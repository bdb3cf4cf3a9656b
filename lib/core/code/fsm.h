/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Codes that are given as tables: users' own, and the systematic space-time trellis codes. */
#pragma once

#include "code/constellation.h"
#include "code/trellis.h"

#include <spacetime/link.h>

typedef struct {
    stc_fsm fsm;
    unsigned input_bits, label_bits;
    size_t symbols; /* per branch */
    /* The fewest branches in which every state can reach state 0; none if over 64 are needed. */
    size_t tail;
    uint8_t *tail_inputs; /* [branches left after this one][states]: the smallest that can */
} stc_table_code;

/* Checks the tables, and copies them into the pool. */
stc_status stc_table_code_make(stc_table_code *code, const stc_fsm *fsm,
                               const stc_constellation *constellation, stc_pool *pool,
                               stc_error *error);

/* The construction of Safar and Liu. A branch has a symbol for each antenna, from 0 on. The first
 * call gives the code's sizes, and the second its tables. */
stc_status stc_systematic_outline(stc_table_code *code, size_t tx,
                                  const stc_constellation *constellation, stc_error *error);
stc_status stc_systematic_finish(stc_table_code *code, stc_pool *pool, stc_error *error);

/* Zeros fill what is left of the last input; then comes the tail. */
size_t stc_table_code_symbols(const stc_table_code *code, size_t bits);

stc_status stc_table_code_trellis(stc_trellis *trellis, const stc_table_code *code, size_t bits,
                                  stc_pool *pool, stc_error *error);
