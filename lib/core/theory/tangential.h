/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Poltyrev's tangential-sphere bound: Guillen i Fabregas and Caire's (7) and (8), with half of
 * their distances. Lengths are in standard deviations of the noise. */
#pragma once

#include "theory/special.h"

#define STC_SHELLS 32

/* The other code words, in shells around the one that was sent. */
typedef struct {
    double dimensions;
    double radius; /* of the sphere on which all code words lie */
    size_t count;
    double half_distance[STC_SHELLS], words[STC_SHELLS];
} stc_shells;

/* At most 1. The rule integrates along the radius. */
double stc_tangential_bound(const stc_shells *shells, const stc_quadrature *rule);
