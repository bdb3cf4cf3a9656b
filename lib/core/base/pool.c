/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/pool.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

#ifdef STC_SANITIZE
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes)
#endif

/* Each piece starts with a pointer to the piece taken before it. calloc leaves large pieces
 * untouched, so an object that is too large fails at once; volk_malloc would also print. */
void *stc_take(stc_pool *pool, size_t count, size_t size)
{
    const size_t margins = 2 * (size_t)STC_ALIGNMENT;
    const bool fits = size == 0 || count <= (SIZE_MAX / 2 - margins) / size;
    char *piece = fits ? calloc(1, count * size + margins) : NULL;
    if (!piece) {
        pool->failed = true;
        return NULL;
    }
    memcpy(piece, &pool->newest, sizeof pool->newest);
    pool->newest = piece;
    pool->bytes += count * size + margins;
    const size_t before = STC_ALIGNMENT - (uintptr_t)piece % STC_ALIGNMENT;
    ASAN_POISON_MEMORY_REGION(piece + sizeof(void *), before - sizeof(void *));
    ASAN_POISON_MEMORY_REGION(piece + before + count * size, margins - before);
    return piece + before;
}

void *stc_take_copy(stc_pool *pool, const void *from, size_t count, size_t size)
{
    void *copy = from ? stc_take(pool, count, size) : NULL;
    return copy ? memcpy(copy, from, count * size) : NULL;
}

stc_status stc_check_pool(const stc_pool *pool, stc_error *error)
{
    return pool->failed ? stc_no_memory(error) : STC_OK;
}

void stc_release(stc_pool *pool)
{
    void *piece = pool->newest;
    *pool = (stc_pool){0};
    while (piece) {
        void *older = *(void **)piece;
        free(piece);
        piece = older;
    }
}
