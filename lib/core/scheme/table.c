/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The schemes. Menus, help, error messages and packet headers all come from this table. */
#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"
#include "scheme/scheme.h"

extern const stc_scheme stc_wstc, stc_trstbc, stc_zp_only, stc_cp_only, stc_lp_cp_only,
    stc_ap_cp_only, stc_st_ofdm, stc_sttc, stc_tstc, stc_nstc, stc_pi_nstc, stc_nstc_dd, stc_vblast,
    stc_dblast, stc_siso, stc_alamouti, stc_mrc, stc_ostbc, stc_qostbc, stc_golden, stc_bicm;

/* The first is the default. The numbers are on the air, so they never change. */
static const struct {
    const stc_scheme *scheme;
    uint8_t number;
} schemes[] = {
    {&stc_wstc, 2},       {&stc_trstbc, 3},     {&stc_zp_only, 4},  {&stc_cp_only, 5},
    {&stc_lp_cp_only, 6}, {&stc_ap_cp_only, 7}, {&stc_st_ofdm, 8},  {&stc_sttc, 9},
    {&stc_tstc, 10},      {&stc_nstc, 11},      {&stc_pi_nstc, 12}, {&stc_nstc_dd, 13},
    {&stc_vblast, 14},    {&stc_dblast, 15},    {&stc_siso, 0},     {&stc_alamouti, 1},
    {&stc_mrc, 16},       {&stc_ostbc, 17},     {&stc_qostbc, 18},  {&stc_golden, 19},
    {&stc_bicm, 20},
};

const stc_scheme *stc_scheme_row(size_t index)
{
    return index < STC_COUNT(schemes) ? schemes[index].scheme : NULL;
}

static const char *name_at(size_t index)
{
    return index < STC_COUNT(schemes) ? schemes[index].scheme->info.name : NULL;
}

stc_status stc_find_scheme(const char *name, const stc_scheme **scheme, stc_error *error)
{
    size_t index = 0;
    if (name)
        STC_TRY(stc_find_name("scheme", name, name_at, &index, error));
    *scheme = schemes[index].scheme;
    return STC_OK;
}

size_t stc_scheme_number(const char *name)
{
    size_t index = 0;
    (void)stc_find_name("scheme", name, name_at, &index, NULL);
    return schemes[index].number;
}

const char *stc_scheme_numbered(size_t number)
{
    size_t index = 0;
    while (index < STC_COUNT(schemes) && schemes[index].number != number)
        index++;
    return name_at(index);
}
