/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rank and the determinant of a dispersion code alone, with uncoded symbols. */
#pragma once

#include "theory/budget.h"
#include "theory/layout.h"

/* Tries the blocks that differ in one symbol, in two, and so on while the budget lasts. Writes the
 * three figures of the inner code. */
stc_status stc_search_dispersion(const stc_link *link, const stc_layout *layout, stc_budget *budget,
                                 stc_pool *pool, stc_analysis *result, stc_error *error);
