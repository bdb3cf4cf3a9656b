/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Users' own tables. They are too large for a header, so both ends hold them and the header carries
 * their hashes. */
#pragma once

#include "base/pool.h"

#include <spacetime/modem.h>

enum { STC_HASH_DIGITS = 8 };

typedef struct {
    stc_fsm trellis;
    stc_dispersion dispersion;
    stc_parity_checks alist;
} stc_tables;

/* These write a hash in hexadecimal, and return it; NULL if there is no table. */
const char *stc_hash_trellis(const stc_fsm *trellis, char text[STC_HASH_DIGITS + 1]);
const char *stc_hash_dispersion(const stc_dispersion *dispersion, char text[STC_HASH_DIGITS + 1]);
const char *stc_hash_alist(const stc_parity_checks *alist, char text[STC_HASH_DIGITS + 1]);

/* Makes the tables point to copies in the pool. */
stc_status stc_copy_tables(stc_tables *tables, stc_pool *pool, stc_error *error);
