/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A limit on the work of building a link that a received header has asked for. */
#pragma once

#include <spacetime/base.h>

/* In branches of a trellis. */
typedef struct {
    size_t spent, most; /* a `most` of 0 sets no limit */
} stc_ration;

/* Fails, and spends nothing, if that would pass the limit. `ration` may be NULL. */
stc_status stc_use_ration(stc_ration *ration, size_t branches, stc_error *error);
