/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A burst at one sample per symbol, from its start to the end of the section being read:
 *
 *     y[r][n] = sum over t and l of h[r][t][l] x[t][n - l] + noise
 *
 * The phase and the timing that all antennas share are already taken out of y. */
#pragma once

#include "modem/rx/training.h"

enum { STC_SIGNAL_MARGIN = 64 /* zeros before and after every row */ };

/* Starts as all zeros; free `memory.data` at the end. */
typedef struct {
    stc_buffer memory;
    size_t rx, length, stride;
    stc_symbol_rows x;     /* what is known or decided, with zeros beside it */
    stc_complex *y;        /* [rx][stride] */
    stc_complex *residual; /* [rx][stride]: y less its prediction, wherever the estimator looked */
    stc_complex *scratch;  /* [rx][stride] */
} stc_burst_signal;

/* Makes room. x is all zeros before the section, and as far as a response reaches from its pilots.
 */
stc_status stc_signal_begin(stc_burst_signal *signal, size_t tx, size_t rx, size_t length,
                            const stc_section_layout *section, stc_error *error);

/* Smooths the track and fills in y, from a symbol on. The stream must have reached `due`. */
void stc_signal_gather(const stc_burst_signal *signal, const stc_stream *stream,
                       stc_burst_channel *channel, size_t from, int64_t due);

/* With all symbols decided and the whole residual at hand: replaces the track's observations of
 * pilots by many better ones of the data. */
stc_status stc_signal_retrack(const stc_burst_signal *signal, const stc_stream *stream,
                              stc_track *track, stc_error *error);
