/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Coded V-BLAST: each antenna sends a code word of its own, and the receiver decodes and cancels
 * them one by one, the strongest first. */
#include "scheme/arrange.h"
#include "scheme/wrapping.h"

static stc_frame_size size(const stc_link *link)
{
    return stc_size_words(link, (size_t)link->info.config.tx, 1);
}

static void format(const stc_link *link, const stc_complex *symbols, size_t count, stc_complex *x,
                   size_t uses)
{
    const size_t columns = uses - stc_guard_columns(&link->info.config);
    const float amplitude = 1 / sqrtf((float)link->info.config.tx);
    for (size_t first = 0; first < count; first += columns, x += uses)
        for (size_t column = 0; column < stc_min(columns, count - first); column++)
            x[column] = amplitude * symbols[first + column];
}

static size_t locate(const stc_link *link, size_t symbol)
{
    const size_t columns = link->size.word_symbols;
    return symbol / columns * link->info.uses + symbol % columns;
}

const stc_scheme stc_vblast = {
    .info = {"vblast", "V-BLAST: a code word per antenna, decoded and cancelled in turn", "guard",
             "mmse-sic"},
    .code = "23,35",
    .mod = "qpsk",
    .layout = STC_LAYOUT_SEPARATE,
    .geometry = {.family = STC_SEPARATE, .block_code = true},
    .complete = stc_any_antennas,
    .size = size,
    .rate = stc_wrapped_rate,
    .uses = stc_wrapped_uses,
    .format = format,
    .locate = locate,
};
