/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/convolutional.h"

#include "base/numbers.h"

static uint32_t shift(const stc_convolutional *code, uint32_t registers)
{
    registers >>= 1;
    for (unsigned input = 0; input < code->inputs; input++)
        registers &= ~code->newest[input];
    return registers;
}

static unsigned code_bit(const stc_convolutional *code, uint32_t registers, size_t position)
{
    return (unsigned)__builtin_parity(registers & code->generators[position % code->outputs]);
}

size_t stc_convolutional_position(const stc_convolutional *code, size_t sent_bit)
{
    return sent_bit / code->sent * code->period * code->outputs + code->kept[sent_bit % code->sent];
}

/* The bits that so many ticks send. */
static size_t sent_by(const stc_convolutional *code, size_t ticks)
{
    size_t sent = ticks / code->period * code->sent;
    while (stc_convolutional_position(code, sent) < ticks * code->outputs)
        sent++;
    return sent;
}

size_t stc_convolutional_length(const stc_convolutional *code, size_t bits)
{
    return sent_by(code, stc_divide_up(bits, code->inputs) + code->tail);
}

size_t stc_convolutional_period(const stc_convolutional *code, unsigned label_bits)
{
    return code->sent / stc_gcd(code->sent, label_bits);
}

/* Numbers a state: its registers without their newest bits. */
static size_t state_number(const stc_convolutional *code, uint32_t registers)
{
    for (unsigned input = code->inputs; input-- > 0;) {
        const uint32_t below = code->newest[input] - 1;
        registers = (registers & below) | (registers >> 1 & ~below);
    }
    return registers;
}

/* Lengthens the silent paths by one tick. weights[state] is the most ticks with a register other
 * than zero on a silent path that ends there. */
static void extend_silence(const stc_convolutional *code, size_t tick, int *weights)
{
    int longer[1 << STC_MAX_MEMORY] = {0};
    const size_t first = sent_by(code, tick), end = sent_by(code, tick + 1);
    for (uint32_t registers = 0; registers >> (code->memory + code->inputs) == 0; registers++) {
        size_t bit = first;
        while (bit < end && !code_bit(code, registers, code->kept[bit]))
            bit++;
        if (bit < end)
            continue;
        const int weight = weights[state_number(code, registers)] + (registers != 0);
        int *target = &longer[state_number(code, shift(code, registers))];
        *target = weight > *target ? weight : *target;
    }
    for (size_t state = 0; state < STC_COUNT(longer); state++)
        weights[state] = longer[state];
}

/* The weights only grow from period to period. Without a silent cycle they come to rest: the code
 * is linear, so a silent path is then zero but for `memory` periods at each end. */
bool stc_is_catastrophic(const stc_convolutional *code)
{
    int weights[1 << STC_MAX_MEMORY] = {0};
    long before = -1, total = 0;
    for (size_t round = 0; round < 2 * code->memory + 3 && total > before; round++) {
        for (size_t tick = 0; tick < code->period; tick++)
            extend_silence(code, tick, weights);
        before = total;
        total = 0;
        for (size_t state = 0; state < STC_COUNT(weights); state++)
            total += weights[state];
    }
    return total > before;
}

/* A symbol may end in the middle of a tick. The state then keeps the whole registers, so that paths
 * merge only where the code's own trellis lets them. */
typedef struct {
    const stc_convolutional *code;
    size_t label_bits, bits;
} encoder;

/* Those that the code bits before this one depend on. */
static size_t ticks_before(const stc_convolutional *code, size_t sent_bit)
{
    return sent_bit ? stc_convolutional_position(code, sent_bit - 1) / code->outputs + 1 : 0;
}

static size_t bits_before(const encoder *rules, size_t step)
{
    return stc_min(rules->bits,
                   ticks_before(rules->code, step * rules->label_bits) * rules->code->inputs);
}

static unsigned input_bits(const void *rules, size_t step)
{
    return (unsigned)(bits_before(rules, step + 1) - bits_before(rules, step));
}

static unsigned advance(const void *rules, size_t step, uint32_t *state, unsigned input)
{
    const stc_convolutional *code = ((const encoder *)rules)->code;
    const size_t label_bits = ((const encoder *)rules)->label_bits;
    unsigned unread = input_bits(rules, step), label = 0;
    for (size_t bit = step * label_bits; bit < (step + 1) * label_bits; bit++) {
        const size_t ticks = ticks_before(code, bit + 1);
        if (ticks > ticks_before(code, bit))
            for (unsigned row = 0; row < code->inputs && unread > 0; row++)
                *state |= (input >> --unread & 1) * code->newest[row];
        label = 2 * label + code_bit(code, *state, stc_convolutional_position(code, bit));
        if (ticks < ticks_before(code, bit + 2))
            *state = shift(code, *state);
    }
    return label;
}

stc_status stc_convolutional_trellis(stc_trellis *trellis, const stc_convolutional *code,
                                     unsigned label_bits, size_t bits, stc_pool *pool,
                                     stc_error *error)
{
    const encoder rules = {code, label_bits, bits};
    const stc_repetition steady = {.until = sent_by(code, bits / code->inputs) / label_bits,
                                   .period = stc_convolutional_period(code, label_bits)};
    const size_t steps = stc_divide_up(stc_convolutional_length(code, bits), label_bits);
    const stc_machine machine = {&rules, steps, steady, input_bits, advance};
    return stc_trellis_build(trellis, &machine, pool, error);
}
