/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/codec.h"

#include "base/error.h"
#include "receiver/receiver.h"
#include "scheme/blocks.h"

/* Per symbol. No header and channel may ask for an equaliser that costs more. */
#define MOST_FRONT_END_WORK 20000

stc_status stc_codec_open(stc_codec *codec, const stc_link_config *config, stc_error *error)
{
    stc_error reason = {0};
    *codec = (stc_codec){.link = stc_link_create(config, &reason)};
    if (!codec->link)
        return stc_pass_on(&reason, error);
    codec->info = stc_link_describe(codec->link);
    return STC_OK;
}

static void forget_decoder(stc_kept_decoder *kept)
{
    stc_decoder_destroy(kept->decoder);
    *kept = (stc_kept_decoder){0};
}

void stc_codec_close(stc_codec *codec)
{
    for (size_t n = 0; n < STC_COUNT(codec->decoders); n++)
        forget_decoder(&codec->decoders[n]);
    stc_link_destroy(codec->link);
    stc_link_destroy(codec->widened);
    *codec = (stc_codec){0};
}

bool stc_has_silent_guard(const stc_link *link)
{
    const stc_link_config *config = &link->info.config;
    if (link->scheme->layout == STC_LAYOUT_BLOCKS)
        return !stc_blocks_of(config).layout.prefixed;
    return config->block != STC_DEFAULT;
}

stc_status stc_codec_link(stc_codec *codec, size_t taps, const stc_link **link, stc_error *error)
{
    stc_link_config config = codec->info->config;
    *link = codec->link;
    if (!stc_has_silent_guard(codec->link) || taps <= (size_t)config.guard + 1)
        return STC_OK;
    config.guard = STC_MODEM_TAPS - 1;
    stc_error reason = {0};
    if (!codec->widened)
        codec->widened = stc_link_create(&config, &reason);
    *link = codec->widened;
    return *link ? STC_OK : stc_pass_on(&reason, error);
}

static size_t codec_bytes(const stc_codec *codec)
{
    size_t bytes = codec->link ? codec->link->pool.bytes : 0;
    bytes += codec->widened ? codec->widened->pool.bytes : 0;
    for (size_t n = 0; n < STC_COUNT(codec->decoders); n++)
        bytes += codec->decoders[n].decoder ? codec->decoders[n].decoder->pool.bytes : 0;
    return bytes;
}

/* The place that has been idle for longest; with `filled`, among those that hold a decoder. */
static stc_kept_decoder *idlest_decoder(stc_codec *codec, bool filled)
{
    stc_kept_decoder *idlest = NULL;
    for (stc_kept_decoder *kept = codec->decoders;
         kept < codec->decoders + STC_COUNT(codec->decoders); kept++)
        if ((kept->decoder || !filled) && (!idlest || kept->last_use < idlest->last_use))
            idlest = kept;
    return idlest;
}

static bool is_same_decoder(const stc_decoder *made, const stc_decoder *outline)
{
    return made && made->link == outline->link && made->receiver == outline->receiver &&
           made->hold == outline->hold && made->info.config.rx == outline->info.config.rx &&
           made->info.config.taps == outline->info.config.taps &&
           made->info.config.survivors == outline->info.config.survivors;
}

stc_status stc_codec_decoder(stc_codec *codec, const stc_link *link,
                             const stc_decoder_config *config, stc_decoder **decoder,
                             stc_error *error)
{
    stc_decoder outline = {.info.config = *config, .link = link};
    STC_TRY(stc_outline_decoder(&outline, error));
    stc_kept_decoder *kept = idlest_decoder(codec, false);
    for (size_t n = 0; n < STC_COUNT(codec->decoders); n++)
        if (is_same_decoder(codec->decoders[n].decoder, &outline))
            kept = &codec->decoders[n];
    if (!is_same_decoder(kept->decoder, &outline)) {
        forget_decoder(kept);
        while (codec_bytes(codec) > STC_CACHE_BYTES && idlest_decoder(codec, true))
            forget_decoder(idlest_decoder(codec, true));
        stc_error reason = {0};
        kept->decoder = stc_decoder_create(link, config, &reason);
        if (!kept->decoder)
            return stc_pass_on(&reason, error);
    }
    kept->last_use = ++codec->uses;
    *decoder = kept->decoder;
    return STC_OK;
}

static bool fits(const stc_link *link, const stc_decoder_config *config)
{
    stc_decoder outline = {.info.config = *config, .link = link};
    return stc_outline_decoder(&outline, NULL) == STC_OK;
}

/* A receiver that cannot follow a varying channel gets each frame's mean. */
static bool take_wanted(const stc_link *link, const stc_decoder_config *wanted,
                        stc_decoder_config *config)
{
    config->receiver = wanted->receiver;
    config->survivors = wanted->survivors;
    config->iterations = wanted->iterations;
    config->decision_depth = wanted->decision_depth;
    if (fits(link, config))
        return true;
    config->varying = false;
    config->hold = 0;
    return fits(link, config);
}

bool stc_choose_receiver(const stc_codec *codec, const stc_link *link, bool stronger,
                         stc_decoder_config *config)
{
    if (codec->wanted && fits(link, codec->wanted))
        return take_wanted(link, codec->wanted, config);
    stc_decoder outline = {.info.config = stc_decoder_defaults(), .link = link};
    outline.info.config.rx = config->rx;
    if (stc_outline_decoder(&outline, NULL) != STC_OK)
        return false;
    const stc_receiver *usual = outline.receiver;
    if (config->taps > 1 && usual->for_echoes)
        usual = stc_find_receiver(usual->for_echoes);
    const char *const choices[] = {stronger ? usual->stronger : NULL, usual->info.name};
    for (size_t n = 0; n < STC_COUNT(choices); n++) {
        config->receiver = choices[n];
        outline.info.config = *config;
        if (choices[n] && stc_outline_decoder(&outline, NULL) == STC_OK)
            return outline.feedback.work <= MOST_FRONT_END_WORK * (double)link->info.symbols;
    }
    return false;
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

/* Closes the idlest links, until those beside the one in use fit into the cache. */
static void trim(stc_codecs *codecs, const stc_cached_codec *in_use)
{
    for (;;) {
        stc_cached_codec *idlest = NULL;
        size_t bytes = 0;
        for (size_t index = 0; index < STC_COUNT(codecs->entries); index++) {
            stc_cached_codec *entry = &codecs->entries[index];
            if (entry == in_use || !entry->codec.link)
                continue;
            bytes += codec_bytes(&entry->codec);
            idlest = !idlest || entry->last_use < idlest->last_use ? entry : idlest;
        }
        if (bytes <= STC_CACHE_BYTES)
            return;
        stc_codec_close(&idlest->codec);
        idlest->last_use = 0;
    }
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
    trim(codecs, entry);
    *codec = &entry->codec;
    return STC_OK;
}

void stc_codecs_close(stc_codecs *codecs)
{
    for (size_t index = 0; index < STC_COUNT(codecs->entries); index++)
        stc_codec_close(&codecs->entries[index].codec);
}
