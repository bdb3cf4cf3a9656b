/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/chain.h"

#include "base/error.h"
#include "base/numbers.h"
#include "base/random.h"

#define LABELS 256

unsigned stc_filler_label(size_t index, unsigned label_bits)
{
    const stc_random random = {.purpose = STC_DRAW_INTERLEAVER, .frame = 1};
    return (unsigned)(stc_random_uniform(&random, (uint32_t)index) * (1U << label_bits));
}

/* Sections are numbered in the order of their first use, so the chain has copies of its own. */
typedef struct {
    stc_trellis *trellis;
    stc_trellis_section
        *copies; /* the fillers by their label, then each kind of word's by their number */
    uint16_t *only_state;
    uint8_t *labels; /* 0, 1, 2, ... */
} builder;

static void append(const builder *job, size_t index, stc_trellis_section section)
{
    stc_trellis *trellis = job->trellis;
    if (!job->copies[index].next) {
        section.number = trellis->sections++;
        job->copies[index] = section;
    }
    trellis->at[trellis->steps++] = &job->copies[index];
    trellis->bits += section.input_bits;
    trellis->most_states = stc_max(trellis->most_states, section.next_states);
    trellis->most_input_bits = (unsigned)stc_max(trellis->most_input_bits, section.input_bits);
}

static void fill(const builder *job, size_t until, unsigned label_bits)
{
    for (size_t index = 0; job->trellis->steps < until; index++) {
        const unsigned label = stc_filler_label(index, label_bits);
        append(job, label,
               (stc_trellis_section){.states = 1,
                                     .next_states = 1,
                                     .next = job->only_state,
                                     .label = job->labels + label});
    }
}

/* The words keep their places, and each its own order of bits. */
static void join_orders(stc_trellis *trellis, const stc_chain *chain, stc_pool *pool)
{
    uint32_t *order = STC_TAKE(pool, uint32_t, trellis->bits);
    trellis->order = order;
    for (size_t word = 0, first = 0; order && word < chain->words; word++) {
        const stc_trellis *code = stc_word_trellis(chain, word);
        for (size_t n = 0; n < code->bits; n++)
            order[first + n] = (uint32_t)(first + stc_bit_place(code, n));
        first += code->bits;
    }
}

stc_status stc_chain_trellis(stc_trellis *trellis, const stc_chain *chain, size_t steps,
                             stc_pool *pool, stc_error *error)
{
    const stc_trellis *shorter = &chain->trellises[0];
    if (chain->words == 1 && steps == shorter->steps) {
        *trellis = *shorter;
        return STC_OK;
    }
    const size_t alike = chain->longer ? chain->longer : chain->words;
    const stc_repetition words = {.until = alike * chain->steps, .period = chain->steps};
    *trellis = (stc_trellis){.at = STC_TAKE(pool, const stc_trellis_section *, steps),
                             .steady = alike > 1 ? words : stc_word_trellis(chain, 0)->steady};
    const size_t sections = LABELS + shorter->sections + chain->trellises[1].sections;
    const builder job = {trellis, STC_TAKE(pool, stc_trellis_section, sections),
                         STC_TAKE(pool, uint16_t, 1), STC_TAKE(pool, uint8_t, LABELS)};
    STC_TRY(stc_check_pool(pool, error));
    for (size_t label = 0; label < LABELS; label++)
        job.labels[label] = (uint8_t)label;

    for (size_t word = 0; word < chain->words; word++) {
        const stc_trellis *code = stc_word_trellis(chain, word);
        const size_t first = LABELS + (code == shorter ? 0 : shorter->sections);
        for (size_t step = 0; step < code->steps; step++)
            append(&job, first + code->at[step]->number, *code->at[step]);
        fill(&job, (word + 1) * chain->steps, chain->label_bits);
    }
    fill(&job, steps, chain->label_bits);
    if (shorter->order)
        join_orders(trellis, chain, pool);
    return stc_check_pool(pool, error);
}
