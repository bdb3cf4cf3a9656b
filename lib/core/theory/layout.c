/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/layout.h"

#include "base/error.h"
#include "scheme/design.h"
#include "scheme/wrapping.h"

/* A frame grows by one column whenever its last is full. */
static void measure_precoder(const stc_link *link, stc_layout *layout)
{
    const stc_link_config *config = &link->info.config;
    size_t symbols = 1;
    while (link->scheme->uses(config, symbols + 1) == link->scheme->uses(config, 1))
        symbols++;
    layout->cut.real = config->active == STC_DEFAULT;
    layout->width = layout->cut.real ? 2 * symbols : symbols;
    for (size_t chosen = 0; !layout->cut.real && chosen < symbols; chosen++)
        layout->turns = layout->turns * (layout->tx - chosen) / (chosen + 1);
    layout->uses =
        layout->turns * (link->scheme->uses(config, symbols + 1) - link->scheme->uses(config, 1));
}

stc_layout stc_layout_of(const stc_link *link)
{
    const stc_link_config *config = &link->info.config;
    const stc_geometry geometry = link->scheme->geometry;
    const size_t tx = (size_t)config->tx;
    stc_layout layout = stc_plain_layout(tx);
    layout.family = geometry.family;
    layout.layered = geometry.layered;
    layout.threaded = geometry.threaded;
    layout.delay = config->delay > 0 ? (size_t)config->delay : 0;
    if (geometry.by_columns)
        layout.cut = (stc_cut){.column = tx, .by_bits = geometry.by_bits};
    if (layout.family == STC_PRECODED)
        measure_precoder(link, &layout);
    if (layout.family == STC_ORTHOGONAL) {
        const stc_design design = stc_design_for(tx);
        layout.width = design.blocks;
        layout.uses = design.slots;
    }
    return layout;
}

size_t stc_layer_of(const stc_layout *layout, size_t symbol)
{
    if (layout->family == STC_ORTHOGONAL)
        return 0;
    const stc_wrapping code = {.tx = layout->width, .delay = layout->delay};
    return stc_wrapped_column(code, symbol) % layout->turns * layout->width +
           stc_wrapped_antenna(code, symbol);
}

stc_status stc_probe_precoder(const stc_link *link, const stc_layout *layout, stc_pool *pool,
                              stc_complex **table, stc_error *error)
{
    const size_t layers = stc_layer_count(layout), parts = layout->cut.real ? 2 : 1;
    const size_t count = layers / parts, uses = stc_link_uses(link, count), tx = layout->tx;
    stc_complex *symbols = STC_TAKE(pool, stc_complex, count);
    stc_complex *x = STC_TAKE(pool, stc_complex, tx * uses);
    *table = STC_TAKE(pool, stc_complex, layers * tx * layout->uses);
    STC_TRY(stc_check_pool(pool, error));
    for (size_t part = 0; part < layers; symbols[part++ / parts] = 0) {
        symbols[part / parts] = part % parts ? I : 1;
        STC_TRY(stc_link_format(link, symbols, count, x, tx * uses, error));
        stc_complex *sent = *table + stc_layer_of(layout, part) * tx * layout->uses;
        for (size_t place = 0; place < tx * uses; place++)
            sent[place / uses * layout->uses + place % uses % layout->uses] += x[place];
    }
    return STC_OK;
}

bool stc_binary_code(const stc_link *link, stc_code *code)
{
    *code = link->code;
    return stc_is_convolutional(code) &&
           stc_constellation_make(&code->constellation, "bpsk", STC_GRAY, NULL) == STC_OK;
}

bool stc_sends_columns(const stc_layout *layout, const stc_cycle *cycle)
{
    return layout->family == STC_WRAPPED && layout->delay == 0 && cycle->stages == 1 &&
           cycle->symbols == layout->tx;
}

stc_status stc_vary_link(const stc_link *link, const char *code, int32_t bits, stc_link **varied,
                         stc_error *error)
{
    stc_link_config config = link->info.config;
    if (code) {
        config.code = code;
        config.trellis = (stc_fsm){0};
    }
    if (bits) {
        config.bits = bits;
        config.words = STC_DEFAULT;
    }
    stc_error failure;
    *varied = stc_link_create(&config, &failure);
    return *varied ? STC_OK : stc_pass_on(&failure, error);
}
