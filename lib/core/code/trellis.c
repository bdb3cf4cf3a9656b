/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/trellis.h"

#include "base/error.h"
#include "base/numbers.h"

#include <stdlib.h>
#include <string.h>

/* The machine's states at one step, sorted. */
typedef struct {
    const uint32_t *members;
    size_t count;
} state_set;

static int compare_states(const void *a, const void *b)
{
    const uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;
    return (first > second) - (first < second);
}

static bool same_set(state_set a, state_set b)
{
    return a.count == b.count && memcmp(a.members, b.members, a.count * sizeof *a.members) == 0;
}

static state_set sort_into_set(uint32_t *states, size_t count)
{
    qsort(states, count, sizeof *states, compare_states);
    size_t distinct = 1;
    for (size_t i = 1; i < count; i++)
        if (states[i] != states[distinct - 1])
            states[distinct++] = states[i];
    return (state_set){states, distinct};
}

/* Adds the step that leaves `states`, and replaces them by those that it reaches. */
static stc_status add_section(stc_trellis *trellis, const stc_machine *machine, size_t step,
                              state_set *states, stc_pool *pool, stc_pool *scratch,
                              stc_error *error)
{
    const unsigned input_bits = machine->input_bits(machine->rules, step);
    const size_t branches = states->count << input_bits;
    if (input_bits > 8 || stc_bits_for(branches) > STC_MAX_BRANCH_BITS)
        return stc_fail(error,
                        "the code's trellis has %zu states and %u input bits in one step; the "
                        "limits are 8 bits and 2^%d branches",
                        states->count, input_bits, STC_MAX_BRANCH_BITS);
    stc_section *section = STC_TAKE(pool, stc_section, 1);
    uint16_t *next = STC_TAKE(pool, uint16_t, branches);
    uint8_t *label = STC_TAKE(pool, uint8_t, branches);
    uint32_t *reached = STC_TAKE(scratch, uint32_t, 2 * branches);
    if (!section || !next || !label || !reached)
        return stc_no_memory(error);

    for (size_t branch = 0; branch < branches; branch++) {
        reached[branch] = states->members[branch >> input_bits];
        label[branch] = (uint8_t)machine->advance(machine->rules, step, &reached[branch],
                                                  branch & ((1U << input_bits) - 1));
        reached[branches + branch] = reached[branch];
    }
    const state_set after = sort_into_set(reached + branches, branches);
    for (size_t branch = 0; branch < branches; branch++) {
        const uint32_t *found =
            bsearch(&reached[branch], after.members, after.count, sizeof *found, compare_states);
        next[branch] = (uint16_t)(found - after.members);
    }
    *section =
        (stc_section){trellis->sections++, states->count, after.count, input_bits, next, label};
    trellis->at[step] = section;
    trellis->most_states = stc_max(trellis->most_states, after.count);
    trellis->most_input_bits = (unsigned)stc_max(trellis->most_input_bits, input_bits);
    *states = after;
    return STC_OK;
}

/* Walks forward until the states of one period ago come back, and from there repeats the sections
 * up to the tail. */
static stc_status walk(stc_trellis *trellis, const stc_machine *machine, stc_pool *pool,
                       stc_pool *scratch, stc_error *error)
{
    static const uint32_t start = 0;
    const stc_repetition steady = machine->steady;
    state_set states = {&start, 1};
    state_set *last_period = STC_TAKE(scratch, state_set, steady.period);
    if (!last_period)
        return stc_no_memory(error);

    for (size_t step = 0; step < machine->steps;) {
        if (step >= steady.from + steady.period && step < steady.until &&
            same_set(states, last_period[step % steady.period])) {
            trellis->steady = (stc_repetition){step - steady.period, steady.until, steady.period};
            for (; step < steady.until; step++)
                trellis->at[step] = trellis->at[step - steady.period];
            states = last_period[step % steady.period];
        } else {
            last_period[step % steady.period] = states;
            STC_TRY(add_section(trellis, machine, step++, &states, pool, scratch, error));
        }
    }
    return STC_OK;
}

stc_status stc_trellis_build(stc_trellis *trellis, const stc_machine *machine, stc_pool *pool,
                             stc_error *error)
{
    *trellis = (stc_trellis){.steps = machine->steps, .steady = {.period = 1}};
    trellis->at = STC_TAKE(pool, const stc_section *, machine->steps);
    if (!trellis->at)
        return stc_no_memory(error);
    stc_pool scratch = {0};
    const stc_status status = walk(trellis, machine, pool, &scratch, error);
    stc_release(&scratch);
    for (size_t step = 0; status == STC_OK && step < trellis->steps; step++)
        trellis->bits += trellis->at[step]->input_bits;
    return status;
}

void stc_trellis_encode(const stc_trellis *trellis, const stc_complex *points, const uint8_t *bits,
                        stc_complex *symbols)
{
    size_t state = 0;
    for (size_t step = 0; step < trellis->steps; step++) {
        const stc_section *section = trellis->at[step];
        size_t input = 0;
        for (unsigned bit = 0; bit < section->input_bits; bit++)
            input = 2 * input + (*bits++ & 1);
        const size_t branch = state << section->input_bits | input;
        symbols[step] = points[section->label[branch]];
        state = section->next[branch];
    }
}

void stc_trellis_unpack(const stc_trellis *trellis, const uint8_t *inputs, uint8_t *bits)
{
    const uint8_t *const end = bits + trellis->bits;
    for (size_t step = 0; bits < end; step++) {
        const unsigned count = trellis->at[step]->input_bits, input = inputs[step];
        for (unsigned bit = count; bit-- > 0;)
            *bits++ = input >> bit & 1;
    }
}
