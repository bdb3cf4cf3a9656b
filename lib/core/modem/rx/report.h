/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turns what the receiver estimated into a packet's figures, at the level of the input. */
#pragma once

#include "modem/rx/section.h"

/* What a packet points to. */
typedef struct {
    stc_complex h[STC_MAX_ANTENNAS * STC_MODEM_MAX_TX];
    stc_complex response[STC_MAX_ANTENNAS * STC_MODEM_MAX_TX][STC_MODEM_TAPS];
    float noise_var[STC_MAX_ANTENNAS];
} stc_packet_arrays;

/* Fills in all but payload, verdict and what the decoder gives. `first_sample` is the number of the
 * sample at the stream's position 0. */
void stc_measure_packet(const stc_burst_channel *path, const stc_section_reader *reader, size_t sps,
                        uint64_t first_sample, stc_packet_arrays *arrays, stc_packet *packet);
