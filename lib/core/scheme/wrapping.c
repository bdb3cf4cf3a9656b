/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/wrapping.h"

double stc_wrapped_rate(const stc_link_config *config)
{
    return config->tx;
}

uint64_t stc_wrapped_uses(const stc_link_config *config, size_t count)
{
    return stc_wrapped_columns(stc_wrap(config, count)) + stc_guard_columns(config);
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

size_t stc_wrapped_locate(const stc_link *link, size_t symbol)
{
    const stc_wrapping code = stc_wrap(&link->info.config, link->info.symbols);
    return stc_wrapped_antenna(code, symbol) * link->info.uses + stc_wrapped_column(code, symbol);
}
