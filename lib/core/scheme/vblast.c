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
    (void)uses;
    const float amplitude = 1 / sqrtf((float)link->info.config.tx);
    for (size_t symbol = 0; symbol < count; symbol++)
        x[symbol] = amplitude * symbols[symbol];
}

static size_t locate(const stc_link *link, size_t symbol)
{
    (void)link;
    return symbol;
}

const stc_scheme stc_vblast = {
    .info = {"vblast", "V-BLAST: a code word per antenna, decoded and cancelled in turn", "",
             "mmse-sic"},
    .code = "23,35",
    .mod = "qpsk",
    .layout = STC_LAYOUT_SEPARATE,
    .geometry = {.family = STC_SEPARATE},
    .complete = stc_any_antennas,
    .size = size,
    .rate = stc_wrapped_rate,
    .uses = stc_wrapped_uses,
    .format = format,
    .locate = locate,
};
