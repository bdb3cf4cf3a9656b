/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Convolutional codes, given by their generators or by a name. */
#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"
#include "code/code.h"

static const struct {
    const char *name, *generators;
} named_codes[] = {
    {"none", "1"},
    {"rate2/3", "1,6,7/7,7,4"},               /* 16 states, free distance 5 */
    {"wyner-ash", "1,1,1,1/3,2,0,0/0,3,2,0"}, /* rate 3/4, 4 states, free distance 3 */
};

static size_t find_named(const char *typed)
{
    size_t row = 0;
    while (row < STC_COUNT(named_codes) && !stc_same_name(typed, named_codes[row].name))
        row++;
    return row;
}

/* Generators with a slip in them are taken too, so that the parser can say what it is. */
static bool recognises(const stc_link_config *config)
{
    if (!config->code)
        return false;
    const char first = config->code[strspn(config->code, " \t\r\n([{,;/")];
    stc_convolutional parsed;
    return find_named(config->code) < STC_COUNT(named_codes) || (first >= '0' && first <= '9') ||
           stc_convolutional_parse(&parsed, config->code, NULL) == STC_OK;
}

static stc_status outline(stc_code *code, stc_link_config *config, stc_pool *pool, stc_error *error)
{
    (void)pool;
    stc_convolutional *binary = &code->convolutional;
    const size_t named = find_named(config->code);
    const bool has_name = named < STC_COUNT(named_codes);
    STC_TRY(stc_convolutional_parse(binary, has_name ? named_codes[named].generators : config->code,
                                    error));
    stc_convolutional_spell(binary, code->name);
    config->code = has_name ? named_codes[named].name : code->name;
    if (config->puncture) {
        STC_TRY(stc_convolutional_puncture(binary, config->puncture, error));
        stc_puncture_spell(binary, code->puncture);
        config->puncture = code->puncture;
    }
    if (config->termination)
        STC_TRY(stc_convolutional_bite(binary, error));
    code->states = (size_t)1 << binary->memory;
    code->rate =
        (double)(code->constellation.bits * binary->inputs * binary->period) / binary->sent;
    return STC_OK;
}

static stc_status refuse_catastrophic(stc_code *code, stc_pool *pool, stc_error *error)
{
    (void)pool;
    if (!stc_is_catastrophic(&code->convolutional))
        return STC_OK;
    stc_convolutional whole = code->convolutional;
    STC_TRY(stc_convolutional_puncture(&whole, NULL, error));
    if (stc_is_catastrophic(&whole))
        return stc_fail(error,
                        "code='%.40s' is catastrophic: its generators share a factor, so a few "
                        "channel errors can spoil any number of bits",
                        code->name);
    return stc_fail(error,
                    "puncture='%.40s' makes the code catastrophic, so that a few channel errors "
                    "can spoil any number of bits",
                    code->puncture);
}

static size_t length(const stc_code *code, size_t bits)
{
    return stc_convolutional_length(&code->convolutional, bits);
}

static void rhythm(const stc_code *code, size_t *period, size_t *input_bits)
{
    *period = stc_convolutional_period(&code->convolutional, code->constellation.bits);
    *input_bits = code->convolutional.inputs;
}

static stc_status make_trellis(stc_trellis *trellis, const stc_code *code, size_t bits,
                               stc_pool *pool, stc_error *error)
{
    return stc_convolutional_trellis(trellis, &code->convolutional, code->constellation.bits, bits,
                                     pool, error);
}

static unsigned label_bits(const stc_code *code)
{
    unsigned bits = 8;
    while (code->convolutional.outputs % bits != 0)
        bits--;
    return bits;
}

static stc_status make_binary_trellis(stc_trellis *trellis, const stc_code *code, size_t bits,
                                      stc_pool *pool, stc_error *error)
{
    stc_convolutional whole = code->convolutional;
    STC_TRY(stc_convolutional_check_bits(&whole, bits, error));
    STC_TRY(stc_convolutional_puncture(&whole, NULL, error));
    return stc_convolutional_trellis(trellis, &whole, label_bits(code), bits, pool, error);
}

static size_t position(const stc_code *code, size_t sent_bit)
{
    return stc_convolutional_position(&code->convolutional, sent_bit);
}

const stc_code_family stc_convolutional_codes = {
    .choices = "octal generators (such as 23,35 or 1,15/13), rate2/3, wyner-ash, none",
    .labelling = STC_GRAY,
    .recognises = recognises,
    .outline = outline,
    .finish = refuse_catastrophic,
    .length = length,
    .rhythm = rhythm,
    .trellis = make_trellis,
    .label_bits = label_bits,
    .binary_trellis = make_binary_trellis,
    .position = position,
};
