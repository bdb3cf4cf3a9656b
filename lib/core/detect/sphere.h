/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sphere decoder: a depth-first search for the cheapest symbols, the most promising first.
 *
 * It takes a channel with evenly spaced lags, and the trellis of uncoded symbols or of their real
 * and imaginary parts. Each step without feedback must start a block that no earlier symbol
 * disturbs. The first symbols that it finds are the DFE's, and with the biased cost the last are
 * ML's, unless it runs out of visits.
 *
 * For soft output it then sums over all symbols that can change any LLR of the block by more than
 * about 1e-3, again unless it runs out of visits. */
#pragma once

#include "detect/bcjr.h"
#include "detect/search.h"

#define STC_SPHERE_VISITS (1 << 20) /* per block, which is some tens of milliseconds */

/* NULL if there is no memory. */
stc_search *stc_sphere_create(const stc_search_task *task, bool soft, stc_pool *pool);

/* The soft one in the place of a BCJR on uncoded symbols. The trellis's bits are then the labels'.
 */
stc_bcjr *stc_sphere_demapper(const stc_search_task *task, stc_pool *pool);
