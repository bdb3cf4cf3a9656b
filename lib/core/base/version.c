/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <spacetime/base.h>

const char *stc_version(void)
{
    return STC_VERSION;
}
