/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/pool.h"

#include "base/error.h"

#include <string.h>
#include <volk/volk_malloc.h>

/* Each piece starts with a line that points to the piece taken before it. */
void *stc_take(stc_pool *pool, size_t count, size_t size)
{
    const size_t margins = 2 * (size_t)STC_ALIGNMENT;
    const bool fits = size == 0 || count <= (SIZE_MAX / 2 - margins) / size;
    char *piece = fits ? volk_malloc(count * size + margins, STC_ALIGNMENT) : NULL;
    if (!piece) {
        pool->failed = true;
        return NULL;
    }
    memset(piece, 0, count * size + margins);
    memcpy(piece, &pool->newest, sizeof pool->newest);
    pool->newest = piece;
    return piece + STC_ALIGNMENT;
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
        volk_free(piece);
        piece = older;
    }
}
