/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/convolutional.h"

#include "base/error.h"
#include "base/numbers.h"

#include <stdio.h>
#include <string.h>

#define SEPARATORS " \t\r\n,"

static unsigned degree(uint32_t polynomial)
{
    return stc_bits_for((size_t)polynomial + 1) - 1;
}

/* Over GF(2). */
static uint32_t common_factor(uint32_t a, uint32_t b)
{
    while (b) {
        while (a && degree(a) >= degree(b))
            a ^= b << (degree(a) - degree(b));
        const uint32_t rest = a;
        a = b;
        b = rest;
    }
    return a;
}

static stc_status add_generator(stc_convolutional *code, const char *digits, size_t length,
                                const char *text, stc_error *error)
{
    if (length > 2 && digits[0] == '0' && (digits[1] == 'o' || digits[1] == 'O')) {
        digits += 2;
        length -= 2;
    }
    if (length == 0 || strspn(digits, "01234567") < length)
        return stc_fail(error,
                        "code='%.40s' is not octal; give generators with the digits 0 to 7 (such "
                        "as 23,35), tcm4 to tcm64, or none",
                        text);
    uint32_t generator = 0;
    for (size_t i = 0; i < length; i++) {
        generator = 8 * generator + (uint32_t)(digits[i] - '0');
        if (generator >> (STC_MAX_MEMORY + 1))
            return stc_fail(error, "code='%.40s' has over %d states; generators may reach 777",
                            text, 1 << STC_MAX_MEMORY);
    }
    if (generator == 0)
        return stc_fail(error, "code='%.40s' has a generator of 0, which sends nothing", text);
    if (code->outputs == STC_MAX_GENERATORS)
        return stc_fail(error, "code='%.40s' has over %d generators", text, STC_MAX_GENERATORS);
    code->generators[code->outputs++] = generator;
    code->memory = (unsigned)stc_max(code->memory, degree(generator));
    return STC_OK;
}

stc_status stc_convolutional_parse(stc_convolutional *code, const char *text, stc_error *error)
{
    *code = (stc_convolutional){0};
    const char *rest = text + strspn(text, SEPARATORS "([");
    do {
        const size_t length = strcspn(rest, SEPARATORS ")]");
        STC_TRY(add_generator(code, rest, length, text, error));
        rest += length + strspn(rest + length, SEPARATORS ")]");
    } while (*rest);

    uint32_t factor = 0;
    for (unsigned output = 0; output < code->outputs; output++)
        factor = common_factor(code->generators[output], factor);
    if (factor & (factor - 1)) /* a power of two is only a delay */
        return stc_fail(error,
                        "code='%.40s' is catastrophic: its generators share the factor %o, so a "
                        "few channel errors can spoil any number of bits",
                        text, factor);
    return STC_OK;
}

void stc_convolutional_spell(const stc_convolutional *code, char *text, size_t capacity)
{
    size_t used = 0;
    for (unsigned output = 0; output < code->outputs && used < capacity; output++)
        used += (size_t)snprintf(text + used, capacity - used, "%s%o", output ? "," : "",
                                 code->generators[output]);
}

size_t stc_convolutional_symbols(const stc_convolutional *code, unsigned label_bits, size_t bits)
{
    return stc_divide_up((bits + code->memory) * code->outputs, label_bits);
}

/* A symbol may end in the middle of an input's code bits. The state then keeps the whole shift
 * register, so that paths merge only where the code's own trellis lets them. */
typedef struct {
    const stc_convolutional *code;
    size_t label_bits, bits;
} encoder;

/* Information bits that the symbols before `step` depend on. */
static size_t bits_before(const encoder *rules, size_t step)
{
    return stc_min(rules->bits, stc_divide_up(step * rules->label_bits, rules->code->outputs));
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
    for (size_t code_bit = step * label_bits; code_bit < (step + 1) * label_bits; code_bit++) {
        const size_t output = code_bit % code->outputs;
        if (output == 0 && unread > 0)
            *state |= (input >> --unread & 1) << code->memory;
        label = 2 * label + (unsigned)__builtin_parity(*state & code->generators[output]);
        if (output + 1 == code->outputs)
            *state >>= 1;
    }
    return label;
}

stc_status stc_convolutional_trellis(stc_trellis *trellis, const stc_convolutional *code,
                                     unsigned label_bits, size_t bits, stc_pool *pool,
                                     stc_error *error)
{
    const encoder rules = {code, label_bits, bits};
    const stc_repetition steady = {.until = bits * code->outputs / label_bits,
                                   .period = code->outputs / stc_gcd(code->outputs, label_bits)};
    const stc_machine machine = {&rules, stc_convolutional_symbols(code, label_bits, bits), steady,
                                 input_bits, advance};
    return stc_trellis_build(trellis, &machine, pool, error);
}
