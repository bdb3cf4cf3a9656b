/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/code.h"

#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"

#include <stdio.h>

static const stc_code_family *const families[] = {&stc_convolutional_codes, &stc_tcm_codes,
                                                  &stc_ldpc_codes, &stc_table_codes};

static const char *labelling_at(size_t index)
{
    static const char *const names[] = {[STC_GRAY] = "gray", [STC_PARTITION] = "partition"};
    return index < STC_COUNT(names) ? names[index] : NULL;
}

static const char *termination_at(size_t index)
{
    static const char *const names[] = {"zero-tail", "tail-biting"};
    return index < STC_COUNT(names) ? names[index] : NULL;
}

static stc_status find_family(stc_code *code, const stc_link_config *config, const char *choices,
                              bool interleaved, stc_error *error)
{
    char all[sizeof error->message] = "";
    for (size_t row = 0; row < STC_COUNT(families); row++) {
        code->family = families[row];
        if (code->family->recognises(config))
            return STC_OK;
        if (code->family->trellis || interleaved)
            stc_add_to_list(all, sizeof all, code->family->choices);
    }
    return stc_fail(error, "code='%.40s' is unknown; choose from %s", config->code,
                    choices ? choices : all);
}

static stc_status make_constellation(stc_code *code, stc_link_config *config, stc_error *error)
{
    const char *labels = config->labels;
    if (config->asked_for_gray && labels && stc_same_name(labels, labelling_at(STC_PARTITION)))
        labels = labelling_at(STC_GRAY);
    size_t labelling = code->family->labelling;
    if (labels)
        STC_TRY(stc_find_name("labels", labels, labelling_at, &labelling, error));
    STC_TRY(stc_constellation_make(&code->constellation, config->mod, labelling, error));
    config->mod = code->constellation.name;
    config->labels = labels ? labelling_at(code->constellation.labelling) : NULL;
    config->asked_for_gray = labels && labelling != code->constellation.labelling;
    return STC_OK;
}

/* Leaves it unset unless it is tail-biting, so that a header does not name the default. */
static stc_status settle_termination(const stc_code *code, stc_link_config *config,
                                     stc_error *error)
{
    size_t index = 0;
    if (config->termination)
        STC_TRY(stc_find_name("termination", config->termination, termination_at, &index, error));
    config->termination = index ? termination_at(index) : NULL;
    if (index && !stc_is_convolutional(code))
        return stc_fail(error, "termination=tail-biting applies only to convolutional codes");
    return STC_OK;
}

stc_status stc_code_outline(stc_code *code, stc_link_config *config, const char *choices,
                            bool interleaved, stc_pool *pool, stc_error *error)
{
    if (config->code && config->trellis.next)
        return stc_fail(error, "give code='%.40s' or a trellis, but not both", config->code);
    if (config->alist.ones && (config->code || config->trellis.next))
        return stc_fail(error, "give alist in place of a code or a trellis, not beside one");
    STC_TRY(find_family(code, config, choices, interleaved, error));
    STC_TRY(make_constellation(code, config, error));
    if (config->puncture && !code->family->position)
        return stc_fail(error, "puncture='%.40s' applies only to convolutional codes",
                        config->puncture);
    STC_TRY(settle_termination(code, config, error));
    STC_TRY(code->family->outline(code, config, pool, error));
    if (config->code != code->name)
        (void)snprintf(code->name, sizeof code->name, "%s",
                       config->code         ? config->code
                       : config->alist.ones ? "alist"
                                            : "trellis");
    return STC_OK;
}

stc_status stc_code_finish(stc_code *code, stc_pool *pool, stc_error *error)
{
    return code->family->finish ? code->family->finish(code, pool, error) : STC_OK;
}

bool stc_is_convolutional(const stc_code *code)
{
    return code->family == &stc_convolutional_codes;
}

bool stc_is_uncoded(const stc_code *code)
{
    return stc_is_convolutional(code) && code->convolutional.outputs == 1 && code->states == 1;
}

bool stc_has_trellis(const stc_code *code)
{
    return code->family->trellis != NULL;
}

size_t stc_code_length(const stc_code *code, size_t bits)
{
    return code->family->length(code, bits);
}

size_t stc_code_position(const stc_code *code, size_t sent_bit)
{
    return code->family->position ? code->family->position(code, sent_bit) : sent_bit;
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
    if (code->family->rhythm)
        code->family->rhythm(code, &period, &at_once);
    const size_t input_bits =
        stc_round_up((size_t)ceil(code->rate * (double)column - 1e-9), at_once);
    const size_t steps = period / stc_gcd(period, column) * column;
    const size_t starts =
        stc_is_convolutional(code) && code->convolutional.biting ? code->states : 1;
    return ldexp((double)(starts * code->states * steps), (int)input_bits);
}

stc_status stc_code_trellis(stc_trellis *trellis, const stc_code *code, size_t bits, stc_pool *pool,
                            stc_error *error)
{
    if (!stc_has_trellis(code))
        return stc_fail(error, "code=%s has no trellis, and this needs one", code->name);
    return code->family->trellis(trellis, code, bits, pool, error);
}

unsigned stc_code_label_bits(const stc_code *code)
{
    return code->family->label_bits ? code->family->label_bits(code) : code->constellation.bits;
}

stc_status stc_code_binary_trellis(stc_trellis *trellis, const stc_code *code, size_t bits,
                                   stc_pool *pool, stc_error *error)
{
    const stc_code_family *family = code->family;
    return (family->binary_trellis ? family->binary_trellis : family->trellis)(trellis, code, bits,
                                                                               pool, error);
}

stc_status stc_uncoded_trellis(stc_trellis *trellis, unsigned label_bits, size_t steps,
                               stc_pool *pool, stc_error *error)
{
    stc_convolutional none;
    STC_TRY(stc_convolutional_parse(&none, "1", error));
    return stc_convolutional_trellis(trellis, &none, label_bits, steps * label_bits, pool, error);
}
