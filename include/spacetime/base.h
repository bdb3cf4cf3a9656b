/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What all of libspacetime shares: samples, errors, limits and the choice of vector code.
 *
 * Every object has one life cycle: fill a config from its defaults function, create, use, destroy.
 * A create function copies what it needs, and returns NULL on failure. Destroying NULL is harmless.
 * Arrays are row-major and need no alignment. Capacities and counts are in elements. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#include <complex>
using stc_complex = std::complex<float>;
#define STC_API extern "C" __attribute__((visibility("default")))
#else
typedef float _Complex stc_complex;
#define STC_API __attribute__((visibility("default")))
#endif

/* An integer setting left at this value takes its default, as does a name left at NULL. */
#define STC_DEFAULT INT32_MIN

/* How structs grow. Later fields go at the end, in one of three ways:
 * - A config, or a result in the caller's memory, ends in STC_RESERVED and keeps its size. That
 *   room must be zeros, as the defaults functions leave it; a later field's zero means "as before".
 * - A struct that the library owns and lends by pointer, such as stc_packet, just gets longer.
 * - So does an argument without a defaults function, such as stc_received. Callers may fill it
 *   field by field, so a later field is read only when the object's config asks for it, or by a
 *   new function. */
#define STC_RESERVED(words) uint64_t reserved[words]

#define STC_MAX_ANTENNAS 32
#define STC_MAX_TAPS 256          /* samples in one impulse response */
#define STC_MAX_BITS (1 << 22)    /* information bits in a frame */
#define STC_MAX_SAMPLES (1 << 24) /* in a frame, over all antennas of one end */

typedef enum {
    STC_OK = 0,
    STC_INVALID,  /* an argument breaks a rule */
    STC_NO_MEMORY /* or no other resource of the system */
} stc_status;

/* Written on failure only. Every function accepts NULL in its place. */
typedef struct {
    stc_status status;
    char message[320]; /* printable ASCII; names the parameter, its value and the rule */
} stc_error;

STC_API const char *stc_version(void);

/* The vector code that objects created now would use: "avx512", "avx2", "baseline" (128 bits) or
 * "plain". It is the best that the CPU has, unless the environment variable SPACETIME_SIMD names
 * another. NULL if that name is unknown or beyond this CPU. */
STC_API const char *stc_simd(stc_error *error);
