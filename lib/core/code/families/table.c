/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Codes that are tables: a user's own trellis, and the space-time trellis codes. */
#include "base/error.h"
#include "base/names.h"
#include "code/classic.h"
#include "code/code.h"

static bool find_classic(const char *name, size_t *index)
{
    return name && stc_find_name("code", name, stc_classic_at, index, NULL) == STC_OK;
}

static bool recognises(const stc_link_config *config)
{
    size_t index = 0;
    return !config->code || stc_same_name(config->code, "systematic") ||
           find_classic(config->code, &index);
}

static stc_status outline(stc_code *code, stc_link_config *config, stc_pool *pool, stc_error *error)
{
    stc_table_code *table = &code->table;
    size_t index = 0;
    if (find_classic(config->code, &index)) {
        config->code = stc_classic_at(index);
        STC_TRY(stc_classic_make(table, index, &code->constellation, pool, error));
    } else if (config->code) {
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

static stc_status finish(stc_code *code, stc_pool *pool, stc_error *error)
{
    return code->table.fsm.next ? STC_OK : stc_systematic_finish(&code->table, pool, error);
}

static size_t length(const stc_code *code, size_t bits)
{
    return stc_table_code_symbols(&code->table, bits) * code->constellation.bits;
}

static void rhythm(const stc_code *code, size_t *period, size_t *input_bits)
{
    *period = code->table.symbols;
    *input_bits = code->table.input_bits;
}

static stc_status make_trellis(stc_trellis *trellis, const stc_code *code, size_t bits,
                               stc_pool *pool, stc_error *error)
{
    return stc_table_code_trellis(trellis, &code->table, bits, pool, error);
}

const stc_code_family stc_table_codes = {
    .choices = "systematic",
    .labelling = STC_PARTITION,
    .recognises = recognises,
    .outline = outline,
    .finish = finish,
    .length = length,
    .rhythm = rhythm,
    .trellis = make_trellis,
};
