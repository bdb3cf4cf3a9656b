/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A carrier that changes its frequency within a burst, as when a radio is retuned. */
#pragma once

#include "modem/rx/track.h"

/* From one run of pilots to the next, the phase is known only up to whole turns. This picks the
 * turns that agree with the frequency within the runs, and adds an observation at each corner. */
stc_status stc_follow_carrier_steps(stc_track *track, stc_error *error);
