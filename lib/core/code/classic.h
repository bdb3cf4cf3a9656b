/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The textbook's space-time trellis codes for QPSK on two antennas. */
#pragma once

#include "code/fsm.h"

/* Their names, from 0; NULL past the last. */
const char *stc_classic_at(size_t index);

stc_status stc_classic_make(stc_table_code *code, size_t index,
                            const stc_constellation *constellation, stc_pool *pool,
                            stc_error *error);
