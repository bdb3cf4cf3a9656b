/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/interleaver.h"

#include "base/numbers.h"
#include "base/random.h"

#include <string.h>

stc_status stc_interleaver_make(stc_interleaver *interleaver, const stc_code *code,
                                const stc_chain *chain, size_t symbols, stc_pool *pool,
                                stc_error *error)
{
    const size_t word_bits = chain->steps * chain->label_bits;
    *interleaver =
        (stc_interleaver){.code = code,
                          .symbols = symbols,
                          .label_bits = chain->label_bits,
                          .word_bits = word_bits,
                          .sent_bits = stc_code_length(code, stc_word_trellis(chain, 0)->bits),
                          .places = STC_TAKE(pool, uint32_t, chain->words * word_bits),
                          .fillers = STC_TAKE(pool, uint8_t, symbols),
                          .shuffled = STC_TAKE(pool, uint32_t, symbols * code->constellation.bits)};
    if (interleaver->places)
        memset(interleaver->places, 0xff, chain->words * word_bits * sizeof(uint32_t));
    return stc_check_pool(pool, error);
}

/* Fisher and Yates's shuffle, carried as far as there are bits. */
void stc_interleaver_deal(stc_interleaver *interleaver, stc_bit_share share)
{
    const stc_random random = {.purpose = STC_DRAW_INTERLEAVER, .part = interleaver->shares++};
    const size_t width = interleaver->code->constellation.bits, count = share.symbols * width;
    uint32_t *vacant = interleaver->shuffled;
    for (size_t i = 0; i < count; i++)
        vacant[i] =
            (uint32_t)((share.first_symbol + i / width * share.symbol_stride) * width + i % width);

    uint32_t *places = interleaver->places + share.word * interleaver->word_bits;
    for (size_t i = 0, bit = share.first_bit; bit < interleaver->sent_bits;
         i++, bit += share.bit_stride) {
        const double draw = stc_random_uniform(&random, (uint32_t)i);
        const size_t chosen = i + (size_t)(draw * (double)(count - i));
        const uint32_t place = vacant[chosen];
        vacant[chosen] = vacant[i];
        places[stc_code_position(interleaver->code, bit)] = place;
        interleaver->fillers[place / width] &= (uint8_t) ~(1U << (width - 1 - place % width));
    }
}

/* Each symbol holds its label, as a number, until all bits have come. */
void stc_interleaver_encode(const stc_interleaver *interleaver, const stc_trellis *trellis,
                            const uint8_t *bits, stc_complex *symbols)
{
    const stc_constellation *constellation = &interleaver->code->constellation;
    const uint32_t width = constellation->bits, *place = interleaver->places;
    for (size_t symbol = 0; symbol < interleaver->symbols; symbol++)
        symbols[symbol] = interleaver->fillers[symbol];

    size_t state = 0;
    for (size_t step = 0; step < trellis->steps; step++) {
        const stc_trellis_step *section = trellis->at[step];
        size_t branch = state;
        for (unsigned bit = 0; bit < section->input_bits; bit++)
            branch = 2 * branch + (*bits++ & 1);
        state = section->next[branch];
        for (unsigned bit = interleaver->label_bits; bit-- > 0; place++)
            if (*place != STC_NOT_SENT)
                symbols[*place / width] +=
                    (float)((section->label[branch] >> bit & 1U) << (width - 1 - *place % width));
    }
    for (size_t symbol = 0; symbol < interleaver->symbols; symbol++)
        symbols[symbol] = constellation->points[(size_t)crealf(symbols[symbol])];
}
