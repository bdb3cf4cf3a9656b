/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The wrapped space-time code of Caire and Colavolpe: one code word in the layout of wrapping.h.
 * With several words, each fills the corner that the one before it leaves. */
#include "base/error.h"
#include "scheme/wrapping.h"

extern const stc_scheme stc_selected_wstc, stc_dispersed_wstc, stc_wstc;

static const stc_scheme *variant(const stc_link_config *config)
{
    if (config->precoder || config->dispersion.matrices)
        return &stc_dispersed_wstc;
    return config->active == STC_DEFAULT ? &stc_wstc : &stc_selected_wstc;
}

static stc_status complete(stc_link_config *config, const stc_code *code, stc_error *error)
{
    STC_TRY(stc_any_antennas(config, code, error));
    return stc_settle("delay", &config->delay, 4, 0, STC_MOST_DELAY, error);
}

static stc_status complete_siso(stc_link_config *config, const stc_code *code, stc_error *error)
{
    (void)code;
    return stc_require_antennas(config, 1, error);
}

const stc_scheme stc_wstc = {
    .info = {"wstc", "Wrapped space-time code: one code word over all antennas, at full rate",
             "delay guard words active precoder dispersion", "mmse-psp"},
    .code = "23,35",
    .mod = "qpsk",
    .geometry = {.family = STC_WRAPPED, .layered = true},
    .variant = variant,
    .complete = complete,
    STC_WRAPPED_PARTS,
};

/* With one antenna there is no feedback, and the search is Viterbi's. */
const stc_scheme stc_siso = {
    .info = {"siso", "One transmit antenna, as a baseline", "guard", "ml"},
    .code = "none",
    .mod = "qpsk",
    .codes = STC_GENERAL_CODES,
    .geometry = {.family = STC_WRAPPED, .layered = true},
    .complete = complete_siso,
    STC_WRAPPED_PARTS,
};

/* The matched filter of one transmit antenna is the maximum-ratio combiner. */
const stc_scheme stc_mrc = {
    .info = {"mrc", "Maximum-ratio combining: one transmit antenna, and several that receive",
             "guard", "ml"},
    .code = "none",
    .mod = "qpsk",
    .codes = STC_GENERAL_CODES,
    .usual_rx = 2,
    .geometry = {.family = STC_WRAPPED, .layered = true},
    .complete = complete_siso,
    STC_WRAPPED_PARTS,
};
