/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The wrapped code with cyclic antenna selection. It has `active` layers, and each column sends
 * them from the next set of that many antennas. A set is a bit per antenna, and the sets take turns
 * in rising order of that number: 0011, 0101, 0110, 1001, ... */
#include "base/error.h"
#include "receiver/front/precoded.h"

static uint64_t first_set(const stc_link_config *config)
{
    return (UINT64_C(1) << config->active) - 1;
}

/* The top one of the lowest run of ones moves up, and the rest of that run to the bottom. */
static uint64_t next_set(const stc_link_config *config, uint64_t set)
{
    const uint64_t raised = set + (set & -set);
    const uint64_t next = raised | (set ^ raised) >> (2 + __builtin_ctzll(set));
    return next >> config->tx ? first_set(config) : next;
}

static stc_wrapping wrap(const stc_link_config *config, size_t symbols)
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
    return stc_wrapped_columns(wrap(config, count));
}

static void format(const stc_link *link, const stc_complex *symbols, size_t count, stc_complex *x,
                   size_t columns)
{
    const stc_link_config *config = &link->info.config;
    const stc_wrapping code = wrap(config, count);
    const float amplitude = 1 / sqrtf((float)code.tx);
    uint64_t set = first_set(config);
    for (size_t column = 0; column < columns; column++, set = next_set(config, set))
        for (uint64_t layer = 0, rest = set; rest; layer++, rest &= rest - 1) {
            const size_t first = stc_first_column(code, layer);
            const size_t symbol = (column - first) * code.tx + stc_first_symbol(code, layer);
            if (column >= first && symbol < count)
                x[(size_t)__builtin_ctzll(rest) * columns + column] = amplitude * symbols[symbol];
        }
}

static stc_frame virtualise(const stc_precoded *self, const stc_frame *frame)
{
    const stc_link_config *config = &self->decoder->link->info.config;
    const size_t tx = (size_t)config->tx;
    const size_t step = self->decoder->info.config.varying ? self->rx * tx : 0;
    stc_complex *h = self->h;
    uint64_t set = first_set(config);
    for (size_t column = 0; column < self->columns; column++, set = next_set(config, set))
        for (size_t r = 0; r < self->rx; r++)
            for (uint64_t rest = set; rest; rest &= rest - 1)
                *h++ = frame->h[column * step + r * tx + (size_t)__builtin_ctzll(rest)];
    return (stc_frame){.y = frame->y, .h = self->h, .noise_var = frame->noise_var};
}

static stc_status complete_decoder(const stc_link *link, stc_decoder_config *config,
                                   stc_error *error)
{
    STC_TRY(stc_require_flat(link, config, link->info.config.active, error));
    return stc_precoded_check(link, config, wrap(&link->info.config, link->info.symbols),
                              (size_t)config->rx, error);
}

static stc_status open_receiver(stc_decoder *decoder, stc_error *error)
{
    const stc_link_info *link = &decoder->link->info;
    return stc_precoded_open(decoder, wrap(&link->config, link->symbols),
                             (size_t)decoder->info.config.rx, true, virtualise, error);
}

const stc_scheme stc_selected_wstc = {
    .geometry = {.family = STC_PRECODED, .layered = true},
    .complete = complete,
    .rate = rate,
    .uses = uses,
    .format = format,
    .complete_decoder = complete_decoder,
    .open = open_receiver,
};
