/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/interleaver.h"

#include "base/numbers.h"
#include "base/random.h"

#include <string.h>

stc_status stc_interleaver_make(stc_interleaver *interleaver, const stc_code *code,
                                stc_word_sizes sizes, size_t symbols, stc_pool *pool,
                                stc_error *error)
{
    const size_t code_bits = sizes.words * sizes.code_bits;
    *interleaver =
        (stc_interleaver){.code = code,
                          .symbols = symbols,
                          .word_bits = sizes.code_bits,
                          .sent_bits = stc_code_length(code, sizes.bits),
                          .places = STC_TAKE(pool, uint32_t, code_bits),
                          .fillers = STC_TAKE(pool, uint8_t, symbols),
                          .shuffled = STC_TAKE(pool, uint32_t, symbols * code->constellation.bits)};
    if (interleaver->places)
        memset(interleaver->places, 0xff, code_bits * sizeof(uint32_t));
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

void stc_interleaver_encode(const stc_interleaver *interleaver, const stc_bit_code *code,
                            const uint8_t *bits, stc_complex *symbols)
{
    const stc_constellation *constellation = &interleaver->code->constellation;
    for (size_t symbol = 0; symbol < interleaver->symbols; symbol++)
        symbols[symbol] = interleaver->fillers[symbol];
    code->encode(code, bits, &(stc_bit_sink){interleaver->places, constellation->bits, symbols});
    for (size_t symbol = 0; symbol < interleaver->symbols; symbol++)
        symbols[symbol] = constellation->points[(size_t)crealf(symbols[symbol])];
}
