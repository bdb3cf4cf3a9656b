/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where a path keeps the labels that will be fed back. */
#pragma once

#include "detect/search.h"

/* The place of a label in a path's words of history. */
typedef struct {
    uint16_t word;
    uint8_t shift;
    bool kept; /* false if the symbol is never fed back */
} stc_field;

typedef struct {
    size_t words;
    stc_field *fields; /* [steps] */
} stc_history;

/* A label holds its field from its own step to the last that feeds it back, so a path carries no
 * more than it needs. False if there is no memory. */
bool stc_history_plan(stc_history *history, const stc_search_task *task, size_t word_bits,
                      stc_pool *pool);
