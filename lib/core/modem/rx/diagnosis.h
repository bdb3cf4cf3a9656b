/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds why a burst was lost. Each cause has a measurement of its own, and one is named only if it
 * is both clearly there and large enough to matter to the link. */
#pragma once

#include "modem/rx/causes.h"
#include "modem/rx/passes.h"

enum { STC_IDLE_LEAD = 64 /* symbols before a burst that the stream must still hold */ };

typedef struct {
    const stc_stream *stream;
    const stc_burst_channel *channel;
    int64_t end;               /* of the burst's samples, as far as they have come */
    const stc_link_info *link; /* of the section that was lost */
    const stc_section_receiver
        *receiver; /* that has just failed on it; NULL if its pilots vanished */
    double snr_db;
} stc_loss;

/* It uses the trainer's rows. */
stc_finding stc_diagnose(stc_trainer *trainer, const stc_loss *loss);
