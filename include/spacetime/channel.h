/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The MIMO channel emulator. Fading and noise depend only on the seed and the frame's number, so
 * frames may be run in any order, and any number of threads may share one channel.
 *
 *     x -> paths, fading, pulse -> receiver's clock -> carrier -> + interferer + DC + noise -> y */
#pragma once

#include <spacetime/base.h>

/* The models:
 *   awgn       no fading: a Fourier matrix, whose entries all have gain 1
 *   rayleigh   `taps` equal paths a symbol apart, new in every frame unless there is Doppler
 *   fast       the same, new in every sample
 *   itu-ped-a, itu-ped-b, itu-veh-a, gsm-tu, gsm-tu12
 *              like rayleigh, with the delays and powers of the standard profile
 *   profile    the same with `path_delays` and `path_powers`, which select it by default
 *   exponential
 *              an indoor profile with the rms `delay_spread`, which selects it by default
 *   home, office, hall
 *              the same, by default with 15, 50 and 100 ns
 *   tdl-a to tdl-e
 *              the tapped delay lines of 3GPP TR 38.901, by default with 100 ns. The last two have
 *              a line of sight, as a default for `rice`
 *   ring       a moving receiver in a ring of scatterers (Safar and Liu); ring-high and ring-low
 *              have their settings for high and low correlation
 *   fixed      `matrices` as they are, one snapshot per frame in turn
 *   measured   the same, scaled to a mean power gain of 1 per antenna pair
 *
 * A real setting left at NAN takes its default. Setting one that the model lacks is an error. */
typedef struct {
    const char *channel; /* the model; by default rayleigh */
    int32_t tx, rx;      /* by default 1, and as many as tx */
    int32_t taps;        /* paths a symbol apart, by default 1; cuts a profile to so many symbols */
    int32_t sps;         /* samples per symbol; by default 1 */
    const char *pulse;   /* folded into the response: "rrc" (the default for profiles and for
                            sps > 1), "gmsk", or "none" for a signal that is already shaped */
    double rolloff;      /* of rrc; by default 0.22 */
    double level;        /* rms of x over all antennas together; by default 1 / sqrt(sps), which is
                            a link's. The response makes up for it, so that the SNR holds */
    uint64_t seed;
    const stc_complex *matrices; /* [snapshots][rx][tx][taps] */
    size_t snapshots;

    double samp_rate;          /* of a profile, in Hz */
    const double *path_delays; /* [paths], seconds */
    const double *path_powers; /* [paths], dB; scaled to a sum of 1 */
    size_t paths;

    double rice;                   /* K, linear: line of sight over scatter, on the first path */
    double doppler;                /* the largest shift, in cycles per sample */
    double tx_corr, rx_corr;       /* antennas i and j have the correlation corr^|i - j| */
    double tx_spacing, rx_spacing; /* of the ring's antennas, in wavelengths */

    /* The radios' impairments; by default none. These are part of the true response: */
    double skew;              /* delay of every second transmit antenna, in symbols */
    int32_t dead_tx, dead_rx; /* an antenna, counted from 0, that passes no signal */
    bool random_phase;        /* a new phase on every chain in every frame */
    /* These are not: */
    double cfo;         /* carrier offset, in cycles per sample */
    double ppm;         /* how much faster the transmitter's sample clock runs */
    double phase_noise; /* a random walk, in radians rms per sample */
    double dc;          /* offset on each receive antenna, over the signal's rms */
    int32_t gap;        /* makes each frame a burst: it arrives late by a random, fractional number
                           of samples up to this, and y is long enough to hold all of it */

    double delay_spread; /* rms, in seconds, of a profile that can be scaled; 0 is like NAN */

    /* An interferer, by default none: white Gaussian noise from one antenna, through fading of its
     * own. It is part of neither the true response nor noise_var. */
    double sir;                /* dB, counted like the SNR, while it is on; turns it on */
    double interferer_duty;    /* the share of the time that it is on; by default 1. 0 is off */
    int32_t interferer_length; /* of its frames, in samples; by default 1000, also if 0 */
    /* Unless 0, h is not the true response, but its least-squares estimate from so many channel
     * uses of orthogonal pilots, sent just before the frame at its power and in its noise. */
    int32_t pilots;
    STC_RESERVED(12);
} stc_channel_config;

typedef struct {
    stc_channel_config config; /* in full and in standard spelling */
    size_t length;             /* samples in each impulse response: the decoder's `taps` */
    size_t span;               /* the same in symbols, rounded up */
    bool varying;              /* whether the response changes within a frame */
    /* The samples by which the response delays a path of delay 0, to make room for the leading
     * tails of pulses and of fractional delays. Negative if `taps` has cut that path off. */
    int32_t latency;
} stc_channel_info;

typedef struct {
    uint64_t number; /* selects the fading and the noise */
    size_t uses;
    const stc_complex *x; /* [tx][uses] */
    double noise_var;     /* per sample: 1 / SNR */
    stc_complex *y;       /* [rx][stc_channel_output_length]: x convolved with h, plus noise */
    size_t y_capacity;
    /* The true response: [rx][tx][length]; if varying, [uses][rx][tx][length]. NULL if it is not
     * wanted, which gives the same y in little memory. */
    stc_complex *h;
    size_t h_capacity;
    uint64_t time; /* of the first sample, for a varying response; 0 stands for number * uses */
} stc_channel_frame;

typedef struct stc_channel stc_channel;

STC_API stc_channel_config stc_channel_defaults(void);
STC_API stc_channel *stc_channel_create(const stc_channel_config *config, stc_error *error);
STC_API void stc_channel_destroy(stc_channel *channel);

/* The result lives as long as the channel. */
STC_API const stc_channel_info *stc_channel_describe(const stc_channel *channel);

/* Elements of h for a frame of `uses` samples. */
STC_API size_t stc_channel_response_size(const stc_channel *channel, size_t uses);

/* Samples of y per antenna for a frame of `uses` samples: as many, unless `gap` is set. */
STC_API size_t stc_channel_output_length(const stc_channel *channel, size_t uses);

/* Where in y a sample of x is heard in frame `number`, over a path of delay 0. It counts the
 * latency, a burst's gap and the clock offset. */
STC_API double stc_channel_arrival(const stc_channel *channel, uint64_t number, size_t sample);

STC_API stc_status stc_channel_run(const stc_channel *channel, const stc_channel_frame *frame,
                                   stc_error *error);

/* The noise variance for an SNR from -100 to 200 dB; infinity gives 0. */
STC_API stc_status stc_noise_var(double snr_db, double *noise_var, stc_error *error);

/* The models that need no more than their name, from 0; NULL past the last. */
STC_API const char *stc_channel_at(size_t index);

/* A stream runs a channel on a signal without end. Echoes, fading, clock, carrier and noise carry
 * on from call to call, so it does not matter how the signal is cut. One thread at a time may use
 * it, and it must not outlive its channel, which must have neither `gap` nor `pilots`. */
typedef struct stc_channel_stream stc_channel_stream;

typedef struct {
    size_t count;
    const stc_complex *const *x; /* [tx] pointers to `count` samples */
    double noise_var;
    stc_complex *const *y; /* [rx] pointers to `y_capacity` samples */
    size_t y_capacity;     /* at least count; with a clock offset, count + count / 512 + 1 */
} stc_channel_chunk;

STC_API stc_channel_stream *stc_channel_stream_create(const stc_channel *channel, stc_error *error);
STC_API void stc_channel_stream_destroy(stc_channel_stream *stream);

/* Changes to the fading, the interferer's too, and the chains' phases of frame `number`. A stream
 * starts with frame 0. */
STC_API void stc_channel_stream_select(stc_channel_stream *stream, uint64_t number);

/* Moves the interferer to its sample `sample`, below 2^53, so that streams of one seed that were
 * started at different times hear the same one. */
STC_API void stc_channel_stream_seek_interferer(stc_channel_stream *stream, uint64_t sample);

/* The same as stc_channel_arrival, with both samples counted from the stream's start. */
STC_API double stc_channel_stream_arrival(const stc_channel_stream *stream, uint64_t sample);

/* `made` is set to the samples written per antenna: `count`, unless there is a clock offset. That
 * also delays the signal by 8 samples. */
STC_API stc_status stc_channel_stream_run(stc_channel_stream *stream,
                                          const stc_channel_chunk *chunk, size_t *made,
                                          stc_error *error);
