/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ungerboeck's trellis-coded modulation, with the systematic feedback encoder. */
#pragma once

#include "code/constellation.h"
#include "code/trellis.h"

#define STC_MAX_TCM_MEMORY 6

typedef struct {
    unsigned memory;
    unsigned input_bits; /* per symbol */
    unsigned checks[3];  /* h0, h1, h2; the lowest bit is the coefficient of D^0 */
} stc_tcm;

/* "tcm4" to "tcm64", from 0; NULL past the last. */
const char *stc_tcm_at(size_t index);

stc_status stc_tcm_make(stc_tcm *code, size_t index, const stc_constellation *constellation,
                        stc_error *error);

/* Zeros fill what is left of the last input; then `memory` symbols lead back to state 0. */
size_t stc_tcm_symbols(const stc_tcm *code, size_t bits);

stc_status stc_tcm_trellis(stc_trellis *trellis, const stc_tcm *code, size_t bits, stc_pool *pool,
                           stc_error *error);
