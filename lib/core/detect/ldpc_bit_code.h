/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame of LDPC words as a stc_bit_code. */
#pragma once

#include "code/bit_code.h"
#include "code/code.h"

/* The frame's bits are shared among `parts` as among a link's words, and each part takes the same
 * number of LDPC words. All its code bits are sent. */
stc_status stc_ldpc_bit_code(const stc_bit_code **made, const stc_code *code, size_t bits,
                             size_t parts, stc_pool *pool, stc_error *error);
