/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Hammons and El Gamal's binary rank criterion. */
#pragma once

#include "base/pool.h"
#include "theory/budget.h"

/* The least rank over GF(2) of the link's frames of `bits`, for a linear code on BPSK. */
stc_status stc_binary_rank(const stc_link *link, int32_t bits, stc_budget *budget, stc_pool *pool,
                           int32_t *rank, stc_error *error);
