/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two forms of the wrapped code that have a precoder between it and the antennas. */
#pragma once

#include "scheme/wrapping.h"

/* The wrapping over the precoder's inputs, for a frame of so many code symbols. */
stc_wrapping stc_selected_wrapping(const stc_link_config *config, size_t symbols);
stc_wrapping stc_dispersed_wrapping(const stc_link_config *config, size_t symbols);

/* The sets of active antennas, a bit for each, from one column to the next. */
uint64_t stc_first_antennas(const stc_link_config *config);
uint64_t stc_next_antennas(const stc_link_config *config, uint64_t set);

/* The parts of a stc_scheme that sends its symbols through a dispersion code. */
stc_status stc_dispersed_arrange(stc_link *link, stc_error *error);
double stc_dispersed_rate(const stc_link_config *config);
uint64_t stc_dispersed_uses(const stc_link_config *config, size_t count);
void stc_dispersed_format(const stc_link *link, const stc_complex *symbols, size_t count,
                          stc_complex *x, size_t length);

#define STC_DISPERSED_PARTS                                                                        \
    .layout = STC_LAYOUT_DISPERSED, .arrange = stc_dispersed_arrange, .rate = stc_dispersed_rate,  \
    .uses = stc_dispersed_uses, .format = stc_dispersed_format
