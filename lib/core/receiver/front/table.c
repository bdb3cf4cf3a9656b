/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The front ends that the table of receivers names, for each layout that has them. */
#include "receiver/receiver.h"

extern const stc_front_end_type stc_wrapped_dfe, stc_selected_dfe, stc_dispersed_dfe,
    stc_reversal_dfe, stc_block_dfe, stc_block_filter, stc_layer_filter, stc_symbol_canceller,
    stc_word_canceller, stc_interlaced_dfe;

/* Each symbol is disturbed only by earlier ones, which the back end feeds back. */
const stc_front_ends stc_decision_feedback = {{
    [STC_LAYOUT_WRAPPED] = &stc_wrapped_dfe,
    [STC_LAYOUT_SELECTED] = &stc_selected_dfe,
    [STC_LAYOUT_DISPERSED] = &stc_dispersed_dfe,
    [STC_LAYOUT_REVERSED] = &stc_reversal_dfe,
    [STC_LAYOUT_BLOCKS] = &stc_block_dfe,
}};

/* No feedback: what is known of the other symbols is cancelled, and the rest filtered out. */
const stc_front_ends stc_linear_filters = {{
    [STC_LAYOUT_WRAPPED] = &stc_layer_filter,
    [STC_LAYOUT_SEPARATE] = &stc_layer_filter,
    [STC_LAYOUT_BLOCKS] = &stc_block_filter,
}};

/* The antennas are decided and cancelled one by one: by slicing, or by decoding their words. */
const stc_front_ends stc_symbol_cancellers = {{
    [STC_LAYOUT_WRAPPED] = &stc_symbol_canceller,
    [STC_LAYOUT_SEPARATE] = &stc_symbol_canceller,
}};

const stc_front_ends stc_word_cancellers = {{[STC_LAYOUT_SEPARATE] = &stc_word_canceller}};

/* Decision feedback across the antennas' words, which the back end then searches together. */
const stc_front_ends stc_joint_words = {{[STC_LAYOUT_SEPARATE] = &stc_interlaced_dfe}};
