/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The checks that schemes share. */
#include "scheme/scheme.h"

#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"

stc_status stc_check_frame(const stc_link *link, size_t symbols, stc_error *error)
{
    if (stc_link_uses(link, symbols) > 0)
        return STC_OK;
    static const char *const lengths[] = {"delay", "guard", "block", "sps"};
    char settings[64] = "bits";
    for (size_t n = 0; n < STC_COUNT(lengths); n++)
        if (stc_is_listed(lengths[n], link->row->info.options))
            stc_add_to_list(settings, sizeof settings, lengths[n]);
    return stc_fail(error,
                    "a frame of %zu symbols on tx=%d antennas takes over %d samples; lower %s",
                    symbols, link->info.config.tx, STC_MAX_SAMPLES, settings);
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
