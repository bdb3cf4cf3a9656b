/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scheme/design.h"

#include "base/numbers.h"

typedef const int8_t slot[STC_MAX_DESIGN_ANTENNAS];

/* clang-format off */
static slot one[] = {{1}};

static slot two[] = {
    { 1,  2},
    {-2,  1},
};

static slot three[] = {
    { 1,  2,  3},
    {-2,  1,  0},
    {-3,  0,  1},
    { 0, -3,  2},
};

/* The familiar 4 x 4 design of rate 3/4 mixes plain and conjugated entries in a slot. */
static slot four[] = {
    { 0,  1,  2,  3},
    {-1,  0,  4,  5},
    {-2, -4,  0,  6},
    {-3, -5, -6,  0},
    { 0,  6, -5,  4},
    {-6,  0,  3, -2},
    { 5, -3,  0,  1},
    {-4,  2, -1,  0},
};

#define REAL_EIGHT                    \
    { 1,  2,  3,  4,  5,  6,  7,  8}, \
    {-2,  1,  4, -3,  6, -5, -8,  7}, \
    {-3, -4,  1,  2,  7,  8, -5, -6}, \
    {-4,  3, -2,  1,  8, -7,  6, -5}, \
    {-5, -6, -7, -8,  1,  2,  3,  4}, \
    {-6,  5, -8,  7, -2,  1, -4,  3}, \
    {-7,  8,  5, -6, -3,  4,  1, -2}, \
    {-8, -7,  6,  5, -4, -3,  2,  1}

static slot eight[] = {REAL_EIGHT, REAL_EIGHT};
/* clang-format on */

stc_design stc_design_for(size_t antennas)
{
    static const stc_design designs[] = {
        {.slots = 1, .blocks = 1, .plain_slots = 1, .entries = one},
        {.slots = 2, .blocks = 2, .plain_slots = 1, .entries = two},
        {.slots = 4, .blocks = 3, .plain_slots = 1, .entries = three},
        {.slots = 8, .blocks = 6, .plain_slots = 4, .entries = four},
        {.slots = 16, .blocks = 8, .plain_slots = 8, .entries = eight},
    };
    stc_design design = designs[stc_min(antennas, STC_COUNT(designs)) - 1];
    const size_t copies = antennas > 4 ? 2 : 1; /* of each block on each antenna */
    design.antennas = antennas;
    design.energy = (double)design.slots / (double)(design.blocks * antennas);
    design.amplitude = sqrt(design.energy / (double)copies);
    return design;
}
