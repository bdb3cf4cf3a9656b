/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receivers that are a front end followed by the search:
 *
 *   receiver   criterion   feedback comes from
 *   mmse-psp   unbiased    each state's survivor
 *   wmf-psp    whitened    each state's survivor
 *   list-psp   biased      each of a state's survivors
 *   ml         biased      the state itself, in the augmented trellis
 *   genie      unbiased    the symbols that were sent
 *   mfb        whitened    the same, and the energy of the interference is given back */
#pragma once

#include "detect/causal.h"
#include "detect/factor.h"
#include "scheme/scheme.h"

typedef struct stc_front_end stc_front_end;

/* A scheme's own front end starts with this. */
struct stc_front_end {
    stc_causal_shape shape;
    size_t layers;
    size_t factor_rows; /* the shape's rows come in runs this long, each from one factorisation */
    /* Fills in `channel` and sinr[layers] for one frame. False if it cannot be decoded. */
    bool (*run)(stc_front_end *front, const stc_complex *y, const stc_complex *h, double noise_var,
                const stc_causal *channel, float *sinr);
};

/* `order` is the most lags. Without any, the unbiased cost is itself exact. */
stc_criterion stc_psp_criterion(const stc_decoder_config *config, size_t order);

/* Whether the search is small enough when feedback reaches `memory` symbols back. */
stc_status stc_psp_check(const stc_link *link, const stc_decoder_config *config, size_t memory,
                         stc_error *error);

/* Makes the decoder's receiver. */
stc_status stc_psp_open(stc_decoder *decoder, stc_front_end *front, stc_error *error);
