/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A code with its constellation: all that lies between bits and symbols. */
#pragma once

#include "code/convolutional.h"
#include "code/fsm.h"
#include "code/ldpc/ldpc.h"
#include "code/tcm.h"

typedef struct stc_code_family stc_code_family;

typedef struct {
    char name[STC_MAX_SPELLING], puncture[STC_MAX_SPELLING];
    stc_constellation constellation;
    size_t states;
    double rate; /* bits per symbol, without the tail */
    const stc_code_family *family;
    union {
        stc_convolutional convolutional; /* "none" is the one with the single generator 1 */
        stc_tcm tcm;
        stc_table_code table;
        struct {
            size_t rate;           /* the number of a standard code, */
            stc_parity_checks own; /* unless there is this */
        } ldpc;
    };
} stc_code;

/* What a family of codes supplies. A new one is a file that fills this in, and a row in code.c. */
struct stc_code_family {
    const char *choices;     /* its codes, for the message about an unknown one */
    stc_labelling labelling; /* that its codes were made for */
    bool (*recognises)(const stc_link_config *config);
    /* Reads the settings and spells them in the standard way; sets `states` and `rate`. */
    stc_status (*outline)(stc_code *code, stc_link_config *config, stc_pool *pool,
                          stc_error *error);
    /* Optional: see stc_code_finish. */
    stc_status (*finish)(stc_code *code, stc_pool *pool, stc_error *error);
    /* The code bits of a word that are sent, tail included. */
    size_t (*length)(const stc_code *code, size_t bits);
    /* Optional, if it is not 1 and 1: the symbols after which the encoder's steps repeat, and the
     * bits that it takes at once. */
    void (*rhythm)(const stc_code *code, size_t *period, size_t *input_bits);
    /* NULL for LDPC, which has stc_code_ldpc instead. */
    stc_status (*trellis)(stc_trellis *trellis, const stc_code *code, size_t bits, stc_pool *pool,
                          stc_error *error);
    /* Optional, if the code is a source of bits that need not fill whole symbols: see
     * stc_code_label_bits, stc_code_binary_trellis and stc_code_position. */
    unsigned (*label_bits)(const stc_code *code);
    stc_status (*binary_trellis)(stc_trellis *trellis, const stc_code *code, size_t bits,
                                 stc_pool *pool, stc_error *error);
    size_t (*position)(const stc_code *code, size_t sent_bit);
};

extern const stc_code_family stc_convolutional_codes, stc_tcm_codes, stc_ldpc_codes,
    stc_table_codes;

/* Reads the settings code or trellis, mod, puncture and labels, and points those at their standard
 * forms. The systematic code also settles tx. That is quick, and enough to know a word's length.
 * An unknown code is answered with `choices`, or if that is NULL with those of all families; of
 * those without a trellis only if it is `interleaved`. */
stc_status stc_code_outline(stc_code *code, stc_link_config *config, const char *choices,
                            bool interleaved, stc_pool *pool, stc_error *error);

/* What takes time in proportion to the code's states, and must come before any trellis. */
stc_status stc_code_finish(stc_code *code, stc_pool *pool, stc_error *error);

bool stc_is_convolutional(const stc_code *code);
bool stc_is_uncoded(const stc_code *code);
bool stc_has_trellis(const stc_code *code);

/* The symbols of a word, tail included. */
size_t stc_code_symbols(const stc_code *code, size_t bits);

/* The most bits that fit into `symbols`; 0 if the tail leaves no room. */
size_t stc_code_capacity(const stc_code *code, size_t symbols);

/* Roughly the branches in one period of its trellis, if paths merge only every `column` symbols. */
double stc_code_branches(const stc_code *code, size_t column);

/* One symbol per step. */
stc_status stc_code_trellis(stc_trellis *trellis, const stc_code *code, size_t bits, stc_pool *pool,
                            stc_error *error);

/* For an interleaver, the code is a source of bits. Its binary trellis has labels of this size, is
 * not punctured, and is as small as the code allows. */
unsigned stc_code_label_bits(const stc_code *code);
stc_status stc_code_binary_trellis(stc_trellis *trellis, const stc_code *code, size_t bits,
                                   stc_pool *pool, stc_error *error);

/* The code bits of a word that are sent, and where one of them is among the binary trellis's. */
size_t stc_code_length(const stc_code *code, size_t bits);
size_t stc_code_position(const stc_code *code, size_t sent_bit);

/* An LDPC code's matrix for a word of `bits`, and how it is fitted to them. */
stc_status stc_code_ldpc(stc_ldpc *matrix, stc_ldpc_fit *words, const stc_code *code, size_t bits,
                         stc_pool *pool, stc_error *error);

/* `steps` labels of `label_bits` information bits each. */
stc_status stc_uncoded_trellis(stc_trellis *trellis, unsigned label_bits, size_t steps,
                               stc_pool *pool, stc_error *error);
