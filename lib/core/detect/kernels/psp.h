/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for any trellis, constellation and number of survivors, in floats. */
#pragma once

#include "detect/search.h"

#define STC_RENORMALISE_EVERY 256 /* steps; a float cost keeps its resolution only while small */

typedef stc_search *stc_psp_kernel(const stc_search_task *task, stc_pool *pool);

STC_DECLARE_VARIANTS(stc_psp_kernel, stc_psp);
