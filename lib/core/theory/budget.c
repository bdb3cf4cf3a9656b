/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/budget.h"

#include "base/error.h"

#define ASKING_INTERVAL 5e7

stc_status stc_budget_open(stc_budget *budget, const stc_effort *effort, double work,
                           stc_error *error)
{
    *budget = (stc_budget){.effort = effort ? *effort : (stc_effort){.effort = 1}};
    if (!(budget->effort.effort >= 0.01 && budget->effort.effort <= 1000))
        return stc_fail(error, "effort=%g must be from 0.01 to 1000", budget->effort.effort);
    stc_budget_renew(budget, work);
    return STC_OK;
}

void stc_budget_renew(stc_budget *budget, double work)
{
    budget->granted = budget->left = work * budget->effort.effort;
}

void stc_budget_ask(stc_budget *budget)
{
    budget->until_asking = ASKING_INTERVAL;
    if (budget->effort.stop && !budget->stopped)
        budget->stopped = budget->effort.stop(budget->effort.context);
}

stc_status stc_refuse(const stc_budget *budget, const char *job, stc_error *error)
{
    if (budget->stopped)
        return stc_fail(error, "stopped by the caller");
    return stc_fail(error, "%s takes more work than effort=%g allows", job, budget->effort.effort);
}
