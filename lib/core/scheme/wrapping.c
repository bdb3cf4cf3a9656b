/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/wrapping.h"

#include "base/error.h"
#include "receiver/back/soft_loop.h"
#include "receiver/front/layered.h"

#define SIC_RECEIVERS "hard-sic wmf-sic genie-sic wmf-genie-sic"
#define SOFT_RECEIVERS "mmse-ic mfb"

double stc_wrapped_rate(const stc_link_config *config)
{
    return config->tx;
}

uint64_t stc_wrapped_uses(const stc_link_config *config, size_t count)
{
    return stc_wrapped_columns(stc_wrap(config, count));
}

void stc_wrapped_format(const stc_link *link, const stc_complex *symbols, size_t count,
                        stc_complex *x, size_t uses)
{
    const stc_wrapping code = stc_wrap(&link->info.config, count);
    const float amplitude = 1 / sqrtf((float)code.tx);
    for (size_t antenna = 0; antenna < code.tx; antenna++) {
        stc_complex *place = x + antenna * uses + stc_first_column(code, antenna);
        for (size_t symbol = stc_first_symbol(code, antenna); symbol < count; symbol += code.tx)
            *place++ = amplitude * symbols[symbol];
    }
}

static size_t locate(const stc_link *link, size_t symbol)
{
    const stc_wrapping code = stc_wrap(&link->info.config, link->info.symbols);
    return stc_wrapped_antenna(code, symbol) * link->info.uses + stc_wrapped_column(code, symbol);
}

stc_status stc_wrapped_check(const stc_link *link, const stc_decoder_config *config,
                             stc_wrapping code, size_t rx, stc_error *error)
{
    if (stc_receiver_is(config, "wmf-psp wmf-sic wmf-genie-sic") && rx < code.tx)
        return stc_fail(error,
                        "receiver=%s needs rx >= tx, but rx=%d is too few for the symbols that "
                        "tx=%d sends at a time; use mmse-psp",
                        config->receiver, config->rx, link->info.config.tx);
    const size_t fed_back = stc_receiver_is(config, SIC_RECEIVERS) ? 0 : code.tx - 1;
    return stc_psp_check(link, config, fed_back * stc_wrapped_stride(code), error);
}

stc_status stc_wrapped_complete_decoder(const stc_link *link, stc_decoder_config *config,
                                        stc_error *error)
{
    const stc_link_config *sender = &link->info.config;
    STC_TRY(stc_require_flat(link, config, sender->tx, error));
    if (stc_receiver_is(config, SOFT_RECEIVERS))
        return stc_soft_check(link, config, error);
    return stc_wrapped_check(link, config, stc_wrap(sender, link->info.symbols), (size_t)config->rx,
                             error);
}

stc_status stc_wrapped_open(stc_decoder *decoder, stc_error *error)
{
    const stc_link_info *link = &decoder->link->info;
    const stc_decoder_config *config = &decoder->info.config;
    if (stc_receiver_is(config, SOFT_RECEIVERS))
        return stc_soft_open(decoder, stc_canceller(decoder, locate), error);
    if (stc_receiver_is(config, SIC_RECEIVERS))
        return stc_psp_open(decoder, stc_successive_canceller(decoder, locate, false), error);
    const stc_wrapping code = stc_wrap(&link->config, link->symbols);
    return stc_psp_open(
        decoder, stc_wrapped_front_end(decoder, code, (size_t)config->rx, config->varying), error);
}
