/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which spellings mean the same name. C++ includes this too. */
#pragma once

#include <spacetime/base.h>
#include <string.h>

/* The next letter that counts, in lower case whatever the locale. */
static inline int stc_next_letter(const char **text)
{
    *text += strspn(*text, " \t\r\n-_");
    const int letter = (unsigned char)**text;
    *text += letter != 0;
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* Ignores case, spaces, hyphens and underscores: "8-PSK" is "8psk". */
static inline bool stc_same_name(const char *typed, const char *name)
{
    for (;;) {
        const int letter = stc_next_letter(&typed);
        if (letter != stc_next_letter(&name))
            return false;
        if (!letter)
            return true;
    }
}
