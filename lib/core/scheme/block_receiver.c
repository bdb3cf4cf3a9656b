/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which front end and which search make each receiver of the schemes of blocks.h. */
#include "base/error.h"
#include "receiver/back/soft_loop.h"
#include "scheme/blocks.h"

#define MOST_DENSE_BLOCK 512 /* a circulant G is factored whole, in K^3 / 6 steps */
#define SEARCHING_RECEIVERS "mmse-dfe sphere ml"

const char *stc_blocks_usual_receiver(const stc_link *link)
{
    return stc_is_uncoded(&link->code) ? NULL : "turbo";
}

static bool is_soft(const stc_link *link, const stc_decoder_config *config)
{
    return !stc_is_uncoded(&link->code) || stc_receiver_is(config, "turbo mmse-ic mfb");
}

/* No short trellis describes data that wrap around. */
static bool uses_sphere(const stc_blocks *blocks, const stc_decoder_config *config)
{
    return stc_receiver_is(config, blocks->cyclic ? "sphere ml" : "sphere");
}

stc_status stc_blocks_complete_decoder(const stc_link *link, stc_decoder_config *config,
                                       stc_error *error)
{
    const stc_blocks blocks = stc_blocks_of(&link->info.config);
    STC_TRY(stc_reversal_check(&blocks.layout, config, error));
    if (!stc_receiver_is(config, SEARCHING_RECEIVERS))
        return is_soft(link, config) ? stc_soft_check(link, config, error)
                                     : stc_psp_check(link, config, 0, error);
    if (!stc_is_uncoded(&link->code))
        return stc_fail(error,
                        "receiver=%s needs code=none, for an interleaver follows a code; use turbo",
                        config->receiver);
    const size_t order = stc_blocks_order(&blocks, (size_t)config->taps);
    if (order >= MOST_DENSE_BLOCK)
        return stc_fail(error, "block=%zu is too long for receiver=%s, whose limit is %d; use mmse",
                        blocks.data, config->receiver, MOST_DENSE_BLOCK);
    return uses_sphere(&blocks, config) ? STC_OK : stc_psp_check(link, config, order, error);
}

stc_status stc_blocks_open(stc_decoder *decoder, stc_error *error)
{
    const stc_link *link = decoder->link;
    const stc_decoder_config *config = &decoder->info.config;
    const stc_blocks blocks = stc_blocks_of(&link->info.config);
    const size_t order = stc_blocks_order(&blocks, (size_t)config->taps);
    const bool map =
        stc_receiver_is(config, "turbo") && !blocks.cyclic && stc_map_equaliser_fits(link, order);
    const bool feeds_back = order > 0 && (map || stc_receiver_is(config, SEARCHING_RECEIVERS));
    stc_front_end *front = feeds_back ? stc_block_dfe(decoder) : stc_block_equaliser(decoder);
    if (is_soft(link, config))
        return stc_soft_open(decoder, front, error);
    if (feeds_back && !uses_sphere(&blocks, config))
        return stc_psp_open(decoder, front, error);
    return stc_sphere_open(decoder, front, error); /* without feedback it is a slicer */
}
