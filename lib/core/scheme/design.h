/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Orthogonal designs whose slots are each all plain or all conjugated, so that they work on whole
 * blocks through multipath. */
#pragma once

#include <spacetime/base.h>

#define STC_MAX_DESIGN_ANTENNAS 8

typedef struct {
    size_t antennas, slots, blocks;
    size_t plain_slots; /* these come first; in the others each block is conjugated and reversed */
    /* [slot][antenna]: +-(1 + the block), or 0 for silence */
    const int8_t (*entries)[STC_MAX_DESIGN_ANTENNAS];
    double amplitude; /* of an entry, for energy 1 per channel use */
    double energy;    /* that one antenna spends on one symbol */
} stc_design;

/* For 1 to STC_MAX_DESIGN_ANTENNAS antennas. 5 to 7 drop columns of the design for 8. */
stc_design stc_design_for(size_t antennas);
