/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/kernels/history.h"

#include "base/numbers.h"

static void assign_fields(stc_history *history, const stc_search_task *task, size_t word_bits,
                          uint32_t *last_use, stc_field *vacant)
{
    const stc_causal_shape *shape = task->shape;
    const size_t label_bits = task->constellation->bits, per_word = word_bits / label_bits;
    for (size_t step = 0; step < shape->steps; step++)
        for (size_t m = 1; m <= shape->at[step].terms; m++)
            last_use[step - stc_lags_of(shape, shape->at[step])[m]] = (uint32_t)step;

    size_t vacancies = 0, fields = 0;
    for (size_t step = 0; step < shape->steps; step++) {
        const uint32_t *lags = stc_lags_of(shape, shape->at[step]);
        for (size_t m = 1; m <= shape->at[step].terms; m++)
            if (last_use[step - lags[m]] == step)
                vacant[vacancies++] = history->fields[step - lags[m]];
        if (last_use[step] == 0)
            continue;
        if (vacancies == 0) {
            vacant[vacancies++] = (stc_field){(uint16_t)(fields / per_word),
                                              (uint8_t)(fields % per_word * label_bits), true};
            fields++;
        }
        history->fields[step] = vacant[--vacancies];
    }
    history->words = stc_divide_up(fields, per_word);
}

bool stc_history_plan(stc_history *history, const stc_search_task *task, size_t word_bits,
                      stc_pool *pool)
{
    const size_t steps = task->shape->steps;
    stc_pool scratch = {0};
    uint32_t *last_use = STC_TAKE(&scratch, uint32_t, steps);
    stc_field *vacant = STC_TAKE(&scratch, stc_field, steps);
    history->fields = STC_TAKE(pool, stc_field, steps);
    const bool taken = last_use && vacant && history->fields;
    if (taken)
        assign_fields(history, task, word_bits, last_use, vacant);
    stc_release(&scratch);
    return taken;
}
