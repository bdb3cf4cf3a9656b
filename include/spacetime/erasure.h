/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An erasure code for packets: any `count` pieces of a group give back its `count` pieces of data.
 *
 * Pieces are equally long and numbered from 0, the data first. Each byte of parity piece p is the
 * sum over the data pieces d of byte / (p xor d), in GF(256) with the polynomial 0x11D. */
#pragma once

#include <spacetime/base.h>

#define STC_ERASURE_MAX_PIECES 256 /* in a group, data and parity together */

/* data[count][bytes] -> parity[parity_count][bytes], the pieces from number `count` on. */
STC_API stc_status stc_erasure_encode(const uint8_t *data, size_t count, size_t bytes,
                                      uint8_t *parity, size_t parity_count, stc_error *error);

/* Turns pieces[count][bytes] into the data. Row n holds the piece numbers[n], which is either n
 * itself or a parity piece that stands in for it. */
STC_API stc_status stc_erasure_recover(uint8_t *pieces, const uint8_t *numbers, size_t count,
                                       size_t bytes, stc_error *error);
