/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

void stc_set_error(stc_error *error, stc_status status, const char *format, ...)
{
    if (!error)
        return;
    error->status = status;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    for (char *letter = error->message; *letter; letter++)
        if (*letter < ' ' || *letter > '~')
            *letter = '?';
}

stc_status stc_settle(const char *name, int32_t *value, int32_t usual, int32_t least, int32_t most,
                      stc_error *error)
{
    if (*value == STC_DEFAULT)
        *value = usual;
    if (*value < least || *value > most)
        return stc_fail(error, "%s=%d must be from %d to %d", name, *value, least, most);
    return STC_OK;
}

stc_status stc_check_capacity(const char *name, size_t capacity, size_t rows, size_t width,
                              stc_error *error)
{
    if (width > 0 && rows > capacity / width)
        return stc_fail(error, "%s has capacity %zu, but must hold %zu x %zu elements", name,
                        capacity, rows, width);
    return STC_OK;
}
