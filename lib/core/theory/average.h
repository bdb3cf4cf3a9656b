/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Means over the emulator's fading. Sampling ends when they are precise enough (less so for
 * probabilities below 1e-2), or when the budget does. Stored matrices are each taken once.
 *
 * A Rayleigh response is linear in white gains, whose energy is a gamma variable that only shifts
 * the SNR. It is integrated out, so that a few thousand draws reach far down a curve. */
#pragma once

#include "base/pool.h"
#include "theory/budget.h"

/* The functions charge the budget for their work. */
typedef struct {
    void *context;
    void (*prepare)(void *context, const stc_complex *h, uint64_t draw); /* h[rx][tx][length] */
    /* Writes values[width] for the prepared response at a linear SNR. */
    void (*evaluate)(void *context, double snr, double *values);
    size_t width;
    double precision; /* the standard error to aim for at effort 1, over the mean */
    bool rare;        /* whether the values are probabilities that fall with the SNR */
    /* May be NULL. For a single probability: rises with the SNR, by about 0.15 per dB, and is
     * negative where the probability is above `level`. One root then serves the whole curve. */
    double (*margin)(void *context, double snr, double level);
} stc_quantity;

#define STC_AVERAGE_WORK 6e9 /* the budget of one curve */

stc_status stc_check_curve(const stc_curve *curve, stc_error *error);

/* Refuses a channel that changes within a frame, on behalf of `job`. */
stc_status stc_require_still(const stc_channel *channel, const char *job, stc_error *error);
stc_status stc_require_no_interferer(const stc_channel *channel, stc_error *error);

/* outage.c: refuses a rate or a channel that has no outage. */
stc_status stc_check_outage(const stc_channel *channel, double rate, stc_error *error);

/* Writes the curve's value[points][width] and standard_error[points][width]. */
stc_status stc_average(const stc_channel *channel, const stc_quantity *quantity,
                       const stc_curve *curve, stc_budget *budget, stc_pool *pool,
                       stc_error *error);

/* h[count][rx][tx][length] at neighbouring instants, far from those of any other draw. It is for
 * a link's signal, whatever the channel's `level`. */
void stc_draw_response(const stc_channel *channel, uint64_t draw, size_t count, stc_complex *h);

/* The work of that, for one instant. */
double stc_draw_work(const stc_channel *channel);
