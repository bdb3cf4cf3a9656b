/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The filters of Caire and Colavolpe, for the wrapped layout on a flat channel. */
#pragma once

#include "receiver/front/front_end.h"
#include "scheme/wrapping.h"

/* For y[rx][columns], and an h[rx][tx] for every `hold` columns. */
stc_status stc_outline_wrapped_dfe(const stc_link *link, const stc_decoder_config *config,
                                   stc_criterion criterion, stc_wrapping code, size_t rx,
                                   stc_feedback *feedback, stc_error *error);

/* NULL if there is no memory. */
stc_front_end *stc_make_wrapped_dfe(stc_decoder *decoder, stc_wrapping code, size_t rx,
                                    size_t columns, size_t hold);
