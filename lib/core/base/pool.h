/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All the memory of one object: taken piece by piece, checked once, released together. */
#pragma once

#include <spacetime/base.h>

#define STC_ALIGNMENT 64 /* bytes: the widest vector, and a cache line */

/* Starts as all zeros. */
typedef struct {
    void *newest;
    size_t bytes; /* taken so far */
    bool failed;  /* whether any stc_take gave NULL */
} stc_pool;

/* Zeroed and aligned. NULL if there is no memory. */
void *stc_take(stc_pool *pool, size_t count, size_t size);

#define STC_TAKE(pool, type, count) ((type *)stc_take(pool, count, sizeof(type)))

/* A copy of from[count]. NULL if `from` is NULL, or there is no memory. */
void *stc_take_copy(stc_pool *pool, const void *from, size_t count, size_t size);

/* STC_NO_MEMORY if any stc_take failed. */
stc_status stc_check_pool(const stc_pool *pool, stc_error *error);

/* The pool may itself lie in memory taken from it. */
void stc_release(stc_pool *pool);
