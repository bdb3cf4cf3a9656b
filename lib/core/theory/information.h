/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The mutual information of equally likely constellation points, in bits. */
#pragma once

#include "base/numbers.h"
#include "base/pool.h"
#include "code/constellation.h"
#include "theory/budget.h"

#define STC_INFORMATION_STEPS 241

/* On one Gaussian channel: a term of Caire and Colavolpe's (27). */
typedef struct {
    double table[STC_INFORMATION_STEPS];
} stc_scalar_information;

void stc_scalar_information_make(stc_scalar_information *information,
                                 const stc_constellation *constellation, stc_budget *budget);
double stc_scalar_information_at(const stc_scalar_information *information, double snr);

/* On a flat matrix channel: their (25), with the noise sampled anew for every matrix. */
typedef struct {
    const stc_channel *channel;
    const stc_constellation *constellation;
    stc_budget *budget;
    size_t tx, rx, vectors, samples;
    stc_complex *heard; /* [vectors][rx] at an SNR of 1 */
    stc_complex *noise; /* [samples][rx] */
    float *distances;   /* [samples][vectors]: squared, from the vector that the sample sends */
    float *projections; /* [samples][vectors]: of the noise on that difference, twice */
} stc_joint_information;

stc_status stc_joint_information_make(stc_joint_information *information,
                                      const stc_channel *channel,
                                      const stc_constellation *constellation, stc_budget *budget,
                                      stc_pool *pool, stc_error *error);
void stc_joint_information_prepare(stc_joint_information *information, const stc_complex *h,
                                   uint64_t draw);
double stc_joint_information_at(const stc_joint_information *information, double snr);
