/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/code.h"

#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *name, *generators;
} named_codes[] = {
    {"none", "1"},
    {"rate2/3", "1,6,7/7,7,4"},               /* 16 states, free distance 5 */
    {"wyner-ash", "1,1,1,1/3,2,0,0/0,3,2,0"}, /* rate 3/4, 4 states, free distance 3 */
};

static const char *labelling_at(size_t index)
{
    static const char *const names[] = {[STC_GRAY] = "gray", [STC_PARTITION] = "partition"};
    return index < STC_COUNT(names) ? names[index] : NULL;
}

static stc_code_family family_of(const stc_link_config *config)
{
    if (!config->code || stc_same_name(config->code, "systematic"))
        return STC_TABLE;
    const char first = config->code[strspn(config->code, " \t")];
    return first == 't' || first == 'T' ? STC_TCM : STC_CONVOLUTIONAL;
}

static stc_status make_constellation(stc_code *code, stc_link_config *config, stc_error *error)
{
    size_t labelling = code->family == STC_CONVOLUTIONAL ? STC_GRAY : STC_PARTITION;
    if (config->labels) {
        STC_TRY(stc_find_name("labels", config->labels, labelling_at, &labelling, error));
        config->labels = labelling_at(labelling);
    }
    STC_TRY(stc_constellation_make(&code->constellation, config->mod, labelling, error));
    config->mod = code->constellation.name;
    return STC_OK;
}

static stc_status make_tcm(stc_code *code, stc_link_config *config, stc_error *error)
{
    size_t index = 0;
    STC_TRY(stc_find_name("code", config->code, stc_tcm_at, &index, error));
    STC_TRY(stc_tcm_make(&code->tcm, index, &code->constellation, error));
    config->code = stc_tcm_at(index);
    code->states = (size_t)1 << code->tcm.memory;
    code->rate = code->tcm.input_bits;
    return STC_OK;
}

static stc_status make_convolutional(stc_code *code, stc_link_config *config, stc_error *error)
{
    stc_convolutional *binary = &code->convolutional;
    size_t named = 0;
    while (named < STC_COUNT(named_codes) && !stc_same_name(config->code, named_codes[named].name))
        named++;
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
    code->states = (size_t)1 << binary->memory;
    code->rate =
        (double)(code->constellation.bits * binary->inputs * binary->period) / binary->sent;
    return STC_OK;
}

static stc_status make_table(stc_code *code, stc_link_config *config, stc_pool *pool,
                             stc_error *error)
{
    stc_table_code *table = &code->table;
    if (config->code) {
        config->code = "systematic";
        STC_TRY(stc_settle("tx", &config->tx, 2, 1, STC_MAX_ANTENNAS, error));
        STC_TRY(stc_systematic_outline(table, (size_t)config->tx, &code->constellation, error));
    } else {
        STC_TRY(stc_table_code_make(table, &config->trellis, &code->constellation, pool, error));
        config->trellis = table->fsm;
    }
    code->states = (size_t)table->fsm.states;
    code->rate = (double)table->input_bits / (double)table->symbols;
    return STC_OK;
}

stc_status stc_code_outline(stc_code *code, stc_link_config *config, stc_pool *pool,
                            stc_error *error)
{
    if (config->code && config->trellis.next)
        return stc_fail(error, "give code='%.40s' or a trellis, but not both", config->code);
    code->family = family_of(config);
    STC_TRY(make_constellation(code, config, error));
    if (code->family == STC_CONVOLUTIONAL)
        STC_TRY(make_convolutional(code, config, error));
    else if (config->puncture)
        return stc_fail(error, "puncture='%.40s' applies only to convolutional codes",
                        config->puncture);
    else
        STC_TRY(code->family == STC_TCM ? make_tcm(code, config, error)
                                        : make_table(code, config, pool, error));
    if (config->code != code->name)
        (void)snprintf(code->name, sizeof code->name, "%s",
                       config->code ? config->code : "trellis");
    return STC_OK;
}

static stc_status refuse_catastrophic(const stc_code *code, stc_error *error)
{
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

stc_status stc_code_finish(stc_code *code, stc_pool *pool, stc_error *error)
{
    if (code->family == STC_CONVOLUTIONAL)
        return refuse_catastrophic(code, error);
    if (code->family == STC_TABLE && !code->table.fsm.next)
        return stc_systematic_finish(&code->table, pool, error);
    return STC_OK;
}

bool stc_is_uncoded(const stc_code *code)
{
    return code->family == STC_CONVOLUTIONAL && code->convolutional.outputs == 1 &&
           code->states == 1;
}

size_t stc_code_length(const stc_code *code, size_t bits)
{
    if (code->family == STC_CONVOLUTIONAL)
        return stc_convolutional_length(&code->convolutional, bits);
    const size_t symbols = code->family == STC_TCM ? stc_tcm_symbols(&code->tcm, bits)
                                                   : stc_table_code_symbols(&code->table, bits);
    return symbols * code->constellation.bits;
}

size_t stc_code_position(const stc_code *code, size_t sent_bit)
{
    return code->family == STC_CONVOLUTIONAL
               ? stc_convolutional_position(&code->convolutional, sent_bit)
               : sent_bit;
}

size_t stc_code_symbols(const stc_code *code, size_t bits)
{
    return stc_divide_up(stc_code_length(code, bits), code->constellation.bits);
}

size_t stc_code_capacity(const stc_code *code, size_t symbols)
{
    size_t bits = 8 * symbols; /* too many, or just enough */
    for (size_t fits = 0; fits < bits;) {
        const size_t middle = bits - (bits - fits) / 2;
        if (stc_code_symbols(code, middle) <= symbols)
            fits = middle;
        else
            bits = middle - 1;
    }
    return bits;
}

double stc_code_branches(const stc_code *code, size_t column)
{
    size_t period = 1, at_once = 1; /* symbols; input bits */
    if (code->family == STC_CONVOLUTIONAL) {
        period = stc_convolutional_period(&code->convolutional, code->constellation.bits);
        at_once = code->convolutional.inputs;
    } else if (code->family == STC_TABLE) {
        period = code->table.symbols;
        at_once = code->table.input_bits;
    }
    const size_t input_bits =
        stc_round_up((size_t)ceil(code->rate * (double)column - 1e-9), at_once);
    const size_t steps = period / stc_gcd(period, column) * column;
    return ldexp((double)(code->states * steps), (int)input_bits);
}

stc_status stc_code_trellis(stc_trellis *trellis, const stc_code *code, size_t bits, stc_pool *pool,
                            stc_error *error)
{
    if (code->family == STC_TCM)
        return stc_tcm_trellis(trellis, &code->tcm, bits, pool, error);
    if (code->family == STC_TABLE)
        return stc_table_code_trellis(trellis, &code->table, bits, pool, error);
    return stc_convolutional_trellis(trellis, &code->convolutional, code->constellation.bits, bits,
                                     pool, error);
}

unsigned stc_code_label_bits(const stc_code *code)
{
    if (code->family != STC_CONVOLUTIONAL)
        return code->constellation.bits;
    unsigned bits = 8;
    while (code->convolutional.outputs % bits != 0)
        bits--;
    return bits;
}

stc_status stc_code_binary_trellis(stc_trellis *trellis, const stc_code *code, size_t bits,
                                   stc_pool *pool, stc_error *error)
{
    if (code->family != STC_CONVOLUTIONAL)
        return stc_code_trellis(trellis, code, bits, pool, error);
    stc_convolutional whole = code->convolutional;
    STC_TRY(stc_convolutional_puncture(&whole, NULL, error));
    return stc_convolutional_trellis(trellis, &whole, stc_code_label_bits(code), bits, pool, error);
}

stc_status stc_uncoded_trellis(stc_trellis *trellis, unsigned label_bits, size_t steps,
                               stc_pool *pool, stc_error *error)
{
    stc_convolutional none;
    STC_TRY(stc_convolutional_parse(&none, "1", error));
    return stc_convolutional_trellis(trellis, &none, label_bits, steps * label_bits, pool, error);
}
