/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The natural space-time code: code bit k goes to antenna k mod tx, and each antenna's bits fill
 * its labels in order. With delay diversity, each antenna sends `delay` columns after the one
 * before. */
#include "base/error.h"
#include "scheme/arrange.h"
#include "scheme/wrapping.h"

static stc_status complete_delayed(stc_link_config *config, const stc_code *code, stc_error *error)
{
    STC_TRY(stc_any_antennas(config, code, error));
    return stc_settle("delay", &config->delay, 1, 1, STC_MOST_DELAY, error);
}

const stc_scheme stc_nstc = {
    .info = {"nstc", "Natural space-time code: a convolutional code's outputs, one per antenna", "",
             "ml"},
    .code = "23,35",
    .mod = "qpsk",
    .geometry = {.family = STC_WRAPPED, .by_columns = true, .by_bits = true},
    .complete = stc_any_antennas,
    .size = stc_size_columns,
    .arrange = stc_arrange_columns,
    STC_WRAPPED_PARTS,
};

const stc_scheme stc_nstc_dd = {
    .info = {"nstc-dd", "Natural space-time code with delay diversity, for full rank",
             "delay guard", "ml mmse-psp"},
    .code = "23,35",
    .mod = "qpsk",
    .geometry = {.family = STC_WRAPPED, .by_columns = true, .by_bits = true},
    .complete = complete_delayed,
    .size = stc_size_columns,
    .arrange = stc_arrange_columns,
    STC_WRAPPED_PARTS,
};
