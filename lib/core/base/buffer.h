/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Memory that grows to the longest burst seen, and is then used again. */
#pragma once

#include "base/error.h"

#include <stdlib.h>

/* Starts as all zeros; free `data` at the end. */
typedef struct {
    void *data;
    size_t bytes;
} stc_buffer;

/* Makes room for `count` elements, keeping the contents. */
static inline stc_status stc_reserve(stc_buffer *buffer, size_t count, size_t size,
                                     stc_error *error)
{
    if (count * size <= buffer->bytes)
        return STC_OK;
    void *data = realloc(buffer->data, count * size);
    if (!data)
        return stc_no_memory(error);
    *buffer = (stc_buffer){data, count * size};
    return STC_OK;
}
