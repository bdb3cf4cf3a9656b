/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/tcm.h"

#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"

#include <string.h>

/* Parity checks in octal. 8PSK and QAM are Ungerboeck's (1987); QPSK is the best binary codes of
 * rate 1/2, rewritten for natural labels. */
static const struct {
    const char *name;
    unsigned checks[3][3]; /* QPSK, 8PSK, QAM */
} codes[] = {
    {"tcm4", {{05, 02}, {05, 02}, {05, 02}}},
    {"tcm8", {{013, 004}, {011, 002, 004}, {011, 002, 004}}},
    {"tcm16", {{023, 004}, {023, 004, 016}, {023, 004, 016}}},
    {"tcm32", {{053, 026}, {045, 016, 034}, {041, 006, 010}}},
    {"tcm64", {{0133, 0042}, {0103, 0030, 0066}, {0101, 0016, 0064}}},
};

const char *stc_tcm_at(size_t index)
{
    return index < STC_COUNT(codes) ? codes[index].name : NULL;
}

stc_status stc_tcm_make(stc_tcm *code, size_t index, const stc_constellation *constellation,
                        stc_error *error)
{
    if (!stc_is_listed(constellation->name, "qpsk 8psk 16qam 32cross"))
        return stc_fail(error,
                        "code=%s has no table for mod=%s; choose from qpsk, 8psk, 16qam, 32cross",
                        codes[index].name, constellation->name);
    *code = (stc_tcm){.memory = (unsigned)index + 2, .input_bits = constellation->bits - 1};
    memcpy(code->checks, codes[index].checks[stc_min(constellation->bits - 2, 2)],
           sizeof code->checks);
    return STC_OK;
}

size_t stc_tcm_symbols(const stc_tcm *code, size_t bits)
{
    return stc_divide_up(bits, code->input_bits) + code->memory;
}

static uint32_t next_state(const stc_tcm *code, uint32_t state, unsigned input)
{
    const unsigned *check = code->checks;
    state ^= (state & 1) * check[0] ^ (input & 1) * check[1] ^ (input >> 1 & 1) * check[2];
    return state >> 1;
}

typedef struct {
    const stc_tcm *code;
    size_t bits, steps;
    uint64_t can_end[STC_MAX_TCM_MEMORY]; /* [steps left]: a bit for each state that can reach 0 */
} encoder;

/* The smallest input that leads to one of the `wanted` states; one past the last if none does. */
static unsigned input_towards(const stc_tcm *code, uint32_t state, uint64_t wanted)
{
    unsigned input = 0;
    while (input >> code->input_bits == 0 && !(wanted >> next_state(code, state, input) & 1))
        input++;
    return input;
}

static unsigned input_bits(const void *rules, size_t step)
{
    const encoder *tcm = rules;
    const size_t left = tcm->bits - stc_min(tcm->bits, step * tcm->code->input_bits);
    return (unsigned)stc_min(left, tcm->code->input_bits);
}

static unsigned advance(const void *rules, size_t step, uint32_t *state, unsigned input)
{
    const encoder *tcm = rules;
    const size_t steps_left = tcm->steps - 1 - step;
    if (steps_left < tcm->code->memory)
        input = input_towards(tcm->code, *state, tcm->can_end[steps_left]);
    else
        input <<= tcm->code->input_bits - input_bits(rules, step);
    const unsigned label = 2 * input + (*state & 1);
    *state = next_state(tcm->code, *state, input);
    return label;
}

stc_status stc_tcm_trellis(stc_trellis *trellis, const stc_tcm *code, size_t bits, stc_pool *pool,
                           stc_error *error)
{
    encoder rules = {code, bits, stc_tcm_symbols(code, bits), {1}};
    for (unsigned left = 1; left < code->memory; left++)
        for (uint32_t state = 0; state < 1U << code->memory; state++)
            if (input_towards(code, state, rules.can_end[left - 1]) >> code->input_bits == 0)
                rules.can_end[left] |= (uint64_t)1 << state;
    const stc_repetition steady = {.until = bits / code->input_bits, .period = 1};
    const stc_machine machine = {&rules, rules.steps, steady, input_bits, advance, NULL};
    return stc_trellis_build(trellis, &machine, pool, error);
}
