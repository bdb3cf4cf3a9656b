/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/codec.h"

#include "base/error.h"
#include "base/numbers.h"

stc_status stc_codec_open(stc_codec *codec, const stc_link_config *config, stc_error *error)
{
    stc_error reason = {0};
    *codec = (stc_codec){.link = stc_link_create(config, &reason)};
    if (!codec->link)
        return stc_pass_on(&reason, error);
    codec->info = stc_link_describe(codec->link);
    return STC_OK;
}

void stc_codec_close(stc_codec *codec)
{
    for (size_t taps = 0; taps < STC_MODEM_TAPS; taps++) {
        stc_decoder_destroy(codec->decoders[0][taps]);
        stc_decoder_destroy(codec->decoders[1][taps]);
    }
    stc_link_destroy(codec->link);
    *codec = (stc_codec){0};
}

stc_status stc_codec_decoder(stc_codec *codec, size_t rx, size_t taps, bool list,
                             stc_decoder **decoder, stc_error *error)
{
    stc_decoder_config config = stc_decoder_defaults();
    config.rx = (int32_t)rx;
    config.taps = (int32_t)taps;
    if (list) {
        stc_decoder_config listed = config;
        listed.receiver = "list-psp";
        listed.survivors = STC_SURVIVORS;
        list = stc_decoder_complete(codec->link, &listed, NULL) == STC_OK;
        config = list ? listed : config;
    }
    stc_decoder **kept = &codec->decoders[list][taps - 1];
    stc_error reason = {0};
    if (!*kept)
        *kept = stc_decoder_create(codec->link, &config, &reason);
    *decoder = *kept;
    return *kept ? STC_OK : stc_pass_on(&reason, error);
}

static bool serves(const stc_cached_codec *entry, const stc_plan *plan)
{
    const stc_link_info *link = entry->codec.info;
    return link && link->config.tx == plan->link.tx && link->config.bits == plan->link.bits &&
           stc_same_link(&entry->header, &plan->header);
}

/* The entry that serves the plan, or else the one that has been idle for longest. */
static stc_cached_codec *best_entry(stc_codecs *codecs, const stc_plan *plan)
{
    stc_cached_codec *oldest = codecs->entries;
    for (size_t index = 0; index < STC_COUNT(codecs->entries); index++) {
        stc_cached_codec *entry = &codecs->entries[index];
        if (serves(entry, plan))
            return entry;
        oldest = entry->last_use < oldest->last_use ? entry : oldest;
    }
    return oldest;
}

stc_status stc_codecs_find(stc_codecs *codecs, const stc_plan *plan, stc_codec **codec,
                           stc_error *error)
{
    stc_cached_codec *entry = best_entry(codecs, plan);
    if (!serves(entry, plan)) {
        stc_codec opened;
        STC_TRY(stc_codec_open(&opened, &plan->link, error));
        stc_codec_close(&entry->codec);
        *entry = (stc_cached_codec){.codec = opened, .header = plan->header};
    }
    entry->last_use = ++codecs->uses;
    *codec = &entry->codec;
    return STC_OK;
}

void stc_codecs_close(stc_codecs *codecs)
{
    for (size_t index = 0; index < STC_COUNT(codecs->entries); index++)
        stc_codec_close(&codecs->entries[index].codec);
}
