/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Linear dispersion codes that are schemes by their own names. */
#pragma once

#include <spacetime/link.h>

typedef struct {
    const char *scheme;
    int32_t symbols, tx, uses;
    /* What an antenna sends in a use, at any scale, if symbol q is x and the others are 0. */
    stc_complex (*respond)(const stc_link_config *config, size_t q, stc_complex x, size_t antenna,
                           size_t use);
} stc_block_code;

/* NULL if the link's scheme is none of them. */
const stc_block_code *stc_block_code_of(const stc_link_config *config);
