/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/time_reversal.h"

#include <stdlib.h>

stc_reversal stc_reversal_of(const stc_link_config *config)
{
    const stc_design design = stc_design_for((size_t)config->tx);
    return (stc_reversal){.design = design,
                          .block = config->block > 0 ? (size_t)config->block : 1,
                          .depth = config->depth > 0 ? (size_t)config->depth : design.blocks,
                          .guard = config->guard > 0 ? (size_t)config->guard : 0,
                          .sps = (size_t)config->sps};
}

double stc_reversal_rate(const stc_link_config *config)
{
    const stc_design design = stc_design_for((size_t)config->tx);
    return (double)design.blocks / (double)design.slots;
}

uint64_t stc_reversal_uses(const stc_link_config *config, size_t count)
{
    const stc_reversal layout = stc_reversal_of(config);
    const uint64_t arrays = stc_divide_up(count, layout.block * layout.depth);
    return arrays * (layout.depth / layout.design.blocks) * stc_pass_length(&layout) * layout.sps;
}

/* One block, whose symbols are `first`, `first + depth`, ..., into one antenna's slot. */
static void send_block(const stc_reversal *layout, const stc_complex *symbols, size_t first,
                       size_t count, float amplitude, bool reversed, stc_complex *slot)
{
    for (size_t n = 0, symbol = first; n < layout->block && symbol < count;
         n++, symbol += layout->depth) {
        if (reversed)
            slot[(layout->block - 1 - n) * layout->sps] = amplitude * conjf(symbols[symbol]);
        else
            slot[n * layout->sps] = amplitude * symbols[symbol];
    }
}

static void send_pass(const stc_reversal *layout, const stc_complex *symbols, size_t first,
                      size_t count, stc_complex *x, size_t uses)
{
    const stc_design *design = &layout->design;
    for (size_t slot = 0; slot < design->slots; slot++)
        for (size_t antenna = 0; antenna < design->antennas; antenna++) {
            const int8_t entry = design->entries[slot][antenna];
            if (entry != 0)
                send_block(layout, symbols, first + (size_t)abs(entry) - 1, count,
                           (float)copysign(design->amplitude, entry), slot >= design->plain_slots,
                           x + antenna * uses + slot * stc_slot_length(layout) * layout->sps);
        }
}

void stc_reversal_format(const stc_link *link, const stc_complex *symbols, size_t count,
                         stc_complex *x, size_t uses)
{
    const stc_reversal layout = stc_reversal_of(&link->info.config);
    for (size_t array = 0; array < count; array += layout.block * layout.depth)
        for (size_t column = 0; column < layout.depth; column += layout.design.blocks) {
            send_pass(&layout, symbols, array + column, count, x, uses);
            x += stc_pass_length(&layout) * layout.sps;
        }
}
