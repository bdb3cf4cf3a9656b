/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/fsm.h"

#include "base/error.h"
#include "base/numbers.h"

#define MOST_TAIL 64

static bool is_power_of_two(int32_t number)
{
    return number >= 2 && (number & (number - 1)) == 0;
}

static stc_status check_sizes(const stc_fsm *fsm, const stc_constellation *constellation,
                              stc_error *error)
{
    if (!fsm->output || !is_power_of_two(fsm->inputs) || fsm->inputs > 256)
        return stc_fail(error, "trellis has %d inputs, but must have 2, 4, 8, ... or 256",
                        fsm->inputs);
    if (fsm->states < 1 || fsm->states > (1 << STC_MAX_BRANCH_BITS) / fsm->inputs)
        return stc_fail(error, "trellis has %d states of %d branches; the limit is 2^%d branches",
                        fsm->states, fsm->inputs, STC_MAX_BRANCH_BITS);
    if (!is_power_of_two(fsm->outputs) || stc_bits_for((size_t)fsm->outputs) % constellation->bits)
        return stc_fail(error,
                        "trellis has %d outputs, which is not a power of the %d points of mod=%s",
                        fsm->outputs, 1 << constellation->bits, constellation->name);
    return STC_OK;
}

static stc_status check_entries(const stc_fsm *fsm, stc_error *error)
{
    for (int32_t branch = 0; branch < fsm->states * fsm->inputs; branch++) {
        const int32_t next = fsm->next[branch], output = fsm->output[branch];
        if (next < 0 || next >= fsm->states || output < 0 || output >= fsm->outputs)
            return stc_fail(error,
                            "trellis has next state %d and output %d for input %d in state %d, but "
                            "they must be below %d and %d",
                            next, output, branch % fsm->inputs, branch / fsm->inputs, fsm->states,
                            fsm->outputs);
    }
    return STC_OK;
}

/* Lists the states that state 0 leads to, itself first. */
static size_t list_reachable(const stc_fsm *fsm, int32_t *list, bool *listed)
{
    size_t count = 1;
    listed[0] = true;
    for (size_t done = 0; done < count; done++)
        for (int32_t input = 0; input < fsm->inputs; input++) {
            const int32_t next = fsm->next[list[done] * fsm->inputs + input];
            if (!listed[next])
                list[count++] = next;
            listed[next] = true;
        }
    return count;
}

/* can_end[branches left][states] starts as zeros. */
static size_t find_tail(stc_table_code *code, const int32_t *list, size_t count, bool *can_end)
{
    const size_t states = (size_t)code->fsm.states, inputs = (size_t)code->fsm.inputs;
    size_t left = 0;
    can_end[0] = true;
    for (size_t ending = 1; ending < count; left++, can_end += states) {
        if (left == MOST_TAIL)
            return 0;
        ending = 0;
        for (size_t i = 0; i < count; i++) {
            const size_t state = (size_t)list[i];
            size_t input = 0;
            while (input < inputs && !can_end[code->fsm.next[state * inputs + input]])
                input++;
            code->tail_inputs[left * states + state] = (uint8_t)input; /* unused if there is none */
            can_end[states + state] = input < inputs;
            ending += input < inputs;
        }
    }
    return left;
}

/* For tables that are valid, and live as long as the pool. */
static stc_status adopt(stc_table_code *code, stc_fsm fsm, unsigned label_bits, stc_pool *pool,
                        stc_error *error)
{
    const size_t states = (size_t)fsm.states;
    *code = (stc_table_code){.fsm = fsm,
                             .input_bits = stc_bits_for((size_t)fsm.inputs),
                             .label_bits = label_bits,
                             .symbols = stc_bits_for((size_t)fsm.outputs) / label_bits,
                             .tail_inputs = stc_take(pool, MOST_TAIL, states)};
    stc_pool scratch = {0};
    int32_t *list = STC_TAKE(&scratch, int32_t, states);
    bool *marks = STC_TAKE(&scratch, bool, (2 + MOST_TAIL) * states);
    const bool taken = code->tail_inputs && list && marks;
    if (taken)
        code->tail = find_tail(code, list, list_reachable(&fsm, list, marks), marks + states);
    stc_release(&scratch);
    return taken ? STC_OK : stc_no_memory(error);
}

stc_status stc_table_code_make(stc_table_code *code, const stc_fsm *fsm,
                               const stc_constellation *constellation, stc_pool *pool,
                               stc_error *error)
{
    STC_TRY(check_sizes(fsm, constellation, error));
    STC_TRY(check_entries(fsm, error));
    const size_t branches = (size_t)fsm->states * (size_t)fsm->inputs;
    stc_fsm copy = *fsm;
    copy.next = stc_take_copy(pool, fsm->next, branches, sizeof *fsm->next);
    copy.output = stc_take_copy(pool, fsm->output, branches, sizeof *fsm->output);
    if (!copy.next || !copy.output)
        return stc_no_memory(error);
    return adopt(code, copy, constellation->bits, pool, error);
}

/* A branch's digits, from the lowest, are the input and the state's l_1, l_2, ... */
static int32_t systematic_output(size_t branch, size_t tx, unsigned bits)
{
    const size_t mask = ((size_t)1 << bits) - 1;
    size_t first = 0;
    for (size_t digit = 0; digit < tx; digit++)
        first += branch >> digit * bits & mask;
    size_t output = first & mask;
    for (size_t antenna = 1; antenna < tx; antenna++)
        output = output << bits | ((first + (branch >> antenna * bits)) & mask);
    return (int32_t)output;
}

stc_status stc_systematic_outline(stc_table_code *code, size_t tx,
                                  const stc_constellation *constellation, stc_error *error)
{
    const unsigned bits = constellation->bits;
    if (tx * bits > STC_MAX_BRANCH_BITS)
        return stc_fail(
            error, "code=systematic has 2^%zu branches for tx=%zu and mod=%s; the limit is 2^%d",
            tx * bits, tx, constellation->name, STC_MAX_BRANCH_BITS);
    const int32_t branches = 1 << tx * bits;
    *code = (stc_table_code){.fsm = {1 << bits, branches >> bits, branches, NULL, NULL},
                             .input_bits = bits,
                             .label_bits = bits,
                             .symbols = tx,
                             .tail = tx - 1};
    return STC_OK;
}

stc_status stc_systematic_finish(stc_table_code *code, stc_pool *pool, stc_error *error)
{
    stc_fsm fsm = code->fsm;
    const size_t branches = (size_t)fsm.outputs;
    int32_t *tables = STC_TAKE(pool, int32_t, 2 * branches);
    if (!tables)
        return stc_no_memory(error);
    for (size_t branch = 0; branch < branches; branch++) {
        tables[branch] = (int32_t)branch & (fsm.states - 1);
        tables[branches + branch] = systematic_output(branch, code->symbols, code->label_bits);
    }
    fsm.next = tables;
    fsm.output = tables + branches;
    return adopt(code, fsm, code->label_bits, pool, error);
}

size_t stc_table_code_symbols(const stc_table_code *code, size_t bits)
{
    return (stc_divide_up(bits, code->input_bits) + code->tail) * code->symbols;
}

/* Between the symbols of one branch, the machine's state is that branch. */
typedef struct {
    const stc_table_code *code;
    size_t bits, steps;
} encoder;

static unsigned input_bits(const void *rules, size_t step)
{
    const encoder *table = rules;
    const stc_table_code *code = table->code;
    const size_t left = table->bits - stc_min(table->bits, step / code->symbols * code->input_bits);
    return step % code->symbols ? 0 : (unsigned)stc_min(left, code->input_bits);
}

static unsigned advance(const void *rules, size_t step, uint32_t *state, unsigned input)
{
    const encoder *table = rules;
    const stc_table_code *code = table->code;
    const size_t steps_left = table->steps - 1 - step, branches_left = steps_left / code->symbols;
    if (step % code->symbols == 0) {
        if (branches_left < code->tail)
            input = code->tail_inputs[branches_left * (size_t)code->fsm.states + *state];
        else
            input <<= code->input_bits - input_bits(rules, step);
        *state = *state << code->input_bits | input;
    }
    const size_t later = steps_left % code->symbols; /* symbols of this branch */
    const unsigned labels = (unsigned)code->fsm.output[*state] >> later * code->label_bits;
    if (later == 0) /* a code without a tail starts afresh too */
        *state = steps_left ? (uint32_t)code->fsm.next[*state] : 0;
    return labels & ((1U << code->label_bits) - 1);
}

stc_status stc_table_code_trellis(stc_trellis *trellis, const stc_table_code *code, size_t bits,
                                  stc_pool *pool, stc_error *error)
{
    const encoder rules = {code, bits, stc_table_code_symbols(code, bits)};
    const stc_repetition steady = {
        .until = stc_min(bits / code->input_bits * code->symbols, rules.steps - 1),
        .period = code->symbols};
    const stc_machine machine = {&rules, rules.steps, steady, input_bits, advance, NULL};
    return stc_trellis_build(trellis, &machine, pool, error);
}
