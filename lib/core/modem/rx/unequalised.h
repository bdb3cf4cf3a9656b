/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A payload's samples and their channel, in the form that stc_decode takes. */
#pragma once

#include "modem/rx/passes.h"

/* Starts as all zeros. */
typedef struct {
    stc_buffer x, y, h, noise;
    stc_section_writer writer;
    stc_unequalised result;
} stc_unequalised_frames;

/* Fills in the result, for the section that the receiver has just read. */
stc_status stc_extract_frames(stc_unequalised_frames *frames, const stc_section_receiver *receiver,
                              const stc_section_job *job, stc_error *error);

void stc_unequalised_frames_free(stc_unequalised_frames *frames);
