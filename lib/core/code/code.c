/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/code.h"

#include "base/error.h"
#include "base/names.h"

#include <stdio.h>
#include <string.h>

static stc_status parse_tcm(stc_code *code, const char *text, const char *mod, stc_error *error)
{
    size_t index = 0;
    STC_TRY(stc_find_name("code", text, stc_tcm_at, &index, error));
    STC_TRY(stc_constellation_make(&code->constellation, mod, STC_PARTITION, error));
    STC_TRY(stc_tcm_make(&code->tcm, index, &code->constellation, error));
    (void)snprintf(code->name, sizeof code->name, "%s", stc_tcm_at(index));
    code->family = STC_TCM;
    code->states = (size_t)1 << code->tcm.memory;
    code->rate = code->tcm.input_bits;
    return STC_OK;
}

static stc_status parse_convolutional(stc_code *code, const char *text, const char *mod,
                                      stc_error *error)
{
    const bool uncoded = stc_same_name(text, "none");
    STC_TRY(stc_convolutional_parse(&code->convolutional, uncoded ? "1" : text, error));
    STC_TRY(stc_constellation_make(&code->constellation, mod, STC_GRAY, error));
    if (uncoded)
        (void)snprintf(code->name, sizeof code->name, "none");
    else
        stc_convolutional_spell(&code->convolutional, code->name, sizeof code->name);
    code->family = STC_CONVOLUTIONAL;
    code->states = (size_t)1 << code->convolutional.memory;
    code->rate = (double)code->constellation.bits / code->convolutional.outputs;
    return STC_OK;
}

stc_status stc_code_parse(stc_code *code, const char *text, const char *mod, stc_error *error)
{
    const char first = text[strspn(text, " \t")];
    return first == 't' || first == 'T' ? parse_tcm(code, text, mod, error)
                                        : parse_convolutional(code, text, mod, error);
}

size_t stc_code_symbols(const stc_code *code, size_t bits)
{
    if (code->family == STC_TCM)
        return stc_tcm_symbols(&code->tcm, bits);
    return stc_convolutional_symbols(&code->convolutional, code->constellation.bits, bits);
}

size_t stc_code_capacity(const stc_code *code, size_t symbols)
{
    size_t bits = symbols * code->constellation.bits; /* too many, or just enough */
    for (size_t fits = 0; fits < bits;) {
        const size_t middle = bits - (bits - fits) / 2;
        if (stc_code_symbols(code, middle) <= symbols)
            fits = middle;
        else
            bits = middle - 1;
    }
    return bits;
}

stc_status stc_code_trellis(stc_trellis *trellis, const stc_code *code, size_t bits, stc_pool *pool,
                            stc_error *error)
{
    if (code->family == STC_TCM)
        return stc_tcm_trellis(trellis, &code->tcm, bits, pool, error);
    return stc_convolutional_trellis(trellis, &code->convolutional, code->constellation.bits, bits,
                                     pool, error);
}
