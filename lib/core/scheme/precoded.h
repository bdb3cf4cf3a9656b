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
