/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A trellis as a stc_bit_code. Its soft decoder is the BCJR. */
#pragma once

#include "code/bit_code.h"
#include "code/trellis.h"

/* The trellis must outlive it. NULL if there is no memory. */
const stc_bit_code *stc_trellis_bit_code(const stc_trellis *trellis, unsigned label_bits,
                                         stc_pool *pool);
