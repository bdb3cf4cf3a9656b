/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The wrapped code with cyclic antenna selection. It has `active` layers, and each column sends
 * them from the next set of that many antennas. A set is a bit per antenna, and the sets take turns
 * in rising order of that number: 0011, 0101, 0110, 1001, ... */
#include "base/error.h"
#include "scheme/precoded.h"

uint64_t stc_first_antennas(const stc_link_config *config)
{
    return (UINT64_C(1) << config->active) - 1;
}

/* The top one of the lowest run of ones moves up, and the rest of that run to the bottom. */
uint64_t stc_next_antennas(const stc_link_config *config, uint64_t set)
{
    const uint64_t raised = set + (set & -set);
    const uint64_t next = raised | (set ^ raised) >> (2 + __builtin_ctzll(set));
    return next >> config->tx ? stc_first_antennas(config) : next;
}

stc_wrapping stc_selected_wrapping(const stc_link_config *config, size_t symbols)
{
    return (stc_wrapping){(size_t)config->active, (size_t)config->delay, symbols};
}

static stc_status complete(stc_link_config *config, const stc_code *code, stc_error *error)
{
    STC_TRY(stc_any_antennas(config, code, error));
    STC_TRY(stc_settle("active", &config->active, 1, 1, config->tx, error));
    return stc_settle("delay", &config->delay, 4, 0, STC_MOST_DELAY, error);
}

static double rate(const stc_link_config *config)
{
    return config->active;
}

static uint64_t uses(const stc_link_config *config, size_t count)
{
    return stc_wrapped_columns(stc_selected_wrapping(config, count));
}

static void format(const stc_link *link, const stc_complex *symbols, size_t count, stc_complex *x,
                   size_t columns)
{
    const stc_link_config *config = &link->info.config;
    const stc_wrapping code = stc_selected_wrapping(config, count);
    const float amplitude = 1 / sqrtf((float)code.tx);
    uint64_t set = stc_first_antennas(config);
    for (size_t column = 0; column < columns; column++, set = stc_next_antennas(config, set))
        for (uint64_t layer = 0, rest = set; rest; layer++, rest &= rest - 1) {
            const size_t first = stc_first_column(code, layer);
            const size_t symbol = (column - first) * code.tx + stc_first_symbol(code, layer);
            if (column >= first && symbol < count)
                x[(size_t)__builtin_ctzll(rest) * columns + column] = amplitude * symbols[symbol];
        }
}

const stc_scheme stc_selected_wstc = {
    .layout = STC_LAYOUT_SELECTED,
    .geometry = {.family = STC_PRECODED, .layered = true},
    .complete = complete,
    .rate = rate,
    .uses = uses,
    .format = format,
};
