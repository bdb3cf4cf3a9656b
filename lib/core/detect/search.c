/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/search.h"

#include "base/error.h"
#include "base/numbers.h"
#include "detect/kernels/butterfly.h"
#include "detect/kernels/psp.h"

#define WIDEST_VECTOR 16  /* lanes; the limits are the same on every CPU */
#define MOST_DECISIONS 29 /* base-2 logarithm; two bytes each */

stc_status stc_search_check(size_t steps, size_t states, size_t branches, size_t survivors,
                            stc_error *error)
{
    const size_t paths = stc_round_up(states, WIDEST_VECTOR) * survivors;
    if (survivors > 1 && stc_bits_for(paths) + stc_bits_for(branches) > STC_MAX_BRANCH_BITS)
        return stc_fail(error,
                        "survivors=%zu is too many for %zu states of %zu branches each; the search "
                        "follows at most 2^%d branches per step",
                        survivors, states, branches, STC_MAX_BRANCH_BITS);
    if (stc_bits_for(paths * steps) > MOST_DECISIONS)
        return stc_fail(
            error,
            "a frame of %zu symbols is too long for %zu paths; the search keeps at most "
            "2^%d decisions, so lower bits",
            steps, states * survivors, MOST_DECISIONS);
    return STC_OK;
}

double stc_search_work(const stc_search_task *task)
{
    const stc_trellis *trellis = task->trellis;
    const double paths = (double)(stc_max(trellis->most_states, 8) * task->survivors);
    const double branches = (double)(1U << trellis->most_input_bits);
    return (double)trellis->steps * paths * (0.75 + branches / 8 + (double)task->shape->order / 32);
}

stc_search *stc_search_create(const stc_search_task *task, stc_isa isa, stc_pool *pool)
{
    stc_search *general = STC_PICK(isa, stc_psp)(task, pool);
    return general ? STC_PICK(isa, stc_butterfly)(task, general, pool) : NULL;
}
