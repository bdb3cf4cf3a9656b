/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"
#include "detect/search.h"
#include "scheme/scheme.h"

#include <string.h>

#define USUAL_SURVIVORS 4
#define MOST_DECISION_DEPTH 1024

static const char *const names[] = {"mmse-psp", "wmf-psp", "list-psp",  "genie",         "mfb",
                                    "ml",       "zf",      "mmse",      "mmse-dfe",      "sphere",
                                    "hard-sic", "wmf-sic", "genie-sic", "wmf-genie-sic", "mmse-sic",
                                    "mmse-ic",  "turbo"};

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
    for (size_t i = 0; i < STC_COUNT(names); i++) {
        const bool is_first = strlen(names[i]) == first_length &&
                              strncmp(names[i], scheme->receivers, first_length) == 0;
        if (*name ? stc_same_name(*name, names[i]) && stc_is_listed(names[i], scheme->receivers)
                  : is_first) {
            *name = names[i];
            return STC_OK;
        }
    }
    return stc_fail(error, "receiver='%.40s' is not one of those of scheme=%s: %s",
                    *name ? *name : "", scheme->name, scheme->receivers);
}

/* A setting of some receivers alone. */
static stc_status settle_for(const stc_decoder_config *config, const char *owners, const char *name,
                             int32_t *value, int32_t usual, int32_t most, stc_error *error)
{
    if (stc_receiver_is(config, owners))
        return stc_settle(name, value, usual, 1, most, error);
    if (*value != STC_DEFAULT)
        return stc_fail(error, "%s=%d does not apply to receiver=%s, only to %s", name, *value,
                        config->receiver, owners);
    return STC_OK;
}

static stc_status settle_receiver(const stc_link *link, stc_decoder_config *config,
                                  stc_error *error)
{
    if (!config->receiver && link->scheme->usual_receiver)
        config->receiver = link->scheme->usual_receiver(link);
    STC_TRY(choose_receiver(link->menu, &config->receiver, error));
    STC_TRY(settle_for(config, "list-psp", "survivors", &config->survivors, USUAL_SURVIVORS,
                       STC_MAX_SURVIVORS, error));
    STC_TRY(settle_for(config, "mmse-ic or turbo", "iterations", &config->iterations,
                       stc_receiver_is(config, "turbo") ? 5 : 4, STC_MAX_ITERATIONS, error));
    if (config->decision_depth == STC_DEFAULT)
        return STC_OK;
    if (!stc_is_listed("decision_depth", link->menu->options))
        return stc_fail(error, "decision_depth=%d does not apply to scheme=%s",
                        config->decision_depth, link->menu->name);
    return stc_settle("decision_depth", &config->decision_depth, 0, 0, MOST_DECISION_DEPTH, error);
}

stc_status stc_decoder_complete(const stc_link *link, stc_decoder_config *config, stc_error *error)
{
    STC_TRY(settle_receiver(link, config, error));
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
    decoder->info.needs_sent =
        stc_receiver_is(&decoder->info.config, "genie mfb genie-sic wmf-genie-sic");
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
