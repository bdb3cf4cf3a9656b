/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/layout.h"

#include "base/error.h"
#include "base/names.h"

stc_layout stc_layout_of(const stc_link *link)
{
    const stc_link_config *config = &link->info.config;
    const char *scheme = config->scheme;
    stc_layout layout = {.family = STC_OTHER,
                         .tx = (size_t)config->tx,
                         .delay = config->delay > 0 ? (size_t)config->delay : 0,
                         .symbols = 1};
    if (stc_is_listed(scheme, "wstc siso sttc nstc nstc-dd")) {
        layout.family = STC_WRAPPED;
        layout.layered = stc_is_listed(scheme, "wstc siso");
    } else if (stc_is_listed(scheme, "tstc pi-nstc")) {
        layout.family = STC_INTERLEAVED;
        layout.threaded = stc_is_listed(scheme, "tstc");
    } else if (stc_is_listed(scheme,
                             "tcm-trstbc alamouti zp-only cp-only lp-cp-only ap-cp-only st-ofdm")) {
        layout.family = STC_ORTHOGONAL;
        layout.layered = stc_is_listed(scheme, "tcm-trstbc alamouti");
        layout.symbols = link->scheme->rate(config);
    }
    layout.bit_interleaved = layout.family == STC_INTERLEAVED;
    layout.energy = 1 / (layout.symbols * config->tx);
    return layout;
}

stc_status stc_check_pair(const stc_link *link, const stc_channel *channel, stc_error *error)
{
    const stc_link_config *sender = &link->info.config;
    const stc_channel_config *air = &stc_channel_describe(channel)->config;
    if (sender->tx != air->tx || sender->sps != air->sps)
        return stc_fail(error, "the link has tx=%d and sps=%d, but the channel tx=%d and sps=%d",
                        sender->tx, sender->sps, air->tx, air->sps);
    return STC_OK;
}

bool stc_binary_code(const stc_link *link, stc_code *code)
{
    *code = link->code;
    return code->family == STC_CONVOLUTIONAL &&
           stc_constellation_make(&code->constellation, "bpsk", STC_GRAY, NULL) == STC_OK;
}

bool stc_sends_columns(const stc_layout *layout, const stc_cycle *cycle)
{
    return layout->family == STC_WRAPPED && layout->delay == 0 && cycle->stages == 1 &&
           cycle->symbols == layout->tx;
}

stc_status stc_make_link(const stc_link_config *config, stc_link **link, stc_error *error)
{
    stc_error failure;
    *link = stc_link_create(config, &failure);
    if (*link)
        return STC_OK;
    if (failure.status == STC_NO_MEMORY)
        return stc_no_memory(error);
    return stc_fail(error, "%s", failure.message);
}
