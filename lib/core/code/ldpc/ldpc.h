/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A low-density parity-check code. Its matrix is made of square blocks of `lift` rows, each zeros
 * or a rotated identity. A matrix without such a pattern has a lift of 1. */
#pragma once

#include "base/pool.h"

#include <spacetime/link.h>

enum {
    STC_LDPC_LENGTHS = 3,         /* of each standard code */
    STC_LDPC_USUAL_LENGTH = 1944, /* the longest of those */
    STC_LDPC_LONGEST = 1 << 13,   /* code bits of a word */
    STC_LDPC_HEAVIEST_ROW = 64    /* bits in a check */
};

/* Check n of the block's row takes bit (n + shift) mod lift of its column. */
typedef struct {
    uint32_t column, shift;
} stc_circulant;

typedef struct {
    size_t bits, length; /* information bits and code bits of a word */
} stc_ldpc_size;

typedef struct stc_ldpc stc_ldpc;

struct stc_ldpc {
    stc_ldpc_size size;
    size_t lift, rows;           /* rows of blocks */
    const uint32_t *starts;      /* [rows + 1]: each row's first block */
    const stc_circulant *blocks; /* by rows, and within one by columns */
    /* [length]: the bits' columns. The information comes first, and what is best punctured last. */
    const uint32_t *order;
    /* Fills in word[length], one bit per byte, which has the information and otherwise zeros. */
    void (*encode)(const stc_ldpc *code, uint8_t *word);
    const uint64_t *parity_rules; /* of a user's matrix, for its encoder */
};

/* The codes of IEEE 802.11n, by the numbers of their rate and their length. */
const char *stc_wifi_code_at(size_t index);
stc_ldpc_size stc_wifi_size(size_t rate, size_t length);
stc_status stc_wifi_make(stc_ldpc *code, size_t rate, size_t length, stc_pool *pool,
                         stc_error *error);

/* A user's own matrix. The first is quick, and must pass before the second. A word has as many
 * information bits as columns less rows, even if some checks follow from the others. */
stc_status stc_check_parity_checks(const stc_parity_checks *checks, stc_error *error);
stc_status stc_own_ldpc_make(stc_ldpc *code, const stc_parity_checks *checks, stc_pool *pool,
                             stc_error *error);

/* How many words carry some bits. Each is shortened to its share of them, and loses parity bits to
 * keep the rate. */
typedef struct {
    size_t words;
    size_t bits, parity; /* that each sends */
} stc_ldpc_fit;
