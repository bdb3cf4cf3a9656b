/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The choice among a kernel's variants.
 *
 * A kernel is a function or a table of functions. NAME_plain.c holds its plain C twin.
 * NAME_vector.c is built once per instruction set, and names what it defines STC_VARIANT(NAME). An
 * object picks its variants when it is created. */
#pragma once

#include <spacetime/base.h>

typedef enum { STC_PLAIN, STC_BASELINE, STC_AVX2, STC_AVX512 } stc_isa;

/* The best that this CPU has. It has all before it too. */
stc_isa stc_best_isa(void);

/* The best, unless SPACETIME_SIMD names another. */
stc_status stc_choose_isa(stc_isa *isa, stc_error *error);

#define STC_DECLARE_VARIANTS(type, name)                                                           \
    extern type name##_plain, name##_baseline, name##_avx2, name##_avx512

/* The address of a kernel's variant. */
#ifdef __x86_64__
#define STC_PICK(isa, name)                                                                        \
    ((isa) == STC_AVX512     ? &name##_avx512                                                      \
     : (isa) == STC_AVX2     ? &name##_avx2                                                        \
     : (isa) == STC_BASELINE ? &name##_baseline                                                    \
                             : &name##_plain)
#else
#define STC_PICK(isa, name) ((isa) == STC_PLAIN ? &name##_plain : &name##_baseline)
#endif
