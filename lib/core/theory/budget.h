/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The work that a call may do. It is counted, never timed, so that results can be repeated; a unit
 * is roughly a nanosecond. */
#pragma once

#include <spacetime/theory.h>

typedef struct {
    stc_effort effort;
    double granted, left;
    double until_asking; /* whether to stop */
    bool stopped;
} stc_budget;

/* `work` is the bound at effort 1. */
stc_status stc_budget_open(stc_budget *budget, const stc_effort *effort, double work,
                           stc_error *error);

/* Starts the next job of the same call. */
void stc_budget_renew(stc_budget *budget, double work);

void stc_budget_ask(stc_budget *budget);

/* For work that is free of charge, but takes time. False if the caller wants to stop. */
static inline bool stc_heed(stc_budget *budget, double work)
{
    budget->until_asking -= work;
    if (budget->until_asking < 0)
        stc_budget_ask(budget);
    return !budget->stopped;
}

/* False once the work is used up, or the caller wants to stop. */
static inline bool stc_spend(stc_budget *budget, double work)
{
    budget->left -= work;
    return stc_heed(budget, work) && budget->left > 0;
}

/* A draw that has begun may overrun the budget, so that it counts, but only by as much again. Once
 * this is true its values are of no use, and the job is refused. */
static inline bool stc_gives_up(const stc_budget *budget)
{
    return budget->stopped || budget->left < -budget->granted;
}

/* The error for a `job` that one of these has ended. */
stc_status stc_refuse(const stc_budget *budget, const char *job, stc_error *error);
