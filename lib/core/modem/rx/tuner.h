/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The demodulator's input stage, for a stream that has another rate, centre or sense. */
#pragma once

#include "dsp/resampler.h"

#include <spacetime/modem.h>

/* Leaves the resampler without channels if the config needs none. */
stc_status stc_tuner_open(stc_resampler *resampler, const stc_demodulator_config *config,
                          stc_pool *pool, stc_error *error);

/* Turns a packet's positions and frequencies into those of the input. Its start must count from the
 * last reset, which was at the input's `first_sample`. */
void stc_refer_to_input(const stc_resampler *resampler, uint64_t first_sample, stc_packet *packet);
