/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/trellis.h"

#include "base/error.h"
#include "base/numbers.h"

#include <stdlib.h>
#include <string.h>

/* The machine's states at one step. */
typedef struct {
    size_t count;
    uint32_t *sorted;
    uint32_t *numbers; /* in the trellis, of each sorted one */
    uint32_t *by_number;
} state_set;

typedef struct {
    stc_trellis *trellis;
    const stc_machine *machine;
    stc_pool *pool, scratch;
} builder;

static int compare_states(const void *a, const void *b)
{
    const uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;
    return (first > second) - (first < second);
}

static uint32_t *number_of(const state_set *set, uint32_t state)
{
    const uint32_t *found = bsearch(&state, set->sorted, set->count, sizeof state, compare_states);
    return set->numbers + (found - set->sorted);
}

/* The set of reached[count], in storage[3 count]. */
static state_set collect(const uint32_t *reached, size_t count, uint32_t *storage)
{
    state_set set = {1, storage, storage + count, storage + 2 * count};
    memcpy(set.sorted, reached, count * sizeof *reached);
    qsort(set.sorted, count, sizeof *reached, compare_states);
    for (size_t i = 1; i < count; i++)
        if (set.sorted[i] != set.sorted[set.count - 1])
            set.sorted[set.count++] = set.sorted[i];

    memset(set.numbers, 0xff, count * sizeof *set.numbers);
    for (uint32_t branch = 0, numbered = 0; numbered < set.count; branch++) {
        uint32_t *number = number_of(&set, reached[branch]);
        if (*number == UINT32_MAX) {
            set.by_number[numbered] = reached[branch];
            *number = numbered++;
        }
    }
    return set;
}

static bool same_members(const state_set *a, const state_set *b)
{
    return a->count == b->count && memcmp(a->sorted, b->sorted, a->count * sizeof *a->sorted) == 0;
}

/* Adds the step that leaves `states`, and replaces them by those that it reaches. If those are the
 * `known` ones, which may be NULL, they keep their numbers. */
static stc_status add_section(builder *job, size_t step, state_set *states, const state_set *known,
                              stc_error *error)
{
    const stc_machine *machine = job->machine;
    const unsigned input_bits = machine->input_bits(machine->rules, step);
    if (input_bits > 8 || stc_bits_for(states->count) + input_bits > STC_MAX_BRANCH_BITS)
        return stc_fail(error,
                        "the code's trellis has %zu states and %u input bits in one step; the "
                        "limits are 8 bits and 2^%d branches",
                        states->count, input_bits, STC_MAX_BRANCH_BITS);
    const size_t branches = states->count << input_bits;
    stc_trellis_section *section = STC_TAKE(job->pool, stc_trellis_section, 1);
    uint16_t *next = STC_TAKE(job->pool, uint16_t, branches);
    uint8_t *label = STC_TAKE(job->pool, uint8_t, branches);
    uint32_t *reached = STC_TAKE(&job->scratch, uint32_t, 4 * branches);
    if (!section || !next || !label || !reached)
        return stc_no_memory(error);

    for (size_t branch = 0; branch < branches; branch++) {
        reached[branch] = states->by_number[branch >> input_bits];
        label[branch] = (uint8_t)machine->advance(machine->rules, step, &reached[branch],
                                                  branch & ((1U << input_bits) - 1));
    }
    state_set after = collect(reached, branches, reached + branches);
    if (known && same_members(&after, known))
        after = *known;
    for (size_t branch = 0; branch < branches; branch++)
        next[branch] = (uint16_t)*number_of(&after, reached[branch]);

    stc_trellis *trellis = job->trellis;
    *section = (stc_trellis_section){trellis->sections++, states->count, after.count,
                                     input_bits,          next,          label};
    trellis->at[step] = section;
    trellis->most_states = stc_max(trellis->most_states, after.count);
    trellis->most_input_bits = (unsigned)stc_max(trellis->most_input_bits, input_bits);
    *states = after;
    return STC_OK;
}

/* Walks forward until the states of one period ago come back, and from there repeats the sections
 * up to the tail. */
static stc_status walk(builder *job, stc_error *error)
{
    stc_trellis *trellis = job->trellis;
    const stc_repetition steady = job->machine->steady;
    uint32_t *start = STC_TAKE(&job->scratch, uint32_t, 1);
    state_set states = {1, start, start, start};
    state_set *last_period = STC_TAKE(&job->scratch, state_set, steady.period);
    STC_TRY(stc_check_pool(&job->scratch, error));

    for (size_t step = 0; step < trellis->steps;) {
        last_period[step % steady.period] = states;
        const bool may_repeat = step + 1 >= steady.from + steady.period && step + 1 < steady.until;
        const state_set *known = may_repeat ? &last_period[(step + 1) % steady.period] : NULL;
        STC_TRY(add_section(job, step++, &states, known, error));
        if (known && states.sorted == known->sorted) {
            trellis->steady = (stc_repetition){step - steady.period, steady.until, steady.period};
            for (; step < steady.until; step++)
                trellis->at[step] = trellis->at[step - steady.period];
            states = last_period[step % steady.period];
        }
    }
    return STC_OK;
}

stc_status stc_trellis_build(stc_trellis *trellis, const stc_machine *machine, stc_pool *pool,
                             stc_error *error)
{
    *trellis =
        (stc_trellis){.steps = machine->steps, .steady = {.period = 1}, .order = machine->order};
    trellis->at = STC_TAKE(pool, const stc_trellis_section *, machine->steps);
    if (!trellis->at)
        return stc_no_memory(error);
    builder job = {.trellis = trellis, .machine = machine, .pool = pool};
    const stc_status status = walk(&job, error);
    stc_release(&job.scratch);
    for (size_t step = 0; status == STC_OK && step < trellis->steps; step++)
        trellis->bits += trellis->at[step]->input_bits;
    return status;
}

void stc_trellis_encode(const stc_trellis *trellis, const stc_complex *points, const uint8_t *bits,
                        stc_complex *symbols)
{
    size_t state = 0, taken = 0;
    for (size_t step = 0; step < trellis->steps; step++) {
        const stc_trellis_section *section = trellis->at[step];
        const size_t input = stc_step_input(trellis, bits, taken, section->input_bits);
        taken += section->input_bits;
        const size_t branch = state << section->input_bits | input;
        symbols[step] = points[section->label[branch]];
        state = section->next[branch];
    }
}

static void scatter(const stc_trellis *trellis, const uint8_t *inputs, uint8_t *bits)
{
    const uint32_t *place = trellis->order;
    for (size_t step = 0; step < trellis->steps; step++)
        for (unsigned bit = trellis->at[step]->input_bits; bit-- > 0;)
            bits[*place++] = inputs[step] >> bit & 1;
}

void stc_trellis_unpack(const stc_trellis *trellis, const uint8_t *inputs, uint8_t *bits)
{
    if (trellis->order) {
        scatter(trellis, inputs, bits);
        return;
    }
    const uint8_t *const end = bits + trellis->bits;
    for (size_t step = 0; bits < end; step++) {
        const unsigned count = trellis->at[step]->input_bits, input = inputs[step];
        if (end - bits >= 8) {
            stc_spread_bits((uint8_t)(input << (8 - count)), bits);
            bits += count;
        } else {
            for (unsigned bit = count; bit-- > 0;)
                *bits++ = input >> bit & 1;
        }
    }
}
