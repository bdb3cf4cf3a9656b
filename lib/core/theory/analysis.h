/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <spacetime/theory.h>

/* Of the figures of stc_analyze, only the diversities, the ranks and the determinant. */
stc_status stc_analyze_matrices(const stc_link *link, const stc_effort *effort,
                                stc_analysis *analysis, stc_error *error);
