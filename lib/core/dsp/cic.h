/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The droop of a four-stage CIC filter, seen at its low rate. C++ includes this too. */
#pragma once

#include <stddef.h>

typedef struct {
    float before[4]; /* I and Q of the last two samples; zeros to begin with */
} stc_cic;

/* Filters `count` samples of I and Q in place, and delays them by one. With a large divider the
 * filter's impulse response is a cubic B-spline, whose samples are 1/6, 4/6 and 1/6. */
static inline void stc_cic_droop(stc_cic *cic, float *parts, size_t count)
{
    for (size_t index = 0; index < 2 * count; index++) {
        float *before = cic->before + index % 2;
        const float next = parts[index];
        parts[index] = (before[0] + 4 * before[2] + next) / 6;
        before[0] = before[2];
        before[2] = next;
    }
}
