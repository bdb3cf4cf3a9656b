/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Front ends for a flat channel on which every symbol is sent once, by one antenna. Both leave a
 * channel without feedback, whose row is the antenna, or its column times tx plus the antenna. They
 * give NULL if there is no memory. */
#pragma once

#include "receiver/front/front_end.h"

/* Where the scheme's format puts a symbol in x[tx][uses]. */
typedef size_t stc_locator(const stc_link *link, size_t symbol);

/* One unbiased MMSE filter per antenna, after cancelling what is believed of the others. Each
 * antenna's variance is the mean of its symbols'. */
stc_front_end *stc_canceller(stc_decoder *decoder, stc_locator *locate);

/* Ordered successive cancellation: decides the antenna with the best SINR, cancels it, and goes on
 * with the rest. With `by_words`, antenna a sends word a, which is decoded; otherwise its symbols
 * are sliced, or taken from the frame's means if it has any. The channel that it leaves has each
 * antenna as it was seen when its turn came. Receivers named wmf-... null those still to come. */
stc_front_end *stc_successive_canceller(stc_decoder *decoder, stc_locator *locate, bool by_words);
