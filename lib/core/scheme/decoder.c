/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"
#include "detect/search.h"
#include "scheme/scheme.h"

#include <string.h>

#define USUAL_SURVIVORS 4

static const char *const receivers[] = {"mmse-psp", "wmf-psp", "list-psp", "genie", "mfb", "ml"};

stc_decoder_config stc_decoder_defaults(void)
{
    return (stc_decoder_config){.rx = STC_DEFAULT,
                                .taps = STC_DEFAULT,
                                .survivors = STC_DEFAULT,
                                .iterations = STC_DEFAULT,
                                .decision_depth = STC_DEFAULT};
}

static stc_status choose_receiver(const stc_scheme_info *scheme, const char **name,
                                  stc_error *error)
{
    const size_t first_length = strcspn(scheme->receivers, " ");
    for (size_t i = 0; i < STC_COUNT(receivers); i++) {
        const bool is_first = strlen(receivers[i]) == first_length &&
                              strncmp(receivers[i], scheme->receivers, first_length) == 0;
        if (*name ? stc_same_name(*name, receivers[i]) &&
                        stc_is_listed(receivers[i], scheme->receivers)
                  : is_first) {
            *name = receivers[i];
            return STC_OK;
        }
    }
    return stc_fail(error, "receiver='%.40s' is not one of those of scheme=%s: %s",
                    *name ? *name : "", scheme->name, scheme->receivers);
}

stc_status stc_decoder_complete(const stc_link *link, stc_decoder_config *config, stc_error *error)
{
    STC_TRY(choose_receiver(&link->scheme->info, &config->receiver, error));
    if (strcmp(config->receiver, "list-psp") == 0)
        STC_TRY(stc_settle("survivors", &config->survivors, USUAL_SURVIVORS, 1, STC_MAX_SURVIVORS,
                           error));
    else if (config->survivors != STC_DEFAULT)
        return stc_fail(error, "survivors=%d does not apply to receiver=%s, only to list-psp",
                        config->survivors, config->receiver);
    STC_TRY(stc_settle("taps", &config->taps, 1, 1, STC_MAX_TAPS, error));
    if (config->rx != STC_DEFAULT)
        STC_TRY(stc_settle("rx", &config->rx, 1, 1, STC_MAX_ANTENNAS, error));
    STC_TRY(link->scheme->complete_decoder(link, config, error));
    if ((size_t)config->rx * link->info.uses > STC_MAX_SAMPLES)
        return stc_fail(error, "a frame of %zu uses on rx=%d antennas takes over %d samples",
                        link->info.uses, config->rx, STC_MAX_SAMPLES);
    return STC_OK;
}

static stc_status build(stc_decoder *decoder, stc_error *error)
{
    STC_TRY(stc_decoder_complete(decoder->link, &decoder->info.config, error));
    STC_TRY(stc_choose_isa(&decoder->isa, error));
    decoder->info.needs_sent = stc_is_listed(decoder->info.config.receiver, "genie mfb");
    STC_TRY(decoder->link->scheme->open(decoder, error));
    return stc_check_pool(&decoder->pool, error);
}

stc_decoder *stc_decoder_create(const stc_link *link, const stc_decoder_config *config,
                                stc_error *error)
{
    stc_pool pool = {0};
    stc_decoder *decoder = STC_TAKE(&pool, stc_decoder, 1);
    if (!decoder) {
        (void)stc_no_memory(error);
        return NULL;
    }
    *decoder = (stc_decoder){.info.config = *config, .link = link, .pool = pool};
    if (build(decoder, error) == STC_OK)
        return decoder;
    stc_decoder_destroy(decoder);
    return NULL;
}

void stc_decoder_destroy(stc_decoder *decoder)
{
    if (decoder)
        stc_release(&decoder->pool);
}

const stc_decoder_info *stc_decoder_describe(const stc_decoder *decoder)
{
    return &decoder->info;
}

stc_status stc_decode(stc_decoder *decoder, const stc_received *received,
                      const stc_decoded *decoded, stc_error *error)
{
    if (received->frames == 0)
        return STC_OK;
    if (!received->y || !received->h || !received->noise_var || !decoded->bits)
        return stc_fail(error, "y, h, noise_var and bits must not be NULL");
    if (decoder->info.needs_sent && !received->sent)
        return stc_fail(error, "receiver=%s needs the bits that were sent; give `sent`",
                        decoder->info.config.receiver);
    if (decoded->capacity < received->frames)
        return stc_fail(error, "the results have capacity for %zu frames, but there are %zu",
                        decoded->capacity, received->frames);
    decoder->decode(decoder->receiver, received, decoded);
    return STC_OK;
}

stc_status stc_require_flat(const stc_link *link, const stc_decoder_config *config,
                            stc_error *error)
{
    if (config->taps > 1)
        return stc_fail(error, "taps=%d, but scheme=%s needs a flat channel; use tcm-trstbc",
                        config->taps, link->info.config.scheme);
    return STC_OK;
}
