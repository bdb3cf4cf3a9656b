/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/convolutional.h"

#include "base/error.h"
#include "base/numbers.h"

#define START_SHIFT 16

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

/* Whether a tail-biting word other than zeros sends nothing but zeros, as puncturing can make it do
 * even in a code that is not catastrophic. The middle of a long silent path is zero, so whole
 * periods of it can be left out. The start is marked by a weight that no other path can gather. */
static bool has_silent_word(const stc_convolutional *code, size_t bits)
{
    const size_t enough = (size_t)(2 * code->memory + 3) * code->period;
    const size_t ticks = stc_min(bits, enough + bits % code->period);
    for (size_t start = 1; start >> code->memory == 0; start++) {
        int weights[1 << STC_MAX_MEMORY] = {0};
        weights[start] = (int)ticks;
        for (size_t tick = 0; tick < ticks; tick++)
            extend_silence(code, tick % code->period, weights);
        if (weights[start] > (int)ticks)
            return true;
    }
    return false;
}

stc_status stc_convolutional_check_bits(const stc_convolutional *code, size_t bits,
                                        stc_error *error)
{
    if (!code->biting)
        return STC_OK;
    if (bits < code->memory)
        return stc_fail(error,
                        "a word of %zu bits cannot fill the %u places of a tail-biting "
                        "code's register; raise bits",
                        bits, code->memory);
    if (has_silent_word(code, bits))
        return stc_fail(error,
                        "punctured and tail-biting, different words of %zu bits send the same code "
                        "bits; change bits or the pattern",
                        bits);
    return STC_OK;
}

/* A symbol may end in the middle of a tick. The state then keeps the whole registers, so that paths
 * merge only where the code's own trellis lets them.
 *
 * A tail-biting word takes its last bits first, to fill the register. The state keeps them, from
 * START_SHIFT up, until their own ticks come. So the trellis has the square of the code's states,
 * and its paths are exactly the code words. */
typedef struct {
    const stc_convolutional *code;
    size_t label_bits, bits;
} encoder;

/* Those that the code bits before this one depend on. */
static size_t ticks_before(const stc_convolutional *code, size_t sent_bit)
{
    return sent_bit ? stc_convolutional_position(code, sent_bit - 1) / code->outputs + 1 : 0;
}

static unsigned early_bits(const stc_convolutional *code)
{
    return code->biting ? code->memory : 0;
}

static size_t bits_before(const encoder *rules, size_t step)
{
    const size_t ticks = ticks_before(rules->code, step * rules->label_bits);
    return step ? stc_min(rules->bits, early_bits(rules->code) + ticks * rules->code->inputs) : 0;
}

static unsigned input_bits(const void *rules, size_t step)
{
    return (unsigned)(bits_before(rules, step + 1) - bits_before(rules, step));
}

typedef struct {
    uint32_t registers, start;
    unsigned input, unread; /* the step's bits, and how many of them are left */
} progress;

/* With no input left, the register takes the bits that it started with, or else zeros. */
static void take_input(const stc_convolutional *code, progress *now)
{
    if (now->unread == 0) {
        now->registers |= (now->start & 1) * code->newest[0];
        now->start >>= 1;
    }
    const unsigned fed_back = (unsigned)__builtin_parity(now->registers & code->feedback);
    for (unsigned row = 0; row < code->inputs && now->unread > 0; row++)
        now->registers |= ((now->input >> --now->unread & 1) ^ fed_back) * code->newest[row];
}

static unsigned advance(const void *rules, size_t step, uint32_t *state, unsigned input)
{
    const encoder *word = rules;
    const stc_convolutional *code = word->code;
    progress now = {*state % (1U << START_SHIFT), *state >> START_SHIFT, input,
                    input_bits(rules, step)};
    for (unsigned bit = 0; step == 0 && bit < early_bits(code); bit++) {
        take_input(code, &now);
        now.start = now.registers = shift(code, now.registers);
    }
    unsigned label = 0;
    for (size_t bit = step * word->label_bits; bit < (step + 1) * word->label_bits; bit++) {
        const size_t ticks = ticks_before(code, bit + 1);
        if (ticks > ticks_before(code, bit))
            take_input(code, &now);
        label = 2 * label + code_bit(code, now.registers, stc_convolutional_position(code, bit));
        if (ticks < ticks_before(code, bit + 2))
            now.registers = code->biting && ticks >= word->bits ? 0 : shift(code, now.registers);
    }
    *state = now.start << START_SHIFT | now.registers;
    return label;
}

stc_status stc_convolutional_trellis(stc_trellis *trellis, const stc_convolutional *code,
                                     unsigned label_bits, size_t bits, stc_pool *pool,
                                     stc_error *error)
{
    const size_t early = early_bits(code);
    STC_TRY(stc_convolutional_check_bits(code, bits, error));
    uint32_t *order = early ? STC_TAKE(pool, uint32_t, bits) : NULL;
    STC_TRY(stc_check_pool(pool, error));
    for (size_t n = 0; order && n < bits; n++)
        order[n] = (uint32_t)((n + bits - early) % bits);

    const encoder rules = {code, label_bits, bits};
    const size_t free_ticks = (bits - early) / code->inputs;
    const stc_repetition steady = {.until = sent_by(code, free_ticks) / label_bits,
                                   .period = stc_convolutional_period(code, label_bits)};
    const size_t steps = stc_divide_up(stc_convolutional_length(code, bits), label_bits);
    const stc_machine machine = {&rules, steps, steady, input_bits, advance, order};
    return stc_trellis_build(trellis, &machine, pool, error);
}
