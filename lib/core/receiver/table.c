/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receivers. Menus, help, error messages and the modem all read this table. */
#include "base/names.h"
#include "receiver/receiver.h"

extern const stc_front_ends stc_decision_feedback, stc_linear_filters, stc_symbol_cancellers,
    stc_word_cancellers, stc_joint_words;
extern const stc_back_end stc_survivor_search, stc_exact_search, stc_sphere_search,
    stc_bound_search, stc_soft_loop, stc_sphere_loop, stc_app_loop, stc_ep_loop,
    stc_ep_loop_for_echoes;

#define BLOCKS "zp-only cp-only lp-cp-only ap-cp-only st-ofdm"
#define LAYERS "tstc nstc pi-nstc nstc-dd bicm"

/* clang-format off */
static const stc_receiver receivers[] = {
    {{"mmse-psp", "MMSE decision feedback from each state's survivor", "", "mmse", false, true},
     .methods = {{&stc_decision_feedback, STC_UNBIASED, &stc_survivor_search}},
     .soft_needs_code = true,
     .stand_in = 5,
     .stronger = "list-psp"},

    {{"wmf-psp", "The same behind the whitened matched filter", "", "wmf", false, true},
     .schemes = "wstc",
     .methods = {{&stc_decision_feedback, STC_WHITENED, &stc_survivor_search}},
     .soft_needs_code = true},

    {{"list-psp", "Several survivors per state, by the ML cost", "survivors", "mmse", false, false},
     .methods = {{&stc_decision_feedback, STC_BIASED, &stc_survivor_search}}},

    {{"genie", "MMSE decision feedback from the symbols that were sent", "", "mmse", true, true},
     .methods = {{&stc_decision_feedback, STC_UNBIASED, &stc_survivor_search}}},

    {{"ml", "Maximum likelihood", "", "mmse", false, true},
     .schemes = "wstc vblast tcm-trstbc " BLOCKS,
     .methods = {{&stc_decision_feedback, STC_BIASED, &stc_exact_search},
                 {&stc_decision_feedback, STC_BIASED, &stc_sphere_search},
                 {&stc_joint_words, STC_BIASED, &stc_exact_search},
                 {&stc_joint_words, STC_BIASED, &stc_sphere_search}},
     .stand_in = 1,
     .for_echoes = "mmse-psp"},

    {{"zf", "Linear zero forcing", "", "wmf", false, true},
     .schemes = "vblast " BLOCKS,
     .methods = {{&stc_linear_filters, STC_WHITENED, &stc_survivor_search},
                 {&stc_linear_filters, STC_WHITENED, &stc_soft_loop}}},

    {{"mmse", "Linear MMSE", "", "mmse", false, true},
     .schemes = "vblast bicm " BLOCKS,
     .methods = {{&stc_linear_filters, STC_UNBIASED, &stc_survivor_search},
                 {&stc_linear_filters, STC_UNBIASED, &stc_soft_loop}},
     .stand_in = 4},

    {{"mmse-dfe", "MMSE decision feedback, symbol by symbol", "", "mmse", false, false},
     .schemes = BLOCKS,
     .methods = {{&stc_decision_feedback, STC_UNBIASED, &stc_survivor_search}}},

    {{"sphere", "Sphere decoding of each block", "", "mmse", false, true},
     .schemes = "vblast golden qostbc " BLOCKS,
     .methods = {{&stc_decision_feedback, STC_BIASED, &stc_sphere_search},
                 {&stc_joint_words, STC_BIASED, &stc_sphere_search},
                 {&stc_decision_feedback, STC_BIASED, &stc_sphere_loop},
                 {&stc_joint_words, STC_BIASED, &stc_sphere_loop}}},

    {{"hard-sic", "MMSE cancellation of sliced symbols, strongest first", "", "mmse", false, false},
     .schemes = "wstc vblast",
     .methods = {{&stc_symbol_cancellers, STC_UNBIASED, &stc_survivor_search}}},

    {{"wmf-sic", "Nulling and cancellation of sliced symbols", "", "wmf", false, false},
     .schemes = "wstc vblast",
     .methods = {{&stc_symbol_cancellers, STC_WHITENED, &stc_survivor_search}}},

    {{"genie-sic", "MMSE cancellation of the symbols that were sent", "", "mmse", true, true},
     .schemes = "wstc",
     .methods = {{&stc_symbol_cancellers, STC_UNBIASED, &stc_survivor_search}}},

    {{"wmf-genie-sic", "Nulling and cancellation of the symbols sent", "", "wmf", true, true},
     .schemes = "wstc",
     .methods = {{&stc_symbol_cancellers, STC_WHITENED, &stc_survivor_search}}},

    /* On diagonals all feedback comes from earlier words, so the search is what cancels them. */
    {{"mmse-sic", "MMSE cancellation of decoded words", "", "mmse", false, false},
     .schemes = "",
     .methods = {{&stc_word_cancellers, STC_UNBIASED, &stc_survivor_search},
                 {&stc_decision_feedback, STC_UNBIASED, &stc_survivor_search}}},

    {{"zf-sic", "Nulling and cancellation of decoded words", "", "wmf", false, false},
     .schemes = "vblast",
     .methods = {{&stc_word_cancellers, STC_WHITENED, &stc_survivor_search}}},
    /* The MAP equaliser is linear MMSE where its trellis would be too large. */
    {{"turbo", "An equaliser and the decoder in a loop", "iterations", "mmse", false, true},
     .schemes = BLOCKS,
     .methods = {{&stc_decision_feedback, STC_BIASED, &stc_soft_loop},
                 {&stc_linear_filters, STC_UNBIASED, &stc_soft_loop}},
     .iterations = 5,
     .stand_in = 2},

    {{"mmse-ic", "Soft cancellation and the decoder in a loop", "iterations", "mmse", false, true},
     .schemes = "vblast " LAYERS " " BLOCKS,
     .methods = {{&stc_linear_filters, STC_UNBIASED, &stc_soft_loop}},
     .iterations = 4,
     .stand_in = 3},

    /* Echoes would multiply the candidates, so with them it is ep. */
    {{"app", "Exact probabilities over all antennas, in a loop", "iterations", "mmse", false, true},
     .schemes = "tstc pi-nstc",
     .methods = {{&stc_decision_feedback, STC_BIASED, &stc_app_loop},
                 {&stc_linear_filters, STC_UNBIASED, &stc_ep_loop_for_echoes}},
     .iterations = 16},

    {{"ep", "Expectation propagation and the decoder in a loop", "iterations", "mmse", false, true},
     .schemes = "tstc pi-nstc",
     .methods = {{&stc_linear_filters, STC_UNBIASED, &stc_ep_loop}},
     .iterations = 16},

    {{"mfb", "The matched-filter bound: no symbol is disturbed", "", "mfb", true, true},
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

bool stc_is_zero_forcing(const stc_decoder *decoder)
{
    return decoder->method->front == &stc_linear_filters && decoder->criterion == STC_WHITENED;
}
