/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receivers that pass LLRs around a loop:
 *
 *     front end --> BCJR on the symbols --> deinterleaver --> BCJR on the code --> bits
 *         ^                  ^                                       |
 *         '-- means, --------'--------------- interleaver <----------'
 *             variances
 *
 * A front end without feedback is linear, and runs again in each iteration to cancel what is
 * believed. One with feedback runs once, and the first BCJR is then the MAP equaliser. mfb believes
 * the symbols that were sent. */
#pragma once

#include "receiver/front/front_end.h"

/* Whether the frame is small enough. */
stc_status stc_soft_check(const stc_link *link, const stc_decoder_config *config, stc_error *error);

/* Whether a MAP equaliser for feedback of this order is small enough. */
bool stc_map_equaliser_fits(const stc_link *link, size_t order);

/* Makes the decoder's receiver. `front` is NULL if there was no memory for it. */
stc_status stc_soft_open(stc_decoder *decoder, stc_front_end *front, stc_error *error);
