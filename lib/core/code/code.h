/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A code with its constellation: all that lies between bits and symbols. */
#pragma once

#include "code/convolutional.h"
#include "code/tcm.h"

typedef enum { STC_CONVOLUTIONAL, STC_TCM } stc_code_family;

typedef struct {
    char name[4 * STC_MAX_GENERATORS]; /* in standard spelling */
    stc_constellation constellation;
    size_t states;
    double rate; /* bits per symbol, without the tail */
    stc_code_family family;
    union {
        stc_convolutional convolutional; /* "none" is the one with the single generator 1 */
        stc_tcm tcm;
    };
} stc_code;

stc_status stc_code_parse(stc_code *code, const char *text, const char *mod, stc_error *error);

/* The symbols of a frame, tail included. */
size_t stc_code_symbols(const stc_code *code, size_t bits);

/* The most bits that fit into `symbols`; 0 if the tail leaves no room. */
size_t stc_code_capacity(const stc_code *code, size_t symbols);

stc_status stc_code_trellis(stc_trellis *trellis, const stc_code *code, size_t bits, stc_pool *pool,
                            stc_error *error);
