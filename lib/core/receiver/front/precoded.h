/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A precoder behind the wrapped code makes, with the real channel, a virtual one. The wrapped
 * code's own front end then works on that. */
#pragma once

#include "scheme/wrapping.h"

#define STC_PRECODED_RECEIVERS "mmse-psp wmf-psp list-psp genie ml"

typedef struct stc_precoded stc_precoded;

/* Fills in the virtual h, and y if that differs; gives the virtual frame. */
typedef stc_frame stc_virtualiser(const stc_precoded *self, const stc_frame *frame);

struct stc_precoded {
    stc_front_end front;
    stc_front_end *inner;
    stc_virtualiser *virtualise;
    const stc_decoder *decoder;
    stc_wrapping code;
    size_t rx, columns;
    stc_complex *y; /* [rx][columns] */
    stc_complex *h; /* [columns, or 1 if it holds still][rx][code.tx] */
};

/* `rx` and `varying` are those of the virtual channel. */
stc_status stc_precoded_check(const stc_link *link, const stc_decoder_config *config,
                              stc_wrapping code, size_t rx, stc_error *error);
stc_status stc_precoded_open(stc_decoder *decoder, stc_wrapping code, size_t rx, bool varying,
                             stc_virtualiser *virtualise, stc_error *error);
