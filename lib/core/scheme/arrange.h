/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The ways in which a scheme can make a frame from code words: first its size, then the link's
 * chain and trellis. */
#pragma once

#include "code/regroup.h"
#include "scheme/scheme.h"

/* The `words` that were asked for, or 1. */
size_t stc_asked_words(const stc_link_config *config);

/* The information bits of the longest word. */
size_t stc_word_bits(const stc_link *link, size_t words);

/* Words as short as they can be, then fillers up to a multiple of `unit` symbols. */
stc_frame_size stc_size_words(const stc_link *link, size_t words, size_t unit);

/* The words one after another. */
stc_status stc_arrange_words(stc_link *link, stc_error *error);

/* One word, cut into columns. */
stc_frame_size stc_size_columns(const stc_link *link);
stc_status stc_arrange_columns(stc_link *link, stc_error *error);

/* Words whose bits the caller then deals out over the symbols, through the link's interleaver. */
stc_status stc_arrange_bits(stc_link *link, stc_error *error);

/* Those words one after another, each dealt out over all its symbols. */
stc_status stc_arrange_interleaved(stc_link *link, stc_error *error);
