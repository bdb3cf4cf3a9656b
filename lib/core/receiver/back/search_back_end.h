/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receivers that are a front end followed by the search:
 *
 *   receiver   criterion   feedback comes from
 *   mmse-psp   unbiased    each state's survivor
 *   wmf-psp    whitened    each state's survivor
 *   list-psp   biased      each of a state's survivors
 *   ml         biased      the state itself, in the augmented trellis
 *   mmse-dfe   unbiased    the one survivor of an uncoded trellis
 *   mmse-sic   unbiased    the one survivor of the words before
 *   sphere     biased      the path being tried
 *   genie      unbiased    the symbols that were sent
 *   mfb        whitened    the same, and the energy of the interference is given back */
#pragma once

#include "detect/factor.h"
#include "receiver/front/front_end.h"

/* `order` is the most lags. Without any, the unbiased cost is itself exact. */
stc_criterion stc_psp_criterion(const stc_decoder_config *config, size_t order);

/* Whether the search is small enough when feedback reaches `memory` symbols back. */
stc_status stc_psp_check(const stc_link *link, const stc_decoder_config *config, size_t memory,
                         stc_error *error);

/* These make the decoder's receiver. `front` is NULL if there was no memory for it. */
stc_status stc_psp_open(stc_decoder *decoder, stc_front_end *front, stc_error *error);
stc_status stc_sphere_open(stc_decoder *decoder, stc_front_end *front, stc_error *error);
