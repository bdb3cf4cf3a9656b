/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Kalman's smoother for one fading gain, which is measured at some of a row of even steps.
 *
 * The gain is a smooth random process of zero mean (Matern's, of order 3/2). Its `rate` is the rms
 * change per step over its own rms; at 0 it holds still. */
#pragma once

#include "base/numbers.h"

typedef struct {
    float precision;      /* one over the measurement's variance; 0 where there is none */
    stc_complex weighted; /* the measurement times its precision */
    stc_complex smoothed; /* the result */
    /* What the backward pass needs of the forward one. */
    double complex predicted, surprise;
    double variance, covariance, inverse;
} stc_fading_step;

/* The forward pass. Gives the measurements' negative log-likelihood, but for a constant. */
double stc_filter_fading(stc_fading_step *steps, size_t count, double power, double rate);

/* Both passes. */
void stc_smooth_fading(stc_fading_step *steps, size_t count, double power, double rate);
