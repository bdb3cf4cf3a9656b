/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where an impulse response has most of its power. C++ includes this too. */
#pragma once

#include <spacetime/base.h>

/* The start of the `length` neighbours in power[count] with the largest sum. The earliest wins a
 * tie. 0 if there are too few. */
static inline size_t stc_strongest_run(const double *power, size_t count, size_t length)
{
    size_t strongest = 0;
    double most = -1;
    for (size_t first = 0; first + length <= count; first++) {
        double sum = 0;
        for (size_t n = 0; n < length; n++)
            sum += power[first + n];
        if (sum > most) {
            most = sum;
            strongest = first;
        }
    }
    return strongest;
}
