/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/interlace.h"

#include "base/error.h"
#include "base/numbers.h"

/* Each word has a field of this many bits in the state. */
static unsigned field_bits(const stc_chain *chain)
{
    return stc_bits_for(stc_max(chain->trellises[0].most_states, chain->trellises[1].most_states));
}

size_t stc_interlaced_state_bits(const stc_chain *chain)
{
    return chain->words * field_bits(chain);
}

static size_t word_at(const stc_chain *chain, size_t step)
{
    return stc_interlaced_symbol(chain, step) / chain->steps;
}

static unsigned input_bits(const void *rules, size_t step)
{
    const stc_chain *chain = rules;
    const stc_trellis *word = stc_word_trellis(chain, word_at(chain, step));
    return step / chain->words < word->steps ? word->at[step / chain->words]->input_bits : 0;
}

static unsigned advance(const void *rules, size_t step, uint32_t *state, unsigned input)
{
    const stc_chain *chain = rules;
    const size_t column = step / chain->words, shift = word_at(chain, step) * field_bits(chain);
    const stc_trellis *word = stc_word_trellis(chain, word_at(chain, step));
    if (column >= word->steps)
        return stc_filler_label(column - word->steps, chain->label_bits);
    const uint32_t own = *state >> shift & ((1U << field_bits(chain)) - 1);
    const size_t branch = own << word->at[column]->input_bits | input;
    *state ^= (own ^ word->at[column]->next[branch]) << shift;
    return word->at[column]->label[branch];
}

static void list_bits(const stc_chain *chain, uint32_t *order)
{
    const size_t shorter = chain->trellises[0].bits;
    size_t taken[STC_MAX_ANTENNAS] = {0};
    for (size_t step = 0; step < chain->words * chain->steps; step++) {
        const size_t word = word_at(chain, step);
        const size_t first = word * shorter + stc_min(word, chain->longer);
        for (unsigned bit = input_bits(chain, step); bit > 0; bit--)
            *order++ =
                (uint32_t)(first + stc_bit_place(stc_word_trellis(chain, word), taken[word]++));
    }
}

stc_status stc_interlace(stc_trellis *trellis, const stc_chain *chain, stc_pool *pool,
                         stc_error *error)
{
    const size_t words = chain->words;
    uint32_t *order = STC_TAKE(pool, uint32_t, words * chain->trellises[0].bits + chain->longer);
    STC_TRY(stc_check_pool(pool, error));
    list_bits(chain, order);
    const stc_repetition last = chain->trellises[0].steady;
    const stc_repetition first = stc_word_trellis(chain, 0)->steady;
    const stc_repetition steady = {words * stc_max(first.from, last.from),
                                   words * stc_min(first.until, last.until), words * last.period};
    const stc_machine machine = {chain, words * chain->steps, steady, input_bits, advance, order};
    return stc_trellis_build(trellis, &machine, pool, error);
}
