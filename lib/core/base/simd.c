/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/simd.h"

#include "base/error.h"
#include "base/names.h"

#include <stdlib.h>

static const char *isa_name(size_t isa)
{
    static const char *const names[] = {"plain", "baseline", "avx2", "avx512"};
    return isa <= STC_AVX512 ? names[isa] : NULL;
}

stc_isa stc_best_isa(void)
{
#ifdef __x86_64__
    if (!__builtin_cpu_supports("sse4.2"))
        return STC_PLAIN;
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi2"))
        return STC_BASELINE;
#ifndef STC_EMULATE_AVX512
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512bw") ||
        !__builtin_cpu_supports("avx512dq") || !__builtin_cpu_supports("avx512vl"))
        return STC_AVX2;
#endif
    return STC_AVX512;
#else
    return STC_BASELINE;
#endif
}

stc_status stc_choose_isa(stc_isa *isa, stc_error *error)
{
    *isa = stc_best_isa();
    const char *typed = getenv("SPACETIME_SIMD");
    if (!typed || !*typed)
        return STC_OK;
    size_t forced = 0;
    STC_TRY(stc_find_name("SPACETIME_SIMD", typed, isa_name, &forced, error));
    if (forced > *isa)
        return stc_fail(error, "SPACETIME_SIMD=%s is beyond this CPU, whose best is %s",
                        isa_name(forced), isa_name(*isa));
    *isa = (stc_isa)forced;
    return STC_OK;
}

const char *stc_simd(stc_error *error)
{
    stc_isa isa = STC_PLAIN;
    return stc_choose_isa(&isa, error) == STC_OK ? isa_name(isa) : NULL;
}
