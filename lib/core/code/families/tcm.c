/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ungerboeck's codes, by name. */
#include "base/error.h"
#include "base/names.h"
#include "code/code.h"

static bool recognises(const stc_link_config *config)
{
    size_t index = 0;
    return config->code && stc_find_name("code", config->code, stc_tcm_at, &index, NULL) == STC_OK;
}

static stc_status outline(stc_code *code, stc_link_config *config, stc_pool *pool, stc_error *error)
{
    (void)pool;
    size_t index = 0;
    STC_TRY(stc_find_name("code", config->code, stc_tcm_at, &index, error));
    STC_TRY(stc_tcm_make(&code->tcm, index, &code->constellation, error));
    config->code = stc_tcm_at(index);
    code->states = (size_t)1 << code->tcm.memory;
    code->rate = code->tcm.input_bits;
    return STC_OK;
}

static size_t length(const stc_code *code, size_t bits)
{
    return stc_tcm_symbols(&code->tcm, bits) * code->constellation.bits;
}

static stc_status make_trellis(stc_trellis *trellis, const stc_code *code, size_t bits,
                               stc_pool *pool, stc_error *error)
{
    return stc_tcm_trellis(trellis, &code->tcm, bits, pool, error);
}

const stc_code_family stc_tcm_codes = {
    .choices = "tcm4, tcm8, tcm16, tcm32, tcm64",
    .labelling = STC_PARTITION,
    .recognises = recognises,
    .outline = outline,
    .length = length,
    .trellis = make_trellis,
};
