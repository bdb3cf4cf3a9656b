/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The interleaved codes of Guillen i Fabregas and Caire. The threaded code has a word per antenna.
 * Word w owns antenna (n + w) mod tx in column n, and its code bit k goes to antenna (k + w) mod
 * tx, at a random one of the places that it owns there. The interleaved natural code is one word,
 * which owns them all. */
#include "base/error.h"
#include "scheme/arrange.h"
#include "scheme/wrapping.h"

/* A word owns equally many places on each antenna. */
static stc_frame_size size(const stc_link *link)
{
    const size_t tx = (size_t)link->info.config.tx;
    const size_t words = link->scheme->geometry.threaded ? tx : 1;
    const size_t word_symbols = stc_round_up(stc_size_words(link, words, 1).word_symbols, tx);
    return (stc_frame_size){words, word_symbols, words * word_symbols};
}

static stc_status arrange(stc_link *link, stc_error *error)
{
    STC_TRY(stc_arrange_bits(link, error));
    const size_t tx = (size_t)link->info.config.tx, words = link->size.words;
    const size_t owned = link->size.word_symbols / tx;
    const stc_wrapping layout = stc_wrap(&link->info.config, link->info.symbols);
    for (size_t word = 0; word < words; word++)
        for (size_t bit = 0; bit < tx; bit++) {
            const size_t first = bit % words * tx + stc_first_symbol(layout, (bit + word) % tx);
            stc_interleaver_deal(&link->interleaver, (stc_bit_share){.word = word,
                                                                     .first_bit = bit,
                                                                     .bit_stride = tx,
                                                                     .first_symbol = first,
                                                                     .symbol_stride = words * tx,
                                                                     .symbols = owned});
        }
    return STC_OK;
}

const stc_scheme stc_tstc = {
    .info = {"tstc", "Threaded space-time code: interleaved words that each visit all antennas", "",
             "mmse-ic"},
    .code = "23,35",
    .mod = "qpsk",
    .interleaves = true,
    .geometry = {.family = STC_INTERLEAVED, .threaded = true},
    .complete = stc_any_antennas,
    .size = size,
    .arrange = arrange,
    STC_WRAPPED_PARTS,
};

const stc_scheme stc_pi_nstc = {
    .info = {"pi-nstc", "Natural space-time code with an interleaver for each antenna", "",
             "mmse-ic"},
    .code = "23,35",
    .mod = "qpsk",
    .interleaves = true,
    .geometry = {.family = STC_INTERLEAVED},
    .complete = stc_any_antennas,
    .size = size,
    .arrange = arrange,
    STC_WRAPPED_PARTS,
};
