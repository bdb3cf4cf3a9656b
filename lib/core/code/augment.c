/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A state is the code's state `memory` steps ago, followed by all input bits since. */
#include "code/augment.h"

#include "base/numbers.h"

typedef struct {
    const stc_trellis *code;
    size_t memory;
} window;

static unsigned input_bits(const void *rules, size_t step)
{
    return ((const window *)rules)->code->at[step]->input_bits;
}

static unsigned advance(const void *rules, size_t step, uint32_t *state, unsigned input)
{
    const window *kept = rules;
    const size_t oldest = step - stc_min(step, kept->memory);
    unsigned unread = 0, label = 0;
    for (size_t past = oldest; past <= step; past++)
        unread += input_bits(rules, past);

    uint32_t path = *state << input_bits(rules, step) | input;
    *state = path;
    for (size_t past = oldest; past <= step; past++) {
        const stc_trellis_section *section = kept->code->at[past];
        unread -= section->input_bits;
        const uint32_t branch = path >> unread;
        label = section->label[branch];
        path = (uint32_t)section->next[branch] << unread | (path & ((1U << unread) - 1));
        if (past + kept->memory == step)
            *state = path;
    }
    return label;
}

size_t stc_augmented_state_bits(const stc_trellis *code, size_t memory)
{
    size_t most = 0, inputs = 0; /* bits in the window */
    for (size_t step = 0; step < code->steps; step++) {
        const stc_trellis_section *oldest = code->at[step - stc_min(step, memory)];
        most = stc_max(most, stc_bits_for(oldest->states) + inputs);
        inputs += code->at[step]->input_bits;
        inputs -= step >= memory ? oldest->input_bits : 0;
    }
    return most;
}

stc_status stc_augment(stc_trellis *augmented, const stc_trellis *code, size_t memory,
                       stc_pool *pool, stc_error *error)
{
    const window kept = {code, memory};
    stc_machine machine = {&kept, code->steps, code->steady, input_bits, advance, code->order};
    machine.steady.from += memory;
    return stc_trellis_build(augmented, &machine, pool, error);
}
