/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The checks that schemes share. */
#include "scheme/scheme.h"

#include "base/error.h"
#include "base/names.h"

stc_status stc_check_frame(const stc_link *link, size_t symbols, stc_error *error)
{
    if (stc_link_uses(link, symbols) == 0)
        return stc_fail(error,
                        "a frame of %zu symbols on tx=%d antennas takes over %d samples; lower "
                        "bits, or the scheme's delay, guard or block",
                        symbols, link->info.config.tx, STC_MAX_SAMPLES);
    return STC_OK;
}

stc_status stc_require_antennas(stc_link_config *config, int32_t tx, stc_error *error)
{
    if (config->tx != STC_DEFAULT && config->tx != tx)
        return stc_fail(error, "tx=%d must be %d for scheme=%s", config->tx, tx, config->scheme);
    config->tx = tx;
    return STC_OK;
}

stc_status stc_any_antennas(stc_link_config *config, const stc_code *code, stc_error *error)
{
    (void)code;
    return stc_settle("tx", &config->tx, 2, 1, STC_MAX_ANTENNAS, error);
}

stc_status stc_require_flat(const stc_link *link, stc_decoder_config *config, int32_t usual_rx,
                            stc_error *error)
{
    if (config->rx == STC_DEFAULT)
        config->rx = usual_rx;
    if (config->taps > 1)
        return stc_fail(error, "taps=%d, but scheme=%s needs a flat channel; use tcm-trstbc",
                        config->taps, link->info.config.scheme);
    return STC_OK;
}

bool stc_receiver_is(const stc_decoder_config *config, const char *receivers)
{
    return stc_is_listed(config->receiver, receivers);
}
