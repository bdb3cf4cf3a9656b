/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's clock, carrier, DC offset and noise. */
#include "base/error.h"
#include "channel/emulator.h"

#define PHASES 256 /* fractional delays in the interpolator */
#define PHASE_WIDTH (STC_SAMPLE / PHASES)
#define TILE 512

static void make_interpolator(stc_channel *channel)
{
    stc_complex *taps = STC_TAKE(&channel->pool, stc_complex, PHASES * STC_WINDOW);
    for (size_t phase = 0; taps && phase < PHASES; phase++) {
        const double centre = STC_SINC_REACH - 1 + ((double)phase + 0.5) / PHASES;
        for (size_t tap = 0; tap < STC_WINDOW; tap++)
            taps[phase * STC_WINDOW + tap] = (float)stc_windowed_sinc((double)tap - centre);
    }
    channel->interpolator = taps;
}

void stc_make_radio(stc_channel *channel)
{
    const stc_channel_config *config = &channel->info.config;
    channel->clock_step = (uint64_t)llround((1 + 1e-6 * stc_or_zero(config->ppm)) * STC_SAMPLE);
    if (!isnan(config->ppm) || config->gap != STC_DEFAULT)
        make_interpolator(channel);
    const stc_random random = stc_sequence(channel, STC_DRAW_DC, 0, 0);
    const float dc = (float)(stc_or_zero(config->dc) / sqrt(config->sps));
    for (uint32_t antenna = 0; antenna < channel->rx; antenna++)
        channel->dc[antenna] = dc * stc_phasor(stc_random_uniform(&random, antenna));
}

/* Samples until the clock has drifted to another of the interpolator's phases. */
static uint64_t steady_for(uint64_t position, uint64_t step)
{
    const uint64_t within = position % PHASE_WIDTH;
    if (step == STC_SAMPLE)
        return UINT32_MAX;
    return 1 + (step > STC_SAMPLE ? (PHASE_WIDTH - 1 - within) / (step - STC_SAMPLE)
                                  : within / (STC_SAMPLE - step));
}

void stc_resample(const stc_channel *channel, const stc_complex *in, uint64_t position,
                  size_t count, stc_complex *out)
{
    for (size_t done = 0; done < count;) {
        const size_t run = stc_min(count - done, steady_for(position, channel->clock_step));
        const size_t phase = position % STC_SAMPLE / PHASE_WIDTH;
        const stc_complex *rows[STC_WINDOW];
        for (size_t tap = 0; tap < STC_WINDOW; tap++)
            rows[tap] = in + position / STC_SAMPLE + tap;
        channel->mix(out + done, NULL, run, rows, channel->interpolator + phase * STC_WINDOW,
                     STC_WINDOW);
        done += run;
        position += run * channel->clock_step;
    }
}

/* exp(i angle) for the steps of phase noise, which are small. */
static double complex small_turn(double angle)
{
    const double q = angle * angle;
    return CMPLX(1 - q * (1. / 2 - q * (1. / 24 - q * (1. / 720 - q * (1. / 40320)))),
                 angle * (1 - q * (1. / 6 - q * (1. / 120 - q * (1. / 5040)))));
}

/* The carrier at the next `count` samples, which are sample `first` and on. */
static void advance_carrier(const stc_channel *channel, stc_reception *receiver, uint64_t first,
                            size_t count, stc_complex *carrier)
{
    const stc_channel_config *config = &channel->info.config;
    const double complex offset = cexp(CMPLX(0, 2 * STC_PI * stc_or_zero(config->cfo)));
    double complex turns[TILE];
    for (size_t n = 0; n < count; n++)
        turns[n] = offset;
    if (!isnan(config->phase_noise)) {
        stc_complex steps[TILE] = {0};
        const stc_random random = stc_sequence(channel, STC_DRAW_PHASE_NOISE, 0, receiver->number);
        const float rms = (float)(config->phase_noise * sqrt(2)); /* only the real parts count */
        stc_add_gaussian(channel->gaussian, &random, first, rms, steps, count);
        for (size_t n = 0; n < count; n++)
            turns[n] *= small_turn(crealf(steps[n]));
    }
    double complex phasor = receiver->carrier;
    for (size_t n = 0; n < count; n++) {
        carrier[n] = (stc_complex)phasor;
        phasor *= turns[n];
    }
    receiver->carrier = phasor / cabs(phasor);
}

/* All antennas share one oscillator. */
static void turn(const stc_channel *channel, stc_reception *receiver, stc_complex *const *y,
                 size_t count)
{
    for (size_t first = 0; first < count; first += TILE) {
        const size_t run = stc_min(TILE, count - first);
        stc_complex carrier[TILE];
        advance_carrier(channel, receiver, receiver->samples + first, run, carrier);
        for (size_t antenna = 0; antenna < channel->rx; antenna++)
            for (size_t n = 0; n < run; n++)
                y[antenna][first + n] *= carrier[n];
    }
}

void stc_receive(const stc_channel *channel, stc_reception *receiver, double noise_var,
                 stc_complex *const *y, size_t count)
{
    const stc_channel_config *config = &channel->info.config;
    if (!isnan(config->cfo) || !isnan(config->phase_noise))
        turn(channel, receiver, y, count);
    if (channel->interferer)
        stc_interfere(channel, &receiver->interference, receiver->number, y, count);
    for (size_t antenna = 0; !isnan(config->dc) && antenna < channel->rx; antenna++)
        for (size_t n = 0; n < count; n++)
            y[antenna][n] += channel->dc[antenna];
    for (size_t antenna = 0; noise_var > 0 && antenna < channel->rx; antenna++) {
        const stc_random random = stc_sequence(channel, STC_DRAW_NOISE, antenna, receiver->number);
        stc_add_gaussian(channel->gaussian, &random, receiver->samples, (float)sqrt(noise_var),
                         y[antenna], count);
    }
    receiver->samples += count;
}

stc_status stc_check_noise_var(double noise_var, stc_error *error)
{
    if (noise_var >= 0 && noise_var <= 1e30)
        return STC_OK;
    return stc_fail(error, "noise_var=%g must be from 0 to 1e30", noise_var);
}

stc_status stc_noise_var(double snr_db, double *noise_var, stc_error *error)
{
    if (!(snr_db >= -100 && (snr_db <= 200 || isinf(snr_db))))
        return stc_fail(error, "snr=%g must be from -100 to 200 dB", snr_db);
    *noise_var = pow(10, -snr_db / 10);
    return STC_OK;
}
