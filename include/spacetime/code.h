/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A binary code alone, without a constellation or a channel: bits to code bits, and LLRs back.
 * An LLR is ln P(0) - ln P(1); beyond +-1e4 it counts as that, and NaN as 0.
 * One thread at a time may use it. */
#pragma once

#include <spacetime/link.h>

/* The settings are those of stc_link_config. */
typedef struct {
    const char *code; /* by default "23,35" */
    const char *puncture, *termination;
    stc_fsm trellis; /* in place of `code`; an output stands for its bits, the top one first */
    int32_t bits;    /* information bits per word; by default 1024 */
    stc_parity_checks alist; /* in place of `code` */
    STC_RESERVED(5);
} stc_coder_config;

typedef struct {
    stc_coder_config config; /* in full and in standard spelling */
    size_t length;           /* code bits per word, with the tail and after puncturing */
    size_t states;
} stc_coder_info;

typedef struct {
    size_t words;
    const float *llrs;   /* [words][length]: what the channel says of the code bits */
    const float *priors; /* NULL, or [words][bits]: what is known of the information bits */
    float *information;  /* [words][bits]: the result, a posteriori */
    float *extrinsic;    /* NULL, or [words][length]: what all else says of each code bit */
} stc_coder_job;

typedef struct stc_coder stc_coder;

STC_API stc_coder_config stc_coder_defaults(void);
STC_API stc_coder *stc_coder_create(const stc_coder_config *config, stc_error *error);
STC_API void stc_coder_destroy(stc_coder *coder);

/* The result lives as long as the coder. */
STC_API const stc_coder_info *stc_coder_describe(const stc_coder *coder);

/* bits[words][config.bits] -> code_bits[words][length], each one per byte */
STC_API stc_status stc_coder_encode(stc_coder *coder, const uint8_t *bits, size_t words,
                                    uint8_t *code_bits, size_t capacity, stc_error *error);

/* The BCJR, which is exact; for LDPC, up to 50 layered sum-product iterations. */
STC_API stc_status stc_coder_decode(stc_coder *coder, const stc_coder_job *job, stc_error *error);
