/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reporting errors, and checking settings. */
#pragma once

#include <spacetime/base.h>

/* Returns from the calling function if `call` fails. */
#define STC_TRY(call)                                                                              \
    do {                                                                                           \
        const stc_status tried = (call);                                                           \
        if (tried != STC_OK)                                                                       \
            return tried;                                                                          \
    } while (0)

/* Writes the message, with all but printable ASCII replaced. Quote users' text as '%.40s'. */
__attribute__((format(printf, 3, 4))) void stc_set_error(stc_error *error, stc_status status,
                                                         const char *format, ...);

/* These report and give the status: `return stc_fail(error, "tx=%d ...", tx);` */
#define stc_fail(error, ...) (stc_set_error(error, STC_INVALID, __VA_ARGS__), STC_INVALID)
#define stc_no_memory(error) (stc_set_error(error, STC_NO_MEMORY, "out of memory"), STC_NO_MEMORY)

/* Gives the status of a failed create function, which tells it only in its error. That is why such
 * a call needs a `reason` of its own: `error` may be NULL. */
static inline stc_status stc_pass_on(const stc_error *reason, stc_error *error)
{
    if (error)
        *error = *reason;
    return reason->status == STC_NO_MEMORY ? STC_NO_MEMORY : STC_INVALID;
}

/* Replaces STC_DEFAULT by `usual`, and checks that the value is from `least` to `most`. */
stc_status stc_settle(const char *name, int32_t *value, int32_t usual, int32_t least, int32_t most,
                      stc_error *error);

/* Checks that a caller's buffer holds `rows` rows of `width` elements. */
stc_status stc_check_capacity(const char *name, size_t capacity, size_t rows, size_t width,
                              stc_error *error);
