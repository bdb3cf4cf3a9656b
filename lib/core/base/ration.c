/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/ration.h"

#include "base/error.h"

stc_status stc_use_ration(stc_ration *ration, size_t branches, stc_error *error)
{
    if (ration && ration->most && ration->spent + branches > ration->most)
        return stc_fail(error, "the code's trellis takes over %zu branches to build", ration->most);
    if (ration)
        ration->spent += branches;
    return STC_OK;
}
