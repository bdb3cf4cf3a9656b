/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The schemes. Menus, help and error messages all come from this table. */
#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"
#include "scheme/scheme.h"

extern const stc_scheme stc_wstc, stc_trstbc, stc_zp_only, stc_cp_only, stc_lp_cp_only,
    stc_ap_cp_only, stc_st_ofdm, stc_sttc, stc_tstc, stc_nstc, stc_pi_nstc, stc_nstc_dd, stc_vblast,
    stc_dblast, stc_siso, stc_alamouti;

static const stc_scheme *const schemes[] = {
    &stc_wstc,    &stc_trstbc, &stc_zp_only, &stc_cp_only,  &stc_lp_cp_only, &stc_ap_cp_only,
    &stc_st_ofdm, &stc_sttc,   &stc_tstc,    &stc_nstc,     &stc_pi_nstc,    &stc_nstc_dd,
    &stc_vblast,  &stc_dblast, &stc_siso,    &stc_alamouti,
};

const stc_scheme_info *stc_scheme_at(size_t index)
{
    return index < STC_COUNT(schemes) ? &schemes[index]->info : NULL;
}

static const char *name_at(size_t index)
{
    return index < STC_COUNT(schemes) ? schemes[index]->info.name : NULL;
}

stc_status stc_find_scheme(const char *name, const stc_scheme **scheme, stc_error *error)
{
    size_t index = 0;
    if (name)
        STC_TRY(stc_find_name("scheme", name, name_at, &index, error));
    *scheme = schemes[index];
    return STC_OK;
}
