/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turns what the receiver estimated into a burst's figures, at the level of the input. */
#pragma once

#include "modem/rx/passes.h"

/* What a packet points to. */
typedef struct {
    stc_complex h[STC_MAX_ANTENNAS * STC_MODEM_MAX_TX];
    stc_taps response[STC_MAX_ANTENNAS * STC_MODEM_MAX_TX];
    float noise_var[STC_MAX_ANTENNAS];
} stc_packet_arrays;

/* Fills in start, snr_db, cfo, misfit and the arrays. They come from the `receiver` that has just
 * read a section of this burst, or from the training if that is NULL. `start` counts from the
 * stream's position 0. */
void stc_measure_burst(const stc_burst_channel *channel, const stc_section_receiver *receiver,
                       size_t sps, stc_packet_arrays *arrays, stc_packet *packet);
