/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/causal.h"

#include "base/numbers.h"

void stc_space_lags_evenly(stc_causal_shape *shape, size_t order, size_t stride, stc_pool *pool)
{
    uint32_t *lags = STC_TAKE(pool, uint32_t, 1 + order);
    for (size_t m = 0; lags && m <= order; m++)
        lags[m] = (uint32_t)(m * stride);
    shape->order = order;
    shape->memory = order * stride;
    shape->lags = lags;
}

stc_complex stc_causal_residual(const stc_causal_shape *shape, const stc_causal *frame,
                                const stc_complex *x, size_t step)
{
    const stc_place place = shape->at[step];
    const stc_complex *taps = stc_row_taps(shape, frame, place.row);
    stc_complex residual = frame->z[place.sample];
    const uint32_t *lags = stc_lags_of(shape, place);
    for (size_t m = 1; m <= place.terms; m++)
        residual -= taps[m] * x[step - lags[m]];
    return residual;
}

static float gain_at(const stc_causal_shape *shape, const stc_causal *frame, size_t step)
{
    return crealf(*stc_row_taps(shape, frame, shape->at[step].row));
}

void stc_causal_equalise(const stc_causal_shape *shape, const stc_causal *frame,
                         const stc_complex *x, stc_complex *estimates)
{
    for (size_t step = 0; step < shape->steps; step++) {
        float gain = gain_at(shape, frame, step);
        if (shape->biased)
            gain -= 1 / gain;
        estimates[step] =
            gain > 1e-12F ? stc_causal_residual(shape, frame, x, step) * (1 / gain) : 0;
    }
}

bool stc_causal_is_in_range(const stc_causal_shape *shape, const stc_causal *frame)
{
    double power = 0;
    for (size_t step = 0; step < shape->steps; step++)
        power += stc_power(frame->z[shape->at[step].sample]);
    return power < 1e27;
}
