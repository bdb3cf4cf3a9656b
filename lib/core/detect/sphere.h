/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sphere decoder: a depth-first search for the cheapest symbols, the most promising first.
 *
 * It takes a channel with the lags 1, 2, 3, ... and a trellis of one state. Each step without
 * feedback must start a block that no earlier symbol disturbs. The first symbols that it finds are
 * the DFE's, and with the biased cost the last are ML's, unless it runs out of visits. */
#pragma once

#include "detect/search.h"

#define STC_SPHERE_VISITS (1 << 20) /* per block, which is some tens of milliseconds */

/* NULL if there is no memory. */
stc_search *stc_sphere_create(const stc_search_task *task, stc_pool *pool);
