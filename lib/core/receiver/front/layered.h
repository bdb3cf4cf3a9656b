/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Front ends for layouts in which every symbol is sent once, by one antenna. They leave a
 * channel without feedback, in which a row's number mod tx is its antenna. */
#pragma once

#include "receiver/front/front_end.h"

stc_status stc_outline_layers(const stc_link *link, const stc_decoder_config *config,
                              stc_criterion criterion, stc_feedback *feedback, stc_error *error);

/* One filter per antenna, after cancelling what is known of the others: unbiased MMSE, for which
 * each antenna's variance is the mean of its symbols'. Or else zero forcing. NULL if there is no
 * memory. */
stc_front_end *stc_make_layer_filter(stc_decoder *decoder, bool zero_forcing);
