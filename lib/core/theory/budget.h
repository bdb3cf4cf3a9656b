/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The work that a call may do. It is counted, never timed, so that results can be repeated; a unit
 * is roughly a nanosecond. */
#pragma once

#include <spacetime/theory.h>

typedef struct {
    stc_effort effort;
    double left;
    double until_asking; /* whether to stop */
    bool stopped;
} stc_budget;

/* `work` is the bound at effort 1. */
stc_status stc_budget_open(stc_budget *budget, const stc_effort *effort, double work,
                           stc_error *error);

/* Starts the next job of the same call. */
void stc_budget_renew(stc_budget *budget, double work);

void stc_budget_ask(stc_budget *budget);

/* False once the work is used up, or the caller wants to stop. */
static inline bool stc_spend(stc_budget *budget, double work)
{
    budget->left -= work;
    budget->until_asking -= work;
    if (budget->until_asking < 0)
        stc_budget_ask(budget);
    return budget->left > 0 && !budget->stopped;
}

/* The error for a `job` that stc_spend has ended. */
stc_status stc_refuse(const stc_budget *budget, const char *job, stc_error *error);
