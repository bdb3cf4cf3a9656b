/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bit-interleaved coded modulation: the code's bits go to random places on all antennas. */
#include "scheme/arrange.h"
#include "scheme/wrapping.h"

const stc_scheme stc_bicm = {
    .info = {"bicm", "Bit-interleaved coded modulation over all antennas, by default with LDPC",
             "guard", "app ep"},
    .code = "ldpc1/2",
    .mod = "qpsk",
    .interleaves = true,
    .geometry = {.family = STC_SCATTERED},
    .complete = stc_any_antennas,
    .size = stc_size_columns,
    .arrange = stc_arrange_interleaved,
    STC_WRAPPED_PARTS,
};
