/* SPDX-License-Identifier: GPL-3.0-or-later */
/* cmocka, and seeded test input. */
#pragma once

#include "base/numbers.h"
#include "base/pool.h"
#include "base/simd.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define UNUSED_STATE __attribute__((unused)) void **state /* NOLINT: a parameter, not a value */

/* From 0 to 1, both left out. */
static inline double draw_uniform(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return ((double)(*seed >> 12) + 0.5) * 0x1p-52;
}

/* Of variance 1. */
static inline stc_complex draw_gaussian(uint64_t *seed)
{
    const double radius = sqrt(-log(draw_uniform(seed)));
    return (stc_complex)(radius * cexp(2 * STC_PI * I * draw_uniform(seed)));
}
