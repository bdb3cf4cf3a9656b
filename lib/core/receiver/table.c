/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receivers. Menus, help, error messages and the modem all read this table. */
#include "base/names.h"
#include "receiver/receiver.h"

extern const stc_front_ends stc_decision_feedback, stc_linear_filters, stc_symbol_cancellers,
    stc_word_cancellers;
extern const stc_back_end stc_survivor_search, stc_exact_search, stc_sphere_search,
    stc_bound_search, stc_soft_loop;

#define BLOCKS "zp-only cp-only lp-cp-only ap-cp-only st-ofdm"
#define LAYERS "tstc nstc pi-nstc nstc-dd"

/* clang-format off */
static const stc_receiver receivers[] = {
    {{"mmse-psp", "MMSE decision feedback from each state's survivor", "", "mmse", false, false},
     .methods = {{&stc_decision_feedback, STC_UNBIASED, &stc_survivor_search}},
     .stronger = "list-psp"},

    {{"wmf-psp", "The same behind the whitened matched filter", "", "wmf", false, false},
     .schemes = "wstc",
     .methods = {{&stc_decision_feedback, STC_WHITENED, &stc_survivor_search}}},

    {{"list-psp", "Several survivors per state, by the ML cost", "survivors", "mmse", false, false},
     .methods = {{&stc_decision_feedback, STC_BIASED, &stc_survivor_search}}},

    {{"genie", "MMSE decision feedback from the symbols that were sent", "", "mmse", true, false},
     .methods = {{&stc_decision_feedback, STC_UNBIASED, &stc_survivor_search}}},

    {{"ml", "Maximum likelihood", "", "mmse", false, false},
     .schemes = "wstc tcm-trstbc " BLOCKS,
     .methods = {{&stc_decision_feedback, STC_BIASED, &stc_exact_search},
                 {&stc_decision_feedback, STC_BIASED, &stc_sphere_search}},
     .for_echoes = "mmse-psp"},

    {{"zf", "Linear zero forcing", "", "wmf", false, false},
     .schemes = BLOCKS,
     .methods = {{&stc_linear_filters, STC_WHITENED, &stc_survivor_search},
                 {&stc_linear_filters, STC_WHITENED, &stc_soft_loop}}},

    {{"mmse", "Linear MMSE", "", "mmse", false, false},
     .schemes = "vblast " BLOCKS,
     .methods = {{&stc_linear_filters, STC_UNBIASED, &stc_survivor_search},
                 {&stc_linear_filters, STC_UNBIASED, &stc_soft_loop}}},

    {{"mmse-dfe", "MMSE decision feedback, symbol by symbol", "", "mmse", false, false},
     .schemes = BLOCKS,
     .methods = {{&stc_decision_feedback, STC_UNBIASED, &stc_survivor_search}}},

    {{"sphere", "Sphere decoding of each block", "", "mmse", false, false},
     .schemes = BLOCKS,
     .methods = {{&stc_decision_feedback, STC_BIASED, &stc_sphere_search}}},

    {{"hard-sic", "MMSE cancellation of sliced symbols, strongest first", "", "mmse", false, false},
     .schemes = "wstc vblast",
     .methods = {{&stc_symbol_cancellers, STC_UNBIASED, &stc_survivor_search}}},

    {{"wmf-sic", "Nulling and cancellation of sliced symbols", "", "wmf", false, false},
     .schemes = "wstc",
     .methods = {{&stc_symbol_cancellers, STC_WHITENED, &stc_survivor_search}}},

    {{"genie-sic", "MMSE cancellation of the symbols that were sent", "", "mmse", true, false},
     .schemes = "wstc",
     .methods = {{&stc_symbol_cancellers, STC_UNBIASED, &stc_survivor_search}}},

    {{"wmf-genie-sic", "Nulling and cancellation of the symbols sent", "", "wmf", true, false},
     .schemes = "wstc",
     .methods = {{&stc_symbol_cancellers, STC_WHITENED, &stc_survivor_search}}},

    /* On diagonals all feedback comes from earlier words, so the search is what cancels them. */
    {{"mmse-sic", "MMSE cancellation of decoded words", "", "mmse", false, false},
     .schemes = "",
     .methods = {{&stc_word_cancellers, STC_UNBIASED, &stc_survivor_search},
                 {&stc_decision_feedback, STC_UNBIASED, &stc_survivor_search}}},

    /* The MAP equaliser is linear MMSE where its trellis would be too large. */
    {{"turbo", "An equaliser and the decoder in a loop", "iterations", "mmse", false, true},
     .schemes = BLOCKS,
     .methods = {{&stc_decision_feedback, STC_BIASED, &stc_soft_loop},
                 {&stc_linear_filters, STC_UNBIASED, &stc_soft_loop}},
     .iterations = 5},

    {{"mmse-ic", "Soft cancellation and the decoder in a loop", "iterations", "mmse", false, true},
     .schemes = LAYERS " " BLOCKS,
     .methods = {{&stc_linear_filters, STC_UNBIASED, &stc_soft_loop}},
     .iterations = 4},

    {{"mfb", "The matched-filter bound: no symbol is disturbed", "", "mfb", true, false},
     .schemes = "tcm-trstbc " LAYERS " " BLOCKS,
     .methods = {{&stc_linear_filters, STC_UNBIASED, &stc_soft_loop},
                 {&stc_decision_feedback, STC_WHITENED, &stc_bound_search}}},
};
/* clang-format on */

const stc_receiver *stc_receiver_row(size_t index)
{
    return index < STC_COUNT(receivers) ? &receivers[index] : NULL;
}

const stc_receiver_info *stc_receiver_at(size_t index)
{
    return index < STC_COUNT(receivers) ? &receivers[index].info : NULL;
}

const stc_receiver *stc_find_receiver(const char *name)
{
    for (size_t index = 0; index < STC_COUNT(receivers); index++)
        if (stc_same_name(name, receivers[index].info.name))
            return &receivers[index];
    return NULL;
}
