/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/training.h"

#include "dsp/strongest.h"

#include <lapacke.h>
#include <string.h>

enum {
    TAPS = STC_MODEM_TAPS,
    RUNS = 4,                     /* into which the known symbols are cut to observe their phase */
    LEAD = STC_FARTHEST_ECHO + 1, /* zeros before each row of x */
    EARLIER = 10, /* taps before and after the response that are searched for echoes */
    LATER = 6,
    SWEEPS = 3 /* of Gauss-Seidel, from a start that is already close */
};

#define LEAST_NOISE 1e-5 /* over an antenna's power: near the rounding of the fit */
#define WEAKEST_TAP 2e-4 /* over the channel's power */
#define TAP_EVIDENCE 4.0
#define COLOUR_EVIDENCE 6.0 /* beyond what chance gives */
#define MOSTLY_NOISE 0.8    /* of the residual: then no echo outside the taps matters */
#define SMALL_TURN                                                                                 \
    0.15 /* radians over the training: a carrier so nearly right needs no second fit */
#define ECHO_EVIDENCE 8.0
#define LEAST_MISSED                                                                               \
    0.1 /* of the noise: an echo outside the taps that is worth moving them for                    \
         */

static stc_status invert_gram(stc_trainer *trainer, stc_error *error)
{
    const size_t count = trainer->unknowns;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            trainer->gram[i * count + j] = trainer->inverse[j * count + i] =
                stc_dot(trainer->x + i / TAPS * trainer->stride - i % TAPS,
                        trainer->x + j / TAPS * trainer->stride - j % TAPS, trainer->length);
    const lapack_int order = (lapack_int)count;
    if (LAPACKE_cpotrf_work(LAPACK_COL_MAJOR, 'L', order, trainer->inverse, order) != 0 ||
        LAPACKE_cpotri_work(LAPACK_COL_MAJOR, 'L', order, trainer->inverse, order) != 0)
        return stc_fail(error, "LAPACK could not invert the training for tx=%zu", trainer->tx);
    for (size_t j = 0; j < count; j++) {
        for (size_t i = 0; i < j; i++)
            trainer->inverse[j * count + i] = conjf(trainer->inverse[i * count + j]);
        trainer->columns[j] = trainer->inverse + j * count;
        trainer->tap_variance[j % TAPS] += crealf(trainer->inverse[j * count + j]);
    }
    return STC_OK;
}

stc_status stc_trainer_open(stc_trainer *trainer, size_t tx, size_t rx, stc_pool *pool,
                            stc_error *error)
{
    const size_t length = stc_known_length(tx), unknowns = tx * TAPS;
    const size_t stride = stc_round_up(length + LEAD, 8);
    *trainer = (stc_trainer){.tx = tx,
                             .rx = rx,
                             .length = length,
                             .unknowns = unknowns,
                             .stride = stride,
                             .x = STC_TAKE(pool, stc_complex, LEAD + tx * stride),
                             .residual = STC_TAKE(pool, stc_complex, (rx * stride)),
                             .conjugates = STC_TAKE(pool, stc_complex, tx * length),
                             .gram = STC_TAKE(pool, stc_complex, unknowns * unknowns),
                             .inverse = STC_TAKE(pool, stc_complex, unknowns * unknowns),
                             .columns = STC_TAKE(pool, const stc_complex *, unknowns),
                             .y = STC_TAKE(pool, stc_complex, (rx + 1) * stride),
                             .lagged = STC_TAKE(pool, const stc_complex *, (rx + 1) * length),
                             .sums = STC_TAKE(pool, stc_complex, (rx + 1) * unknowns),
                             .fitted = STC_TAKE(pool, stc_complex, (rx + 1) * unknowns),
                             .predicted = STC_TAKE(pool, stc_complex, stride)};
    STC_TRY(stc_check_pool(pool, error));
    trainer->x += LEAD;
    stc_write_known(tx, trainer->x, stride);
    for (size_t n = 0; n < length; n++) {
        for (size_t t = 0; t < tx; t++)
            trainer->conjugates[t * length + n] = conjf(trainer->x[t * stride + n]);
        for (size_t row = 0; row <= rx; row++)
            trainer->lagged[row * length + n] = trainer->y + row * stride + n;
    }
    return invert_gram(trainer, error);
}

/* Filters the known symbols `timing` late, and fits all taps by least squares. The rows of y end
 * before the header begins, and zeros follow them. */
static void fit(stc_trainer *trainer, const stc_stream *stream, const stc_tuning *tuning,
                double timing, bool with_leak)
{
    const size_t length = trainer->length, unknowns = trainer->unknowns;
    const stc_run run = {.count = length, .timing = timing};
    stc_stream_filter(stream, tuning, &run, trainer->y, trainer->stride,
                      with_leak ? trainer->y + trainer->rx * trainer->stride : NULL);
    for (size_t row = 0; row < trainer->rx + with_leak; row++) {
        stc_complex *sums = trainer->sums + row * unknowns;
        for (size_t t = 0; t < trainer->tx; t++)
            stream->mix(sums + t * TAPS, NULL, TAPS, trainer->lagged + row * length,
                        trainer->conjugates + t * length, length);
        stream->mix(trainer->fitted + row * unknowns, NULL, unknowns, trainer->columns, sums,
                    unknowns);
    }
}

/* The dot product of two rows of y, once the fit has been taken out of them. */
static stc_complex dot_of_residuals(const stc_trainer *trainer, size_t a, size_t b)
{
    const size_t stride = trainer->stride, unknowns = trainer->unknowns;
    return stc_dot(trainer->y + a * stride, trainer->y + b * stride, trainer->length) -
           stc_dot(trainer->sums + a * unknowns, trainer->fitted + b * unknowns, unknowns);
}

/* Designs the whitener for what the fit leaves, and finds the DC in that. */
static void measure_noise(stc_trainer *trainer, const stc_tuning *tuning, bool with_leak)
{
    const size_t rx = trainer->rx;
    const double freedom = (double)(trainer->length - trainer->unknowns);
    stc_covariance covariance;
    covariance[0] = 0;
    for (size_t r = 0; r < rx; r++) {
        for (size_t s = 0; s <= r; s++)
            covariance[r * rx + s] = dot_of_residuals(trainer, s, r) / freedom;
        const double least =
            LEAST_NOISE * stc_energy(trainer->y + r * trainer->stride, trainer->length) / freedom;
        covariance[r * rx + r] = fmax(creal(covariance[r * rx + r]), 0) + least;
    }
    stc_design_whitener(&trainer->whitener, covariance, rx,
                        ((double)(rx * (rx - 1)) * 0.7 + COLOUR_EVIDENCE) / freedom);

    const float leak_energy = with_leak ? crealf(dot_of_residuals(trainer, rx, rx)) : 0;
    for (size_t r = 0; r < rx; r++) {
        const float gain = tuning->whitener.gain[r];
        trainer->dc_error[r] = gain > 0 && leak_energy > 1
                                   ? dot_of_residuals(trainer, rx, r) / (leak_energy * gain)
                                   : 0;
    }
}

/* The fitted power of each tap over the noise, summed over all pairs of antennas. */
static void weigh_taps(const stc_trainer *trainer, float *power)
{
    memset(power, 0, TAPS * sizeof *power);
    for (size_t pair = 0; pair < trainer->rx * trainer->tx; pair++) {
        const stc_complex *h = trainer->fitted + pair * TAPS;
        for (size_t tap = 0; tap < TAPS; tap++)
            power[tap] += crealf(h[tap] * conjf(h[tap]));
    }
}

/* A tap is worth keeping if it holds more signal than its estimate would add noise. */
static uint32_t choose_taps(const stc_trainer *trainer)
{
    float power[TAPS], total = 0;
    weigh_taps(trainer, power);
    size_t strongest = 0;
    for (size_t tap = 0; tap < TAPS; tap++) {
        total += power[tap];
        strongest = power[tap] > power[strongest] ? tap : strongest;
    }
    uint32_t kept = 1U << strongest;
    for (size_t tap = 0; tap < TAPS; tap++) {
        const double ratio = power[tap] / ((float)trainer->rx * trainer->tap_variance[tap]);
        if (ratio > 2 && power[tap] > WEAKEST_TAP * total &&
            (double)(trainer->rx * trainer->tx) * stc_evidence(ratio) > TAP_EVIDENCE)
            kept |= 1U << tap;
    }
    return kept;
}

/* Least squares again, for the kept taps alone. */
static void denoise(const stc_trainer *trainer, stc_burst_channel *channel)
{
    const size_t count = trainer->unknowns;
    stc_response *response = &channel->response;
    response->profile.kept = choose_taps(trainer);
    size_t kept[STC_MODEM_MAX_TX * TAPS], terms = 0;
    for (size_t i = 0; i < count; i++)
        if (response->profile.kept >> i % TAPS & 1)
            kept[terms++] = i;
    for (size_t r = 0; r < trainer->rx; r++) {
        stc_complex h[STC_COUNT(kept)] = {0};
        for (size_t k = 0; k < terms; k++)
            h[kept[k]] = trainer->fitted[r * count + kept[k]];
        for (size_t step = 0; step < SWEEPS * terms; step++) {
            const size_t i = kept[step % terms];
            const stc_complex *row = trainer->gram + i * count;
            stc_complex left = trainer->sums[r * count + i];
            for (size_t k = 0; k < terms; k++)
                left -= row[kept[k]] * h[kept[k]];
            h[i] += left * (1 / crealf(row[i]));
        }
        memcpy(response->h + r * trainer->tx, h, count * sizeof *h);
    }
    stc_sum_tap_powers(response);
}

/* Leaves an antenna's prediction in `predicted`, from STC_SLOPE_REACH before the start. */
static void find_residual(stc_trainer *trainer, const stc_stream *stream,
                          const stc_response *response, size_t r)
{
    const stc_symbol_rows x = {trainer->x - STC_SLOPE_REACH, trainer->tx, trainer->stride};
    stc_predict(response, stream->mix, r, x, STC_SLOPE_REACH + trainer->length + STC_SLOPE_REACH,
                trainer->predicted);
    const stc_complex *m = trainer->predicted + STC_SLOPE_REACH, minus = -1;
    stream->mix(trainer->residual + r * trainer->stride, trainer->y + r * trainer->stride,
                trainer->length, &m, &minus, 1);
}

/* Starts the track afresh from the known symbols. */
static void observe(stc_trainer *trainer, const stc_stream *stream, stc_burst_channel *channel)
{
    const size_t count = trainer->length / RUNS;
    stc_comparison sums[RUNS] = {0};
    for (size_t r = 0; r < trainer->rx; r++) {
        find_residual(trainer, stream, &channel->response, r);
        for (size_t n = 0; n < RUNS; n++)
            stc_compare(&sums[n], stream->mix, trainer->y + r * trainer->stride + n * count,
                        trainer->predicted + STC_SLOPE_REACH + n * count, count);
    }
    stc_track_clear(&channel->track);
    for (size_t n = 0; n < RUNS; n++) {
        const stc_observation seen = stc_observe(&(stc_run){n * count, count, 0, 0, 0}, &sums[n]);
        stc_track_add(&channel->track, &seen);
    }
}

static void whiten_fit(stc_trainer *trainer, const stc_stream *stream)
{
    stc_whiten(&trainer->whitener, stream->mix, trainer->fitted, trainer->unknowns,
               trainer->unknowns);
}

/* Until the training is done, the tuning does not whiten; the trainer does that after each fit. */
static void estimate(stc_trainer *trainer, const stc_stream *stream, stc_burst_channel *channel,
                     bool with_leak)
{
    fit(trainer, stream, &channel->tuning, 0, with_leak);
    measure_noise(trainer, &channel->tuning, with_leak);
    stc_whiten(&trainer->whitener, stream->mix, trainer->y, trainer->stride, trainer->length);
    stc_whiten(&trainer->whitener, stream->mix, trainer->sums, trainer->unknowns,
               trainer->unknowns);
    whiten_fit(trainer, stream);
    denoise(trainer, channel);
    observe(trainer, stream, channel);
}

/* Corrects carrier and DC by what the last estimate left over. */
static void retune(const stc_trainer *trainer, const stc_stream *stream, stc_burst_channel *channel)
{
    stc_tuning *tuning = &channel->tuning;
    stc_tune(stream, tuning, tuning->carrier + channel->track.latest[STC_PHASE].rate);
    for (size_t r = 0; r < trainer->rx; r++)
        tuning->dc[r] += trainer->dc_error[r];
}

double stc_echo_energy(const stc_trainer *trainer, ptrdiff_t lag)
{
    double energy = 0;
    for (size_t r = 0; r < trainer->rx; r++)
        for (size_t t = 0; t < trainer->tx; t++)
            energy += stc_power(stc_dot(trainer->x + t * trainer->stride - lag,
                                        trainer->residual + r * trainer->stride, trainer->length));
    return energy * (double)trainer->tx / (double)trainer->length;
}

double stc_aperiodic_power(const stc_trainer *trainer)
{
    enum { FROM = 2 * STC_PERIOD - 8, COUNT = STC_PERIOD + 8 }; /* the second and third periods */
    double energy = 0;
    for (size_t r = 0; r < trainer->rx; r++) {
        const stc_complex *y = trainer->y + r * trainer->stride + FROM;
        stc_complex change[COUNT];
        for (size_t n = 0; n < COUNT; n++)
            change[n] = y[n] - *(y + n - STC_PERIOD);
        energy += stc_energy(change, COUNT);
    }
    return energy / (2 * COUNT);
}

/* By how many symbols the taps should move, to take in echoes that lie outside them. */
static ptrdiff_t find_better_taps(const stc_trainer *trainer, const stc_response *response)
{
    const double pairs = (double)(trainer->rx * trainer->tx);
    if (stc_aperiodic_power(trainer) > MOSTLY_NOISE * (double)trainer->rx)
        return 0;
    double power[EARLIER + TAPS + LATER] = {0}, held = 0; /* like a response's */
    for (ptrdiff_t lag = -EARLIER; lag < TAPS + LATER; lag++) {
        if (lag >= 0 && lag < TAPS) {
            held += power[EARLIER + lag] = stc_power_of_taps(&response->profile, 1U << lag);
            continue;
        }
        const double ratio = stc_echo_energy(trainer, lag) / pairs;
        if (pairs * stc_evidence(ratio) > ECHO_EVIDENCE)
            power[EARLIER + lag] =
                (ratio - 1) * pairs * (double)trainer->tx / (double)trainer->length;
    }
    size_t first = stc_strongest_run(power, STC_COUNT(power), TAPS), end = first + TAPS;
    double most = 0;
    for (size_t lag = first; lag < end; lag++)
        most += power[lag];
    if (!(most - held > LEAST_MISSED * pairs))
        return 0;
    while (power[first] < LEAST_MISSED * pairs && first + 1 < end)
        first++;
    while (power[end - 1] < LEAST_MISSED * pairs && first + 1 < end)
        end--;
    const ptrdiff_t shift = (ptrdiff_t)(first + end) / 2 - EARLIER - TAPS / 2;
    return shift < -EARLIER ? -EARLIER : shift > LATER ? LATER : shift;
}

static double power_near_taps(const stc_trainer *trainer, const stc_burst_channel *channel)
{
    const uint32_t kept = channel->response.profile.kept;
    const uint32_t near = kept | kept << 1 | kept << 2 | kept >> 1 | kept >> 2;
    float power[TAPS];
    weigh_taps(trainer, power);
    double sum = 0;
    for (size_t tap = 0; tap < TAPS; tap++)
        sum += near >> tap & 1 ? power[tap] : 0;
    return sum;
}

/* The power that one sample per symbol captures is a sinusoid in the timing, so the last fit and
 * two more give its peak. There a flat channel has one tap, and paths a symbol apart one each. */
static double best_timing(stc_trainer *trainer, const stc_stream *stream,
                          const stc_burst_channel *channel)
{
    double complex line = power_near_taps(trainer, channel);
    for (int third = -1; third <= 1; third += 2) {
        fit(trainer, stream, &channel->tuning, third / 3.0, false);
        whiten_fit(trainer, stream);
        line += power_near_taps(trainer, channel) * cexp(2 * STC_PI * I * third / 3);
    }
    const double timing = carg(line) / (2 * STC_PI);
    return isfinite(timing) ? timing : 0;
}

stc_status stc_train(stc_trainer *trainer, const stc_stream *stream, stc_burst_channel *channel,
                     stc_error *error)
{
    channel->response.tx = trainer->tx;
    channel->response.rx = trainer->rx;
    stc_track_clear(&channel->track);
    STC_TRY(stc_track_reserve(&channel->track, RUNS, error));
    stc_tuning *tuning = &channel->tuning;
    estimate(trainer, stream, channel, true);
    if (fabs(channel->track.latest[STC_PHASE].rate) * (double)trainer->length > SMALL_TURN) {
        retune(trainer, stream, channel);
        estimate(trainer, stream, channel, true);
    }
    const ptrdiff_t shift = find_better_taps(trainer, &channel->response);
    if (shift != 0) {
        tuning->origin += shift;
        estimate(trainer, stream, channel, true);
    }
    const double delay = best_timing(trainer, stream, channel);
    retune(trainer, stream, channel);
    tuning->delay = delay;
    estimate(trainer, stream, channel, false);

    for (size_t r = 0; r < trainer->rx; r++)
        trainer->whitener.gain[r] *= tuning->whitener.gain[r];
    tuning->whitener = trainer->whitener;
    return STC_OK;
}

void stc_recall_training(stc_trainer *trainer, const stc_stream *stream,
                         const stc_burst_channel *channel)
{
    stc_stream_filter(stream, &channel->tuning, &(stc_run){.count = trainer->length}, trainer->y,
                      trainer->stride, NULL);
    for (size_t r = 0; r < trainer->rx; r++)
        find_residual(trainer, stream, &channel->response, r);
}
