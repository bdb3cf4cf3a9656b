/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How a scheme's code symbols meet the antennas, as far as theory needs to know. */
#pragma once

#include "scheme/scheme.h"
#include "theory/cycle.h"

#include <spacetime/channel.h>

typedef enum {
    STC_WRAPPED,     /* symbol l is on antenna l mod tx, which lags the one before by `delay` */
    STC_ORTHOGONAL,  /* every symbol is on every antenna, and none disturbs another block */
    STC_INTERLEAVED, /* code bit k is on antenna k mod tx, at a random time */
    STC_OTHER
} stc_family;

typedef struct {
    stc_family family;
    size_t tx, delay;
    bool layered; /* whether the receivers see a parallel channel for each layer */
    bool bit_interleaved;
    bool threaded;  /* whether there are tx code words, each starting on the next antenna */
    double symbols; /* per layer and channel use */
    double energy;  /* that an antenna spends on a symbol */
} stc_layout;

stc_layout stc_layout_of(const stc_link *link);

/* Checks that the two have the same antennas and sample rate. */
stc_status stc_check_pair(const stc_link *link, const stc_channel *channel, stc_error *error);

/* The link's binary code on BPSK. False if it is not a binary code. */
bool stc_binary_code(const stc_link *link, stc_code *code);

/* Whether every stage of the code is one channel use. */
bool stc_sends_columns(const stc_layout *layout, const stc_cycle *cycle);

/* stc_link_create, for a caller that passes a status on. */
stc_status stc_make_link(const stc_link_config *config, stc_link **link, stc_error *error);
