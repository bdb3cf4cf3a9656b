/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Convolutional codes as people write them. */
#include "base/error.h"
#include "base/numbers.h"
#include "code/convolutional.h"

#include <stdio.h>
#include <string.h>

#define BLANKS " \t\r\n()[]"
#define ROW_ENDS "/;"

/* Moves past the blanks after an entry, and past one mark, which it gives; a blank if none. */
static char skip_separator(const char **rest)
{
    *rest += strspn(*rest, BLANKS);
    if (!**rest || !strchr("," ROW_ENDS, **rest))
        return **rest ? ' ' : '\0';
    const char mark = *(*rest)++;
    *rest += strspn(*rest, BLANKS);
    return **rest ? mark : '\0';
}

static stc_status read_generator(const char **rest, const char *text, uint32_t *generator,
                                 stc_error *error)
{
    if ((*rest)[0] == '0' && ((*rest)[1] == 'o' || (*rest)[1] == 'O'))
        *rest += 2;
    const size_t length = strcspn(*rest, BLANKS ROW_ENDS ",");
    if (length == 0 || strspn(*rest, "01234567") < length)
        return stc_fail(error,
                        "code='%.40s' is not octal; give generators with the digits 0 to 7 (such "
                        "as 23,35)",
                        text);
    *generator = 0;
    for (size_t i = 0; i < length; i++) {
        *generator = 8 * *generator + (uint32_t)(*(*rest)++ - '0');
        if (*generator >> (STC_MAX_MEMORY + 1))
            return stc_fail(error, "code='%.40s' has over %d states; generators may reach 777",
                            text, 1 << STC_MAX_MEMORY);
    }
    return STC_OK;
}

static stc_status add_row(stc_convolutional *code, const char **rest, const char *text,
                          stc_error *error)
{
    if (code->inputs == STC_MAX_INPUTS)
        return stc_fail(error, "code='%.40s' has over %d rows", text, STC_MAX_INPUTS);
    const unsigned lowest = code->memory + code->inputs;
    uint32_t taps = 0;
    unsigned outputs = 0;
    for (char mark = ','; mark == ',' || mark == ' '; mark = skip_separator(rest)) {
        uint32_t generator = 0;
        STC_TRY(read_generator(rest, text, &generator, error));
        if (outputs == STC_MAX_GENERATORS)
            return stc_fail(error, "code='%.40s' has over %d generators", text, STC_MAX_GENERATORS);
        code->generators[outputs++] |= generator << lowest;
        taps |= generator;
    }
    if (code->inputs > 0 && outputs != code->outputs)
        return stc_fail(error, "code='%.40s' has rows of %u and of %u generators", text,
                        code->outputs, outputs);
    const unsigned memory = stc_bits_for((size_t)(taps | 1) + 1) - 1;
    code->outputs = outputs;
    code->newest[code->inputs++] = 1U << (lowest + memory);
    code->tail = (unsigned)stc_max(code->tail, memory);
    code->memory += memory;
    if (code->memory > STC_MAX_MEMORY)
        return stc_fail(error, "code='%.40s' has over %d states", text, 1 << STC_MAX_MEMORY);
    return STC_OK;
}

static stc_status read_rows(stc_convolutional *code, const char *text, stc_error *error)
{
    *code = (stc_convolutional){0};
    const char *rest = text + strspn(text, BLANKS);
    do
        STC_TRY(add_row(code, &rest, text, error));
    while (*rest);

    for (unsigned output = 0; output < code->outputs; output++)
        if (code->generators[output] == 0)
            return stc_fail(error, "code='%.40s' has a generator of 0, which sends nothing", text);
    if (code->inputs > code->outputs)
        return stc_fail(error,
                        "code='%.40s' has more inputs than outputs; commas part the generators, "
                        "and / or ; the rows of a rate-k/n code",
                        text);
    return STC_OK;
}

/* Reads a list such as 1,15/13. An entry without a denominator must be 1, and gets 0 for one. Gives
 * the number of entries, or 0 if the text is no such list. */
static unsigned read_fractions(const char *text, uint32_t *numerators, uint32_t *denominators)
{
    const char *rest = text + strspn(text, BLANKS);
    unsigned count = 0;
    bool any = false;
    for (char mark = ','; mark; count++) {
        if (count == STC_MAX_GENERATORS || (mark != ',' && mark != ' ') ||
            read_generator(&rest, text, &numerators[count], NULL) != STC_OK)
            return 0;
        mark = skip_separator(&rest);
        if (mark != '/') {
            if (numerators[count] != 1)
                return 0;
            continue;
        }
        if (read_generator(&rest, text, &denominators[count], NULL) != STC_OK ||
            !numerators[count] || !denominators[count])
            return 0;
        mark = skip_separator(&rest);
        any = true;
    }
    return any ? count : 0;
}

/* The input itself is what the denominator makes of the register. */
static stc_status make_recursive(stc_convolutional *code, const uint32_t *denominators,
                                 const char *text, stc_error *error)
{
    for (unsigned output = 0; output < code->outputs; output++)
        code->feedback = denominators[output] ? denominators[output] : code->feedback;
    code->inputs = 1;
    code->memory = code->tail = stc_bits_for((size_t)code->feedback / 2 + 1);
    code->newest[0] = 1U << code->memory;
    for (unsigned output = 0; output < code->outputs; output++) {
        if (!denominators[output])
            code->generators[output] = code->feedback;
        else if (denominators[output] != code->feedback ||
                 code->generators[output] >> code->memory > 1)
            return stc_fail(error,
                            "code='%.40s' looks recursive, but then its fractions must share one "
                            "feedback polynomial, with no fewer bits than any numerator: 1,15/13",
                            text);
    }
    return STC_OK;
}

/* A text that reads as the rows of a rate-k/n code is that. */
stc_status stc_convolutional_parse(stc_convolutional *code, const char *text, stc_error *error)
{
    uint32_t denominators[STC_MAX_GENERATORS] = {0};
    *code = (stc_convolutional){0};
    if (read_rows(code, text, NULL) != STC_OK) {
        *code = (stc_convolutional){0};
        code->outputs = read_fractions(text, code->generators, denominators);
        STC_TRY(code->outputs > 1 ? make_recursive(code, denominators, text, error)
                                  : read_rows(code, text, error));
    }
    return stc_convolutional_puncture(code, NULL, error);
}

stc_status stc_convolutional_bite(stc_convolutional *code, stc_error *error)
{
    if (code->inputs > 1 || code->feedback || code->memory >= STC_MAX_MEMORY)
        return stc_fail(error,
                        "termination=tail-biting needs a code of rate 1/n without feedback, and "
                        "with at most %d states",
                        1 << (STC_MAX_MEMORY - 1));
    code->biting = code->memory > 0;
    code->tail = 0;
    return STC_OK;
}

/* Sets a bit of ticks[period] for each output that is sent. */
static stc_status read_pattern(stc_convolutional *code, const char *text, uint32_t *ticks,
                               stc_error *error)
{
    const char *rest = text + strspn(text, BLANKS);
    const size_t period = strspn(rest, "01");
    unsigned rows = 0;
    for (; *rest && rows < code->outputs; rows++, skip_separator(&rest)) {
        if (period == 0 || period > STC_MAX_PERIOD || strspn(rest, "01") != period)
            break;
        for (size_t tick = 0; tick < period; tick++)
            ticks[tick] |= (uint32_t)(*rest++ - '0') << rows;
    }
    if (*rest || rows != code->outputs)
        return stc_fail(error,
                        "puncture='%.40s' must have a row for each of the code's %u generators, "
                        "all of one length up to %d, of the digits 0 and 1; such as 110,101",
                        text, code->outputs, STC_MAX_PERIOD);
    code->period = (unsigned)period;
    return STC_OK;
}

stc_status stc_convolutional_puncture(stc_convolutional *code, const char *text, stc_error *error)
{
    uint32_t ticks[STC_MAX_PERIOD] = {text ? 0 : UINT32_MAX};
    code->period = 1;
    code->sent = 0;
    if (text)
        STC_TRY(read_pattern(code, text, ticks, error));
    for (unsigned tick = 0; tick < code->period; tick++) {
        if (ticks[tick] == 0)
            return stc_fail(error, "puncture='%.40s' keeps no bit of its column %u", text,
                            tick + 1);
        for (unsigned output = 0; output < code->outputs; output++)
            if (ticks[tick] >> output & 1)
                code->kept[code->sent++] = (uint8_t)(tick * code->outputs + output);
    }
    return STC_OK;
}

void stc_convolutional_spell(const stc_convolutional *code, char text[STC_MAX_SPELLING])
{
    char *end = text;
    for (unsigned input = 0; input < code->inputs; input++) {
        const uint32_t lowest = input ? 2 * code->newest[input - 1] : 1;
        for (unsigned output = 0; output < code->outputs; output++) {
            const uint32_t taps = code->generators[output] % (2 * code->newest[input]) / lowest;
            end += snprintf(end, 4, "%o", taps == code->feedback && taps ? 1 : taps & 0777);
            if (code->feedback && taps != code->feedback)
                end += snprintf(end, 5, "/%o", code->feedback & 0777);
            *end++ = output + 1 < code->outputs ? ',' : '/';
        }
    }
    end[-1] = '\0';
}

void stc_puncture_spell(const stc_convolutional *code, char text[STC_MAX_SPELLING])
{
    const size_t row = code->period + 1;
    for (size_t i = 0; i < code->outputs * row; i++)
        text[i] = i % row < code->period ? '0' : ',';
    for (unsigned bit = 0; bit < code->sent; bit++)
        text[code->kept[bit] % code->outputs * row + code->kept[bit] / code->outputs] = '1';
    text[code->outputs * row - 1] = '\0';
}
