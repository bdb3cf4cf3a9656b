/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search in 16-bit integers, for the usual case: one survivor per state, and a convolutional
 * code of rate 1/2 and 16 or more states on Gray QPSK. Its plain twin is that of psp.h. */
#pragma once

#include "detect/search.h"

/* Gives `general` itself if the task is not such a case. Otherwise `general` still takes any frame
 * whose numbers do not fit 16 bits. NULL if there is no memory. */
typedef stc_search *stc_butterfly_kernel(const stc_search_task *task, stc_search *general,
                                         stc_pool *pool);

STC_DECLARE_VARIANTS(stc_butterfly_kernel, stc_butterfly);
