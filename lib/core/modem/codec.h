/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Links and their decoders, kept from one packet to the next. Beside the decoder in use, its link
 * keeps at most STC_CACHE_BYTES of others, and all other links together as much again. */
#pragma once

#include "modem/air/plan.h"

#include <spacetime/decoder.h>

enum { STC_CACHE_BYTES = 32 << 20 };

typedef struct {
    stc_decoder *decoder;
    uint64_t last_use;
} stc_kept_decoder;

/* Starts as all zeros. Decoders are made when first needed. */
typedef struct {
    stc_link *link;
    const stc_link_info *info;
    /* The same with a guard as long as any response, made when echoes outlast a silent guard. Its
     * slots are then filled with overlapping samples. */
    stc_link *widened;
    stc_kept_decoder decoders[32];
    uint64_t uses;
    const stc_decoder_config *wanted; /* the user's own receiver and its settings, or NULL */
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

stc_status stc_codec_open(stc_codec *codec, const stc_link_config *config, stc_error *error);
void stc_codec_close(stc_codec *codec);

/* Whether a link's blocks are each followed by silence, so that it can be widened. */
bool stc_has_silent_guard(const stc_link *link);

/* The link that decodes a response of so many taps: the codec's own, or the widened one. */
stc_status stc_codec_link(stc_codec *codec, size_t taps, const stc_link **link, stc_error *error);

/* For one of those two links. The result lives until the next call for this codec. */
stc_status stc_codec_decoder(stc_codec *codec, const stc_link *link,
                             const stc_decoder_config *config, stc_decoder **decoder,
                             stc_error *error);

/* Sets the config's receiver to the link's usual one for that channel, or to a `stronger` one where
 * that fits. One that the codec wants comes first, if the link has it. False if none fits. */
bool stc_choose_receiver(const stc_codec *codec, const stc_link *link, bool stronger,
                         stc_decoder_config *config);

/* That of the plan's payload. It lives until the next call. */
stc_status stc_codecs_find(stc_codecs *codecs, const stc_plan *plan, stc_codec **codec,
                           stc_error *error);
void stc_codecs_close(stc_codecs *codecs);
