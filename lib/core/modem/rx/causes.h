/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The causes of a loss. */
#pragma once

#include <spacetime/modem.h>

/* In the order of stc_cause_at. */
typedef enum {
    STC_WEAK,
    STC_MOTION,
    STC_MULTIPATH,
    STC_INTERFERENCE,
    STC_CLIPPING,
    STC_GAIN_CHANGE,
    STC_LOW_RANK,
    STC_CUT_SHORT,
    STC_UNSUPPORTED,
    STC_UNKNOWN
} stc_cause;

typedef struct {
    stc_cause cause;
    double evidence;
} stc_finding;
