/* SPDX-License-Identifier: GPL-3.0-or-later */
/* D-BLAST: the wrapped layout with words of exactly tx delay symbols, so that each is one diagonal.
 * All feedback then comes from earlier words. Their paths have merged, and the search is
 * successive cancellation of decoded words. */
#include "base/error.h"
#include "scheme/wrapping.h"

#define USUAL_WORD_SYMBOLS 64

static size_t word_symbols(const stc_link_config *config)
{
    return (size_t)config->tx * (size_t)config->delay;
}

static stc_status complete(stc_link_config *config, const stc_code *code, stc_error *error)
{
    STC_TRY(stc_any_antennas(config, code, error));
    STC_TRY(stc_settle("delay", &config->delay,
                       (int32_t)stc_divide_up(USUAL_WORD_SYMBOLS, (size_t)config->tx), 1,
                       STC_MOST_DELAY, error));
    const size_t capacity = stc_code_capacity(code, word_symbols(config));
    if (capacity == 0)
        return stc_fail(error,
                        "delay=%d gives words of %zu symbols, too few for the tail of code=%s",
                        config->delay, word_symbols(config), code->name);
    if (config->bits == STC_DEFAULT)
        config->bits = (int32_t)stc_round_up(STC_USUAL_BITS, capacity);
    return STC_OK;
}

static stc_frame_size size(const stc_link *link)
{
    const size_t symbols = word_symbols(&link->info.config);
    const size_t words =
        stc_divide_up((size_t)link->info.config.bits, stc_code_capacity(&link->code, symbols));
    return (stc_frame_size){words, symbols, words * symbols};
}

const stc_scheme stc_dblast = {
    .info = {"dblast", "D-BLAST: short code words on diagonals, decoded and cancelled in turn",
             "delay guard", "mmse-sic"},
    .code = "23,35",
    .mod = "qpsk",
    .geometry = {.family = STC_WRAPPED, .layered = true},
    .complete = complete,
    .size = size,
    STC_WRAPPED_PARTS,
};
