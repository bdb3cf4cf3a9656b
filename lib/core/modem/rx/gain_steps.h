/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A receiver's gain that jumps within a burst, as an AGC makes it. A smooth estimate cannot follow
 * that, so it is found and undone first. */
#pragma once

#include "modem/rx/estimator.h"

enum { STC_MOST_GAIN_STEPS = 8 };

typedef struct {
    size_t at;                    /* the first symbol with the new gain */
    float gain[STC_MAX_ANTENNAS]; /* over the old */
} stc_gain_step;

typedef struct {
    size_t count;
    stc_gain_step steps[STC_MOST_GAIN_STEPS];
} stc_gain_steps;

/* Looks for them in the estimator's spans, which must have the residual of the trained response. */
void stc_find_gain_steps(stc_gain_steps *found, const stc_estimator *estimator,
                         const stc_burst_signal *signal);

/* With all symbols decided and the whole residual at hand: finds their places more exactly. */
void stc_move_gain_steps(stc_gain_steps *found, const stc_burst_signal *signal);

void stc_undo_gain_steps(const stc_gain_steps *found, const stc_burst_signal *signal);
