/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Safar and Liu's norm products. */
#pragma once

#include "theory/budget.h"
#include "theory/cycle.h"

/* For a code that sends one column per stage. products[i] is the least product of the columns'
 * squared distances, over the events that differ in `fewest` + i columns; 0 if there are none. */
stc_status stc_norm_products(const stc_cycle *cycle, size_t count, stc_budget *budget,
                             stc_pool *pool, int32_t *fewest, double *products, stc_error *error);
