/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include "base/numbers.h"
#include "detect/causal.h"

/* What the searches minimise, for the whole path x[steps]. */
static inline double path_cost(const stc_causal_shape *shape, const stc_causal *frame,
                               const stc_complex *x)
{
    double cost = 0;
    for (size_t step = 0; step < shape->steps; step++) {
        const float gain = crealf(*stc_row_taps(shape, frame, shape->at[step].row));
        cost += stc_power(stc_causal_residual(shape, frame, x, step) - gain * x[step]);
        cost -= shape->biased ? stc_power(x[step]) : 0;
    }
    return cost;
}
