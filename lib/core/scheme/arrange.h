/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The ways in which a scheme can make a frame from code words. Each sets the link's chain, trellis,
 * and numbers of words and symbols. The words share the frame's bits as evenly as they can. */
#pragma once

#include "code/regroup.h"
#include "scheme/scheme.h"

/* The `words` that were asked for, or 1. */
size_t stc_asked_words(const stc_link_config *config);

/* The information bits of the longest word. */
size_t stc_word_bits(const stc_link *link, size_t words);

/* Words of at least `word_symbols` one after another; then fillers up to a multiple of `unit`. */
stc_status stc_arrange_words(stc_link *link, size_t words, size_t word_symbols, size_t unit,
                             stc_error *error);

/* One word, cut into columns. */
stc_status stc_arrange_columns(stc_link *link, bool by_bits, bool upwards, stc_error *error);

/* Words whose bits the caller then deals out over `symbols`, through the link's interleaver. */
stc_status stc_arrange_bits(stc_link *link, size_t words, size_t symbols, stc_error *error);
