/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Space-time trellis codes: the code's symbols go to antennas 0, 1, ... of one column after
 * another. The systematic codes of Safar and Liu fill a column with each branch. */
#include "base/error.h"
#include "scheme/arrange.h"
#include "scheme/wrapping.h"

static stc_status complete(stc_link_config *config, const stc_code *code, stc_error *error)
{
    if (config->tx == STC_DEFAULT && code->family == &stc_table_codes)
        config->tx = (int32_t)code->table.symbols;
    STC_TRY(stc_any_antennas(config, code, error));
    if (config->code && code->family == &stc_table_codes &&
        (size_t)config->tx != code->table.symbols)
        return stc_fail(error, "tx=%d, but code=%s is for %zu antennas", config->tx, config->code,
                        code->table.symbols);
    return STC_OK;
}

const stc_scheme stc_sttc = {
    .info = {"sttc",
             "Space-time trellis code: systematic for any antennas, or a trellis of your own",
             "decision_depth", "ml"},
    .code = "systematic",
    .mod = "qpsk",
    .codes = "systematic, tarokh4, tarokh8, tarokh16, tarokh32, cyv4, cyv8, cyv16, cyv32, cyv64, "
             "octal generators (such as 5,7), or give a trellis",
    .geometry = {.family = STC_WRAPPED, .by_columns = true},
    .complete = complete,
    .size = stc_size_columns,
    .arrange = stc_arrange_columns,
    STC_WRAPPED_PARTS,
};
