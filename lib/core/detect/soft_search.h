/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search with soft output: the BCJR on the search's own trellis and channel, with the feedback
 * of each state taken from its survivor. It is exact where the state fixes the feedback, as on an
 * augmented trellis, and is otherwise the reduced-state BCJR. */
#pragma once

#include "detect/search.h"

/* The task must have one survivor, and fit the BCJR. NULL if there is no memory. */
stc_search *stc_soft_search_create(const stc_search_task *task, stc_isa isa, stc_pool *pool);
