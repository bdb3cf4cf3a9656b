/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a linear front end is told of each symbol: a mean and a variance. */
#pragma once

#include "detect/bcjr.h"

typedef struct {
    stc_complex *mean; /* [steps] */
    float *variance;   /* [steps] */
} stc_moments;

/* From the priors of the symbols' bits. */
void stc_find_moments(const stc_constellation *constellation, const stc_causal_shape *shape,
                      const stc_bcjr_frame *frame, stc_moments moments);

/* Expectation propagation, after a first turn: the Gaussian prior which, with the front end's last
 * output, would give the moments of the a posteriori LLRs. Symbol n belongs to layer n mod
 * `layers`, and a layer has one variance. */
void stc_propagate_moments(const stc_constellation *constellation, const stc_causal_shape *shape,
                           const stc_bcjr_frame *frame, size_t layers, stc_moments moments);
