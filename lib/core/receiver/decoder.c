/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A decoder's life cycle. */
#include "base/error.h"
#include "receiver/front/front_end.h"

stc_decoder_config stc_decoder_defaults(void)
{
    return (stc_decoder_config){.rx = STC_DEFAULT,
                                .taps = STC_DEFAULT,
                                .survivors = STC_DEFAULT,
                                .iterations = STC_DEFAULT,
                                .decision_depth = STC_DEFAULT};
}

stc_status stc_decoder_complete(const stc_link *link, stc_decoder_config *config, stc_error *error)
{
    stc_decoder outline = {.info.config = *config, .link = link};
    STC_TRY(stc_outline_decoder(&outline, error));
    *config = outline.info.config;
    return STC_OK;
}

static stc_status build(stc_decoder *decoder, stc_error *error)
{
    STC_TRY(stc_outline_decoder(decoder, error));
    STC_TRY(stc_choose_isa(&decoder->isa, error));
    const stc_method *method = decoder->method;
    stc_front_end *front = method->front->of_layout[decoder->link->scheme->layout]->make(decoder);
    if (!front)
        return stc_no_memory(error);
    decoder->info.layers = front->layers;
    STC_TRY(method->back->open(decoder, front, error));
    decoder->work += decoder->feedback.work;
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
    if (decoder->info.config.soft && !decoded->llrs)
        return stc_fail(error, "llrs must not be NULL for a soft decoder");
    if (decoder->info.needs_sent && !received->sent)
        return stc_fail(error, "receiver=%s needs the bits that were sent; give `sent`",
                        decoder->info.config.receiver);
    if (decoded->capacity < received->frames)
        return stc_fail(error, "the results have capacity for %zu frames, but there are %zu",
                        decoded->capacity, received->frames);
    decoder->decode(decoder->state, received, decoded);
    return STC_OK;
}

stc_status stc_decode_on_timeline(stc_decoder *decoder, const stc_timeline *timeline,
                                  const stc_received *received, const stc_decoded *decoded,
                                  stc_error *error)
{
    decoder->timeline = timeline;
    const stc_status status = stc_decode(decoder, received, decoded, error);
    decoder->timeline = NULL;
    return status;
}
