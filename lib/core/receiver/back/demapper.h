/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The soft loop's ways from a causal channel, and the priors of the symbols' bits, to their
 * extrinsic LLRs. */
#pragma once

#include "detect/bcjr.h"
#include "receiver/receiver.h"

/* Takes from the decoder's pool, and sets the decoder's work to that of one turn. It may leave
 * NULL if there is no memory. */
typedef stc_status stc_demapper_maker(stc_decoder *decoder, const stc_causal_shape *shape,
                                      stc_bcjr **demapper, stc_error *error);

/* The BCJR on the symbols, which with feedback is the MAP equaliser. */
stc_demapper_maker stc_make_bcjr_demapper;

/* These two take one channel use at a time: by a sphere search, or by weighing all candidates. */
stc_demapper_maker stc_make_sphere_demapper, stc_make_joint_demapper;
