/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Links and their decoders, kept from one packet to the next. */
#pragma once

#include "modem/air/plan.h"

#include <spacetime/decoder.h>

/* Starts as all zeros. Decoders are made when first needed. */
typedef struct {
    stc_link *link;
    const stc_link_info *info;
    stc_decoder *decoders[2][STC_MODEM_TAPS]; /* [list][taps - 1] */
} stc_codec;

typedef struct {
    stc_codec codec;
    stc_header header; /* with tx and bits, it names the link */
    uint64_t last_use;
} stc_cached_codec;

/* Starts as all zeros. */
typedef struct {
    stc_cached_codec entries[16];
    uint64_t uses;
} stc_codecs;

enum { STC_SURVIVORS = 4 /* per state, in a retry */ };

stc_status stc_codec_open(stc_codec *codec, const stc_link_config *config, stc_error *error);
void stc_codec_close(stc_codec *codec);

/* The scheme's default receiver, or with `list` its list-psp if it has one. */
stc_status stc_codec_decoder(stc_codec *codec, size_t rx, size_t taps, bool list,
                             stc_decoder **decoder, stc_error *error);

/* That of the plan's payload. It lives until the cache has been asked for 15 other links. */
stc_status stc_codecs_find(stc_codecs *codecs, const stc_plan *plan, stc_codec **codec,
                           stc_error *error);
void stc_codecs_close(stc_codecs *codecs);
