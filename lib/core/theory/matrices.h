/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The difference matrices of a code whose symbol l is on antenna l mod tx, each antenna `delay`
 * columns later than the one before. */
#pragma once

#include "theory/budget.h"
#include "theory/cycle.h"

#define STC_APART UINT8_MAX

/* The fewest symbols after which two paths can have merged; STC_APART if that is more. */
typedef struct {
    const stc_cycle *cycle;
    uint8_t **symbols; /* [stages][states][states] */
} stc_merging;

stc_status stc_merging_make(stc_merging *merging, const stc_cycle *cycle, stc_budget *budget,
                            stc_pool *pool, stc_error *error);

typedef struct {
    size_t tx, delay;
    bool determinant; /* or else the rank */
    double known;     /* only lower values are looked for */
    double enough;    /* the search ends when it gets down to this */
} stc_matrix_goal;

typedef struct {
    double least;   /* `known` if there is none lower */
    int32_t length; /* all events of up to so many symbols were tried */
    bool proven;    /* whether that settles it for all pairs of code words */
} stc_matrix_result;

/* Tries the shortest events, which the budget must allow, and then longer ones for up to
 * `spare_work`. */
stc_status stc_search_matrices(const stc_merging *merging, const stc_matrix_goal *goal,
                               double spare_work, stc_budget *budget, stc_pool *pool,
                               stc_matrix_result *result, stc_error *error);
