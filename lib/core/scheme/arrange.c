/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/arrange.h"

#include "base/error.h"
#include "base/numbers.h"
#include "detect/ldpc_bit_code.h"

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

stc_frame_size stc_size_words(const stc_link *link, size_t words, size_t unit)
{
    const size_t word_symbols = stc_code_symbols(&link->code, stc_word_bits(link, words));
    return (stc_frame_size){words, word_symbols, stc_round_up(words * word_symbols, unit)};
}

static stc_status make_words(stc_link *link, trellis_maker *make, stc_error *error)
{
    const size_t bits = (size_t)link->info.config.bits, words = link->size.words;
    stc_chain *chain = &link->chain;
    *chain = (stc_chain){.words = words,
                         .longer = bits % words,
                         .steps = link->size.word_symbols,
                         .label_bits = link->code.constellation.bits};
    for (size_t more = 0; more <= (chain->longer > 0); more++)
        STC_TRY(
            make(&chain->trellises[more], &link->code, bits / words + more, &link->pool, error));
    return STC_OK;
}

stc_status stc_arrange_words(stc_link *link, stc_error *error)
{
    STC_TRY(make_words(link, stc_code_trellis, error));
    return stc_chain_trellis(&link->trellis, &link->chain, link->size.symbols, &link->pool, error);
}

stc_frame_size stc_size_columns(const stc_link *link)
{
    return stc_size_words(link, 1, (size_t)link->info.config.tx);
}

stc_status stc_arrange_columns(stc_link *link, stc_error *error)
{
    const stc_link_config *config = &link->info.config;
    STC_TRY(make_words(link, stc_code_trellis, error));
    link->merges_by_column = config->delay == STC_DEFAULT;
    const stc_columns columns = {(size_t)config->tx, link->chain.label_bits,
                                 link->scheme->geometry.by_bits, link->merges_by_column};
    stc_error reason;
    const stc_status status =
        stc_column_trellis(&link->trellis, link->chain.trellises, columns, &link->pool, &reason);
    if (status != STC_OK)
        stc_set_error(error, status, "with tx=%d and mod=%s, a step is a whole channel use: %.200s",
                      config->tx, config->mod, reason.message);
    return status;
}

static stc_status arrange_without_trellis(stc_link *link, stc_error *error)
{
    const stc_code *code = &link->code;
    const size_t words = link->size.words;
    STC_TRY(stc_ldpc_bit_code(&link->bit_code, code, (size_t)link->info.config.bits, words,
                              &link->pool, error));
    const stc_word_sizes sizes = {words, stc_word_bits(link, words),
                                  link->bit_code->length / words};
    return stc_interleaver_make(&link->interleaver, code, sizes, link->size.symbols, &link->pool,
                                error);
}

stc_status stc_arrange_bits(stc_link *link, stc_error *error)
{
    if (!stc_has_trellis(&link->code))
        return arrange_without_trellis(link, error);
    STC_TRY(make_words(link, stc_code_binary_trellis, error));
    stc_chain *chain = &link->chain;
    chain->steps = stc_word_trellis(chain, 0)->steps;
    chain->label_bits = stc_code_label_bits(&link->code);
    STC_TRY(
        stc_chain_trellis(&link->trellis, chain, chain->words * chain->steps, &link->pool, error));
    const stc_word_sizes sizes = {chain->words, stc_word_trellis(chain, 0)->bits,
                                  chain->steps * chain->label_bits};
    return stc_interleaver_make(&link->interleaver, &link->code, sizes, link->size.symbols,
                                &link->pool, error);
}

stc_status stc_arrange_interleaved(stc_link *link, stc_error *error)
{
    STC_TRY(stc_arrange_bits(link, error));
    const size_t words = link->size.words, symbols = link->size.symbols;
    for (size_t symbol = 0; symbol < symbols; symbol++)
        link->interleaver.fillers[symbol] =
            (uint8_t)stc_filler_label(symbol, link->code.constellation.bits);
    for (size_t word = 0; word < words; word++)
        stc_interleaver_deal(&link->interleaver,
                             (stc_bit_share){.word = word,
                                             .bit_stride = 1,
                                             .first_symbol = word * (symbols / words),
                                             .symbol_stride = 1,
                                             .symbols = symbols / words});
    return STC_OK;
}
