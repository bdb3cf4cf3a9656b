/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/names.h"

#include "base/error.h"

#include <stdio.h>
#include <string.h>

stc_status stc_find_name(const char *setting, const char *typed, const char *(*name_at)(size_t),
                         size_t *index, stc_error *error)
{
    for (*index = 0; name_at(*index); ++*index)
        if (stc_same_name(typed, name_at(*index)))
            return STC_OK;

    char list[sizeof error->message] = "";
    for (size_t i = 0; name_at(i); i++)
        stc_add_to_list(list, sizeof list, name_at(i));
    return stc_fail(error, "%s='%.40s' is unknown; choose from %s", setting, typed, list);
}

bool stc_is_listed(const char *word, const char *list)
{
    while (*list) {
        const size_t length = strcspn(list, " ");
        if (length == strlen(word) && memcmp(list, word, length) == 0)
            return true;
        list += length + (list[length] == ' ');
    }
    return false;
}

void stc_add_to_list(char *list, size_t size, const char *item)
{
    const size_t used = strlen(list);
    (void)snprintf(list + used, size - used, "%s%s", used ? ", " : "", item);
}
