/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One thread's share of a simulation: its decoder, and the buffers for a batch of frames. */
#pragma once

#include "base/pool.h"

#include <spacetime/sim.h>

#define STC_MAX_BATCH 96 /* frames; a multiple of those that the kernels decode together */

/* What was wrong in one frame. */
typedef struct {
    uint32_t bits, words;
} stc_faults;

typedef struct {
    const stc_link *link;
    const stc_channel *channel;
    const stc_sim_config *config;
    stc_decoder *decoder;          /* NULL if the caller has one of its own */
    size_t batch;                  /* frames that the buffers hold */
    size_t bits, uses;             /* per frame */
    size_t words, iterations;      /* the second is 0 for a receiver without any */
    size_t x_size, y_size, h_size; /* likewise */
    uint8_t *sent, *decided, *by_iteration;
    stc_complex *x, *y, *h;
    float *noise_var;
} stc_worker;

/* The buffers come from `pool`. The caller destroys the decoder, also after a failure. */
stc_status stc_start_worker(stc_worker *worker, const stc_link *link, const stc_channel *channel,
                            const stc_sim_config *config, stc_pool *pool, stc_error *error);

/* Fills the buffers up to y, h and noise_var with `count` frames, at most a batch. */
stc_status stc_send_batch(stc_worker *worker, uint64_t first, size_t count, double snr_db,
                          stc_error *error);

/* sim.c: the worker of the calling thread. */
stc_worker *stc_first_worker(stc_sim *sim);

/* Runs `count` frames, at most a batch, and writes faults[count][1 + iterations]: those of the
 * result, then those after each iteration. */
stc_status stc_run_batch(stc_worker *worker, uint64_t first, size_t count, double snr_db,
                         stc_faults *faults, stc_error *error);
