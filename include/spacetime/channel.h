/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The MIMO channel emulator. Fading and noise depend only on the seed and the frame's number, so
 * frames may be run in any order, and any number of threads may share one channel. */
#pragma once

#include <spacetime/base.h>

/* The models:
 *   awgn      no fading: a Fourier matrix, whose entries all have gain 1
 *   rayleigh  `taps` equal paths a symbol apart, new in every frame
 *   fast      the same, new in every channel use
 *   fixed     `matrices` as they are, one snapshot per frame in turn
 *   measured  the same, scaled to a mean power gain of 1 per antenna pair */
typedef struct {
    const char *channel; /* the model; by default rayleigh */
    int32_t tx, rx;      /* by default 1 */
    int32_t taps;        /* paths, a symbol apart; by default 1 */
    int32_t sps;         /* samples per symbol; by default 1 */
    const char *pulse;   /* folded into the response: "none", or "rrc" (the default if sps > 1) */
    uint64_t seed;
    const stc_complex *matrices; /* [snapshots][rx][tx][taps] */
    size_t snapshots;
} stc_channel_config;

typedef struct {
    stc_channel_config config; /* in full and in standard spelling */
    size_t length;             /* samples in each impulse response: the decoder's `taps` */
    size_t span;               /* the same in symbols, rounded up */
    bool varying;              /* whether the response changes within a frame */
} stc_channel_info;

typedef struct {
    uint64_t number; /* selects the fading and the noise */
    size_t uses;
    const stc_complex *x; /* [tx][uses] */
    double noise_var;     /* per sample: 1 / SNR */
    stc_complex *y;       /* [rx][uses]: x convolved with h, cut to length, plus noise */
    size_t y_capacity;
    stc_complex *h; /* the true response: [rx][tx][length]; if varying, [uses][rx][tx][length] */
    size_t h_capacity;
} stc_channel_frame;

typedef struct stc_channel stc_channel;

STC_API stc_channel_config stc_channel_defaults(void);
STC_API stc_channel *stc_channel_create(const stc_channel_config *config, stc_error *error);
STC_API void stc_channel_destroy(stc_channel *channel);

/* The result lives as long as the channel. */
STC_API const stc_channel_info *stc_channel_describe(const stc_channel *channel);

/* Elements of h for a frame of `uses` samples. */
STC_API size_t stc_channel_response_size(const stc_channel *channel, size_t uses);

STC_API stc_status stc_channel_run(const stc_channel *channel, const stc_channel_frame *frame,
                                   stc_error *error);

/* The noise variance for an SNR from -100 to 200 dB; infinity gives 0. */
STC_API stc_status stc_noise_var(double snr_db, double *noise_var, stc_error *error);

/* The models' names, from 0; NULL past the last. */
STC_API const char *stc_channel_at(size_t index);
