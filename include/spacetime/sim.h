/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Monte Carlo error rates. The bits, fading and noise of a frame depend only on the channel's seed
 * and the frame's number, so counts do not depend on threads or on how a run is cut into calls. */
#pragma once

#include <spacetime/channel.h>
#include <spacetime/decoder.h>

/* Frames on their way through the simulator. The arrays are those of stc_link_encode and
 * stc_received. */
typedef struct {
    uint64_t first_frame;
    size_t frames;
    double snr_db;
    const uint8_t *sent;
    stc_complex *x;
    stc_complex *y, *h;
    float *noise_var;
    uint8_t *decided; /* [frames][bits], each 0 or 1 */
} stc_sim_batch;

/* A stage of your own. Several threads may be in it at once. False ends the run with a failure. */
typedef bool stc_sim_stage(void *context, const stc_sim_batch *batch);

typedef struct {
    stc_decoder_config decoder; /* its rx, taps and varying are taken from the channel */
    int32_t threads;            /* by default one for each core that the process may use */
    /* Each that is not NULL takes the place of the library's own, and meets the same frames. */
    stc_sim_stage *encode;   /* sent -> x */
    stc_sim_stage *transmit; /* x -> y, h and noise_var */
    stc_sim_stage *decode;   /* y, h and noise_var -> decided */
    void *context;
    STC_RESERVED(4);
} stc_sim_config;

typedef struct {
    uint64_t frame_errors, bit_errors, code_word_errors;
} stc_iteration_counts;

typedef struct {
    uint64_t frames;
    uint64_t frame_errors;
    uint64_t bit_errors;
    uint64_t code_word_errors; /* among the code words, of which a frame may have several */
    stc_iteration_counts iterations[STC_MAX_ITERATIONS]; /* after each, if the receiver has any */
    STC_RESERVED(48);
} stc_sim_counts;

typedef struct {
    double snr_db;
    uint64_t first_frame;
    uint64_t frames; /* at most */
    uint64_t errors; /* stop with the frame that makes this many frame errors; 0 for never */
} stc_sim_job;

typedef struct stc_sim stc_sim;

STC_API stc_sim_config stc_sim_defaults(void);

/* The link and the channel must outlive the simulator. */
STC_API stc_sim *stc_sim_create(const stc_link *link, const stc_channel *channel,
                                const stc_sim_config *config, stc_error *error);
STC_API void stc_sim_destroy(stc_sim *sim);

/* The settings in full. The result lives as long as the simulator. */
STC_API const stc_sim_config *stc_sim_describe(const stc_sim *sim);

STC_API stc_status stc_sim_run(stc_sim *sim, const stc_sim_job *job, stc_sim_counts *counts,
                               stc_error *error);

/* Wilson's 95 % interval for the frame error rate. */
STC_API void stc_wer_interval(const stc_sim_counts *counts, double *low, double *high);
