/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Receives one complete section of a burst, be it a block of the header or the payload:
 *
 *     known symbols -> estimate -> whiten -> front end -> back end -> CRC
 *           ^------------------------- decisions -----------------------'
 *
 * It goes round again while the CRC fails, there is hope, and the ration allows. */
#pragma once

#include "modem/rx/frames.h"
#include "modem/rx/gain_steps.h"
#include "modem/rx/ration.h"

typedef struct {
    const stc_stream *stream;
    stc_burst_channel *channel;
    const stc_pilot_reader *pilots;
    const stc_link *header_link;
    const stc_header *header;
    size_t header_blocks; /* that lie before the section */
    stc_codec *codec;
    bool is_payload, with_symbols;
    uint8_t *data; /* [bytes]: the result */
    size_t bytes;
} stc_section_job;

/* Starts as all zeros. It keeps what the last section's last pass found. */
typedef struct {
    stc_ration ration;
    stc_section_writer writer;
    stc_burst_signal signal;
    stc_estimator estimator;
    stc_gain_steps gain_steps;
    stc_noise noise;
    stc_frames frames;
    bool crc_ok;
    int32_t passes;
    double first_sinr_db, least_sinr_db; /* the frames' own, in the first pass */
    double
        interference; /* in the known symbols: the most power beside the noise, over the signal */
} stc_section_receiver;

stc_status stc_receive_section(stc_section_receiver *receiver, const stc_section_job *job,
                               stc_error *error);

/* The SINR at which the link's bits per symbol are the capacity. */
double stc_capacity_limit_db(const stc_link_info *link);

void stc_section_receiver_free(stc_section_receiver *receiver);
