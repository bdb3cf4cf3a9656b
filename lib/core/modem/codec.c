/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/codec.h"

#include "base/error.h"
#include "base/numbers.h"
#include "scheme/scheme.h"

#include <string.h>

/* Finding a punctured or rate-k/n code catastrophic can cost as much as so many branches. */
enum { CODE_CHECK = 1 << 18 };

stc_status stc_codec_open(stc_codec *codec, const stc_link_config *config, stc_ration *ration,
                          stc_error *error)
{
    const bool slow_to_refuse = config->puncture || (config->code && strpbrk(config->code, "/;"));
    if (slow_to_refuse && ration && ration->most)
        return stc_fail(error, "the code may take too long to check");
    stc_error reason = {0};
    *codec = (stc_codec){.link = stc_link_create_within(config, ration, &reason)};
    if (!codec->link) {
        (void)stc_use_ration(ration, slow_to_refuse ? CODE_CHECK : 0, NULL);
        return stc_pass_on(&reason, error);
    }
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

stc_status stc_codecs_find(stc_codecs *codecs, const stc_link_config *config, stc_codec **codec,
                           stc_error *error)
{
    stc_link_key key;
    const bool keyed = stc_make_key(config, &key);
    stc_cached_codec *entry = codecs->entries;
    bool found = false;
    for (size_t index = 0; index < STC_COUNT(codecs->entries) && !found; index++) {
        stc_cached_codec *other = &codecs->entries[index];
        found = keyed && other->codec.link && memcmp(&other->key, &key, sizeof key) == 0;
        if (found || other->last_use < entry->last_use)
            entry = other;
    }
    if (!found) {
        stc_codec opened;
        STC_TRY(stc_codec_open(&opened, config, &codecs->ration, error));
        stc_codec_close(&entry->codec);
        entry->codec = opened;
        entry->key = keyed ? key : (stc_link_key){0};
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
