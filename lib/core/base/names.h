/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Names as people type them. */
#pragma once

#include "base/spelling.h"

#include <spacetime/base.h>

/* Finds `typed` among name_at(0), name_at(1), ..., which end with NULL. The error lists them. */
stc_status stc_find_name(const char *setting, const char *typed, const char *(*name_at)(size_t),
                         size_t *index, stc_error *error);

/* Whether `word` is in a list that is separated by spaces. */
bool stc_is_listed(const char *word, const char *list);

/* Appends `item` to a list of `size` bytes that is separated by commas, as far as it fits. */
void stc_add_to_list(char *list, size_t size, const char *item);
