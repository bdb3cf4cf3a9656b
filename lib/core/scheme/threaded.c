/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The interleaved codes of Guillen i Fabregas and Caire. The threaded code has a word per antenna.
 * Word w owns antenna (n + w) mod tx in column n, and its code bit k goes to antenna (k + w) mod
 * tx, at a random one of the places that it owns there. The interleaved natural code is one word,
 * which owns them all. */
#include "base/error.h"
#include "scheme/arrange.h"
#include "scheme/wrapping.h"

static stc_status interleave(stc_link *link, size_t words, stc_error *error)
{
    const size_t tx = (size_t)link->info.config.tx;
    const size_t length = stc_code_length(&link->code, stc_word_bits(link, words));
    const size_t owned = stc_divide_up(length, tx * link->code.constellation.bits);
    STC_TRY(stc_arrange_bits(link, words, owned * words * tx, error));

    const stc_wrapping layout = stc_wrap(&link->info.config, link->info.symbols);
    for (size_t word = 0; word < words; word++)
        for (size_t bit = 0; bit < tx; bit++) {
            const size_t first = bit % words * tx + stc_first_symbol(layout, (bit + word) % tx);
            stc_interleaver_deal(&link->interleaver, (stc_strand){.word = word,
                                                                  .first_bit = bit,
                                                                  .bit_stride = tx,
                                                                  .first_symbol = first,
                                                                  .symbol_stride = words * tx,
                                                                  .symbols = owned});
        }
    return STC_OK;
}

static stc_status arrange_threads(stc_link *link, stc_error *error)
{
    return interleave(link, (size_t)link->info.config.tx, error);
}

static stc_status arrange_one_word(stc_link *link, stc_error *error)
{
    return interleave(link, 1, error);
}

const stc_scheme stc_tstc = {
    .info = {"tstc", "Threaded space-time code: interleaved words that each visit all antennas", "",
             "mmse-ic mfb"},
    .code = "23,35",
    .mod = "qpsk",
    .complete = stc_any_antennas,
    .arrange = arrange_threads,
    STC_WRAPPED_PARTS,
};

const stc_scheme stc_pi_nstc = {
    .info = {"pi-nstc", "Natural space-time code with an interleaver for each antenna", "",
             "mmse-ic mfb"},
    .code = "23,35",
    .mod = "qpsk",
    .complete = stc_any_antennas,
    .arrange = arrange_one_word,
    STC_WRAPPED_PARTS,
};
