/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Constellations of mean energy 1. A label's top bit is the one sent first. */
#pragma once

#include <spacetime/base.h>

#define STC_MAX_POINTS 64

typedef enum {
    STC_GRAY, /* neighbours differ in one bit; 32cross, which has no such labels, is partitioned */
    STC_PARTITION /* Ungerboeck's: natural on a circle or a line, by subsets on a grid */
} stc_labelling;

typedef struct {
    const char *name;
    unsigned bits;           /* per label */
    stc_labelling labelling; /* that it has, which for 32cross may not be the one asked for */
    stc_complex points[STC_MAX_POINTS];
} stc_constellation;

stc_status stc_constellation_make(stc_constellation *constellation, const char *mod,
                                  stc_labelling labelling, stc_error *error);
