/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The same code words, cut into other steps. */
#pragma once

#include "code/constellation.h"
#include "code/trellis.h"

typedef struct {
    size_t tx;
    unsigned label_bits;
    bool by_bits; /* antennas take the column's code bits in turn, and not its labels */
    bool upwards; /* the steps of a column run from the last antenna to the first */
} stc_columns;

/* A trellis whose paths merge only after a whole column of `tx` symbols, so that a search is exact
 * when feedback stays within the column. Zeros fill the last column. */
stc_status stc_column_trellis(stc_trellis *trellis, const stc_trellis *code, stc_columns columns,
                              stc_pool *pool, stc_error *error);

/* Two steps for each symbol: its real part and its imaginary part, both as points of `levels`. */
stc_status stc_real_trellis(stc_trellis *trellis, stc_constellation *levels,
                            const stc_trellis *code, const stc_constellation *constellation,
                            stc_pool *pool, stc_error *error);
