/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A hash table whose entries stay in the order of their arrival, so that it is also a queue. */
#pragma once

#include "base/pool.h"

typedef struct {
    uint64_t key;
    uint32_t node; /* the rest of the key */
    uint32_t slot;
    /* For the user; 0 at first. */
    uint64_t distance;
    double count, bits;
} stc_entry;

/* Starts as all zeros but for the pool. */
typedef struct {
    stc_pool *pool;
    size_t count, capacity;
    stc_entry *entries; /* [capacity]; they move when it grows */
    uint32_t *slots;    /* [2 capacity]: 1 + the index of an entry, or 0 */
} stc_tally;

/* Finds or adds an entry. NULL if there is no memory, or the table has some millions of them. */
stc_entry *stc_tally_at(stc_tally *tally, uint64_t key, uint32_t node);

void stc_tally_clear(stc_tally *tally);

/* The error for a NULL from stc_tally_at. */
stc_status stc_tally_full(const stc_tally *tally, stc_error *error);

static inline uint64_t stc_scramble(uint64_t x)
{
    x = (x ^ x >> 31) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ x >> 29) * UINT64_C(0x94d049bb133111eb);
    return x ^ x >> 32;
}
