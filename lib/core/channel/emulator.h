/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The emulator's insides, and the stages that frames and streams share. */
#pragma once

#include "base/numbers.h"
#include "base/pool.h"
#include "base/random.h"
#include "channel/models.h"
#include "dsp/kernels/mix.h"
#include "dsp/pulse.h"

#include <spacetime/link.h>

/* What one path of unit gain adds to a response: its power, its delay and the pulse. */
typedef struct {
    size_t first, count; /* samples of the response */
    const float *taps;   /* [count] */
} stc_shape;

struct stc_channel {
    stc_pool pool;
    stc_channel_info info;
    const stc_model *model;
    size_t tx, rx, links, paths;
    const stc_shape *shapes;     /* [paths][2]: for even and for odd transmit antennas */
    const stc_complex *matrices; /* [snapshots][rx][tx][paths], unless the paths fade */
    size_t snapshots;
    const stc_complex *interpolator; /* NULL if the receiver samples when the transmitter does */
    uint64_t clock_step;             /* between the receiver's samples, in STC_SAMPLE */
    stc_complex dc[STC_MAX_ANTENNAS];
    stc_channel *interferer; /* the paths from it, or NULL */
    stc_mix_kernel *mix;
    stc_gaussian_kernel *gaussian;
};

/* The value of a real setting that is off when unset. */
static inline double stc_or_zero(double setting)
{
    return isnan(setting) ? 0 : setting;
}

static inline stc_random stc_sequence(const stc_channel *channel, stc_purpose purpose, size_t part,
                                      uint64_t frame)
{
    return (stc_random){channel->info.config.seed, purpose, (uint32_t)part, frame};
}

/* exp(2 pi i turns) */
static inline stc_complex stc_phasor(double turns)
{
    const float angle = (float)(2 * STC_PI * (turns - rint(turns)));
    return CMPLXF(cosf(angle), sinf(angle));
}

/* channel.c: refuses a link with other antennas, or another sample rate, than the channel's. */
stc_status stc_require_fit(const stc_link *link, const stc_channel *channel, stc_error *error);

/* shapes.c: sets paths, shapes, info.length and info.span. */
stc_status stc_make_shapes(stc_channel *channel, stc_error *error);

/* scatterers.c: gains[count][links] of one path under Doppler, from sample `time` on. */
void stc_scatter(const stc_channel *channel, size_t path, uint64_t time, size_t count,
                 stc_complex *gains);

/* fading.c: the response in frame `number`, h[rx][tx][length]. If it varies, h[count][rx][tx]
 * [length] from sample `time` on. */
void stc_respond(const stc_channel *channel, uint64_t number, uint64_t time, size_t count,
                 stc_complex *h);

/* The samples of a varying response that are worked out together. A response made in parts is the
 * same to the last bit if each starts at a multiple of this. */
size_t stc_response_stretch(const stc_channel *channel);

/* estimate.c. The second replaces a frame's true h by the estimate of it at the frame's start. */
stc_status stc_check_pilots(const stc_channel *channel, stc_error *error);
void stc_estimate_response(const stc_channel *channel, const stc_channel_frame *frame);

/* convolve.c */
typedef struct {
    const stc_complex *x; /* [tx][stride] */
    size_t stride;
    size_t count; /* samples in each row; there is silence before and after */
    const stc_complex *h;
    size_t h_first; /* a varying h runs from this sample to the last, and holds still outside */
} stc_transmission;

/* What one receive antenna hears from sample `first` on. */
void stc_convolve(const stc_channel *channel, const stc_transmission *sent, size_t antenna,
                  ptrdiff_t first, size_t count, stc_complex *out);

/* interferer.c: the settings of the paths from a channel's interferer. */
stc_channel_config stc_interferer_config(const stc_channel *channel);

/* How far the interferer has come. */
typedef struct {
    uint64_t samples; /* so far */
    uint64_t time;    /* of the first, for a varying response */
    stc_complex *h;   /* its response */
} stc_interference;

/* These two do nothing if there is no interferer. The second gives it frame `number`'s fading. */
stc_interference stc_interference_make(const stc_channel *channel, stc_pool *pool);
void stc_interference_select(const stc_channel *channel, stc_interference *self, uint64_t number);

/* Adds what it sends in frame `number` to y[rx][count]. */
void stc_interfere(const stc_channel *channel, stc_interference *self, uint64_t number,
                   stc_complex *const *y, size_t count);

/* radio.c */
#define STC_SAMPLE (INT64_C(1) << 32) /* one sample in fixed point, which keeps a clock exact */
#define STC_WINDOW ((size_t)2 * STC_SINC_REACH)

/* Sets interpolator, clock_step and dc. */
void stc_make_radio(stc_channel *channel);

/* Samples by the receiver's clock. Output n is centred STC_SINC_REACH - 1 samples after
 * position + n * clock_step, and reads STC_WINDOW samples from the whole part of that. */
void stc_resample(const stc_channel *channel, const stc_complex *in, uint64_t position,
                  size_t count, stc_complex *out);

/* How far the receiving radio has come. */
typedef struct {
    uint64_t number;        /* of the frame */
    uint64_t samples;       /* so far */
    double complex carrier; /* starts at 1 */
    stc_interference interference;
} stc_reception;

stc_status stc_check_noise_var(double noise_var, stc_error *error);

/* Turns y[rx][count] by the carrier's phase, and adds the interferer, DC and noise. */
void stc_receive(const stc_channel *channel, stc_reception *receiver, double noise_var,
                 stc_complex *const *y, size_t count);
