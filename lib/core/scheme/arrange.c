/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/arrange.h"

#include "base/error.h"
#include "base/numbers.h"

typedef stc_status trellis_maker(stc_trellis *trellis, const stc_code *code, size_t bits,
                                 stc_pool *pool, stc_error *error);

size_t stc_asked_words(const stc_link_config *config)
{
    return config->words == STC_DEFAULT ? 1 : (size_t)config->words;
}

size_t stc_word_bits(const stc_link *link, size_t words)
{
    return stc_divide_up((size_t)link->info.config.bits, words);
}

static stc_status make_words(stc_link *link, size_t words, size_t symbols, trellis_maker *make,
                             stc_error *error)
{
    const size_t bits = (size_t)link->info.config.bits;
    if (bits < words)
        return stc_fail(error, "bits=%zu is too few for the %zu code words of a frame of scheme=%s",
                        bits, words, link->info.config.scheme);
    STC_TRY(stc_check_frame(link, symbols, error));
    link->info.words = words;
    link->info.symbols = symbols;

    stc_chain *chain = &link->chain;
    *chain = (stc_chain){.words = words, .longer = bits % words};
    for (size_t more = 0; more <= (chain->longer > 0); more++)
        STC_TRY(
            make(&chain->trellises[more], &link->code, bits / words + more, &link->pool, error));
    return STC_OK;
}

stc_status stc_arrange_words(stc_link *link, size_t words, size_t word_symbols, size_t unit,
                             stc_error *error)
{
    word_symbols = stc_max(word_symbols, stc_code_symbols(&link->code, stc_word_bits(link, words)));
    const size_t symbols = stc_round_up(words * word_symbols, unit);
    STC_TRY(make_words(link, words, symbols, stc_code_trellis, error));
    link->chain.steps = word_symbols;
    link->chain.label_bits = link->code.constellation.bits;
    return stc_chain_trellis(&link->trellis, &link->chain, symbols, &link->pool, error);
}

stc_status stc_arrange_columns(stc_link *link, bool by_bits, bool upwards, stc_error *error)
{
    STC_TRY(stc_arrange_words(link, 1, 0, 1, error));
    const stc_columns columns = {(size_t)link->info.config.tx, link->chain.label_bits, by_bits,
                                 upwards};
    stc_error reason;
    const stc_status status =
        stc_column_trellis(&link->trellis, link->chain.trellises, columns, &link->pool, &reason);
    if (status != STC_OK) {
        stc_report(error, status, "with tx=%zu and mod=%s, a step is a whole channel use: %.200s",
                   columns.tx, link->info.config.mod, reason.message);
        return status;
    }
    link->info.symbols = link->trellis.steps;
    return stc_check_frame(link, link->info.symbols, error);
}

stc_status stc_arrange_bits(stc_link *link, size_t words, size_t symbols, stc_error *error)
{
    STC_TRY(make_words(link, words, symbols, stc_code_binary_trellis, error));
    stc_chain *chain = &link->chain;
    chain->steps = stc_word_trellis(chain, 0)->steps;
    chain->label_bits = stc_code_label_bits(&link->code);
    STC_TRY(stc_chain_trellis(&link->trellis, chain, words * chain->steps, &link->pool, error));
    return stc_interleaver_make(&link->interleaver, &link->code, chain, symbols, &link->pool,
                                error);
}
