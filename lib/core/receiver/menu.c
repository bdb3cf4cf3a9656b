/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which receivers each scheme offers. */
#include "base/names.h"
#include "receiver/receiver.h"

#include <pthread.h>
#include <stdio.h>

#define MOST_SCHEMES 256 /* a header has eight bits for their numbers */

/* Worked out once from the two tables, and constant from then on. */
static struct {
    stc_scheme_info info;
    char receivers[256];
} menus[MOST_SCHEMES];

bool stc_is_offered(const stc_receiver *receiver, const stc_scheme *scheme, stc_layout_kind layout)
{
    const bool named = stc_is_listed(receiver->info.name, scheme->info.receivers) ||
                       (receiver->schemes && stc_is_listed(scheme->info.name, receiver->schemes));
    for (size_t n = 0; n < STC_COUNT(receiver->methods); n++) {
        const stc_method *method = &receiver->methods[n];
        if (!method->front || !method->front->of_layout[layout])
            continue;
        if (named || (!receiver->schemes && !(scheme->interleaves && method->back->needs_trellis)))
            return true;
    }
    return false;
}

static void fill_menus(void)
{
    for (size_t index = 0; stc_scheme_row(index); index++) {
        const stc_scheme *scheme = stc_scheme_row(index);
        char *list = menus[index].receivers;
        const size_t size = sizeof menus[index].receivers;
        (void)snprintf(list, size, "%s", scheme->info.receivers);
        for (size_t row = 0; stc_receiver_row(row); row++) {
            const char *name = stc_receiver_at(row)->name;
            if (stc_is_offered(stc_receiver_row(row), scheme, scheme->layout) &&
                !stc_is_listed(name, list))
                (void)snprintf(list + strlen(list), size - strlen(list), " %s", name);
        }
        menus[index].info = scheme->info;
        menus[index].info.receivers = list;
    }
}

const stc_scheme_info *stc_scheme_at(size_t index)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, fill_menus);
    return stc_scheme_row(index) ? &menus[index].info : NULL;
}
