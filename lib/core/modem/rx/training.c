/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/training.h"

#include "base/numbers.h"

#include <lapacke.h>
#include <string.h>

enum {
    TAPS = STC_MODEM_TAPS,
    RUNS = 4,  /* into which the known symbols are cut to observe their phase */
    SWEEPS = 3 /* of Gauss-Seidel, from a start that is already close */
};

#define LEAST_NOISE 1e-5 /* over an antenna's power: near the rounding of the fit */
#define WEAKEST_TAP 2e-4 /* over the channel's power */
#define TAP_EVIDENCE 4.0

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
    const size_t stride = stc_round_up(length + TAPS + STC_MARGIN, 8);
    *trainer = (stc_trainer){.tx = tx,
                             .rx = rx,
                             .length = length,
                             .unknowns = unknowns,
                             .stride = stride,
                             .x = STC_TAKE(pool, stc_complex, STC_MARGIN + tx * stride),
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
    trainer->x += STC_MARGIN;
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

static void measure_noise(const stc_trainer *trainer, stc_burst_channel *path)
{
    for (size_t r = 0; r < trainer->rx; r++) {
        const stc_complex *y = trainer->y + r * trainer->stride;
        const double energy = crealf(stc_dot(y, y, trainer->length));
        const double left = fmax(crealf(dot_of_residuals(trainer, r, r)), LEAST_NOISE * energy);
        path->noise[r] =
            left > 0 ? (float)(left / (double)(trainer->length - trainer->unknowns)) : 1;
    }
}

/* The fitted power of each tap over the noise, summed over all pairs of antennas. */
static void weigh_taps(const stc_trainer *trainer, const stc_burst_channel *path, float *power)
{
    memset(power, 0, TAPS * sizeof *power);
    for (size_t pair = 0; pair < trainer->rx * trainer->tx; pair++) {
        const stc_complex *h = trainer->fitted + pair * TAPS;
        const float weight = 1 / path->noise[pair / trainer->tx];
        for (size_t tap = 0; tap < TAPS; tap++)
            power[tap] += weight * crealf(h[tap] * conjf(h[tap]));
    }
}

/* A tap is worth keeping if it holds more signal than its estimate would add noise. */
static uint32_t choose_taps(const stc_trainer *trainer, const stc_burst_channel *path)
{
    float power[TAPS], total = 0;
    weigh_taps(trainer, path, power);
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
static void denoise(const stc_trainer *trainer, stc_burst_channel *path)
{
    const size_t count = trainer->unknowns;
    stc_response *response = &path->response;
    response->kept = choose_taps(trainer, path);
    size_t kept[STC_MODEM_MAX_TX * TAPS], terms = 0;
    for (size_t i = 0; i < count; i++)
        if (response->kept >> i % TAPS & 1)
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

/* Starts the track afresh from the known symbols. */
static void observe(stc_trainer *trainer, const stc_stream *stream, stc_burst_channel *path)
{
    const size_t count = trainer->length / RUNS;
    stc_comparison sums[RUNS] = {0};
    for (size_t r = 0; r < trainer->rx; r++) {
        stc_predict(&path->response, stream->mix, r, UINT32_MAX, trainer->x - STC_SLOPE_REACH,
                    trainer->stride, STC_SLOPE_REACH + trainer->length + STC_SLOPE_REACH,
                    trainer->predicted);
        for (size_t n = 0; n < RUNS; n++)
            stc_compare(&sums[n], stream->mix, trainer->y + r * trainer->stride + n * count,
                        trainer->predicted + STC_SLOPE_REACH + n * count, count);
    }
    path->track.count = 0;
    for (size_t n = 0; n < RUNS; n++) {
        const stc_observation seen = stc_observe(&(stc_run){n * count, count, 0, 0, 0}, &sums[n]);
        stc_track_add(&path->track, &seen);
    }
}

static void estimate(stc_trainer *trainer, const stc_stream *stream, stc_burst_channel *path,
                     bool with_leak)
{
    fit(trainer, stream, &path->tuning, 0, with_leak);
    measure_noise(trainer, path);
    denoise(trainer, path);
    observe(trainer, stream, path);
}

/* The tuning with carrier, DC and gains corrected by what the last fit left over. */
static stc_tuning retuned(const stc_trainer *trainer, const stc_stream *stream,
                          const stc_burst_channel *path)
{
    stc_tuning tuning = path->tuning;
    stc_tune(stream, &tuning, tuning.carrier + path->track.latest[STC_PHASE].rate);
    const size_t leak = trainer->rx;
    const float leak_energy = crealf(dot_of_residuals(trainer, leak, leak));
    for (size_t r = 0; r < trainer->rx; r++) {
        if (tuning.gain[r] > 0 && leak_energy > 1)
            tuning.dc[r] += dot_of_residuals(trainer, leak, r) / (leak_energy * tuning.gain[r]);
        tuning.gain[r] /= sqrtf(path->noise[r]);
    }
    return tuning;
}

static double power_near_taps(const stc_trainer *trainer, const stc_burst_channel *path)
{
    const uint32_t kept = path->response.kept;
    const uint32_t near = kept | kept << 1 | kept << 2 | kept >> 1 | kept >> 2;
    float power[TAPS];
    weigh_taps(trainer, path, power);
    double sum = 0;
    for (size_t tap = 0; tap < TAPS; tap++)
        sum += near >> tap & 1 ? power[tap] : 0;
    return sum;
}

/* The power that one sample per symbol captures is a sinusoid in the timing, so the last fit and
 * two more give its peak. There a flat channel has one tap, and paths a symbol apart one each. */
static double best_timing(stc_trainer *trainer, const stc_stream *stream,
                          const stc_burst_channel *path)
{
    double complex line = power_near_taps(trainer, path);
    for (int third = -1; third <= 1; third += 2) {
        fit(trainer, stream, &path->tuning, third / 3.0, false);
        line += power_near_taps(trainer, path) * cexp(2 * STC_PI * I * third / 3);
    }
    const double timing = carg(line) / (2 * STC_PI);
    return isfinite(timing) ? timing : 0;
}

stc_status stc_train(stc_trainer *trainer, const stc_stream *stream, stc_burst_channel *path,
                     stc_error *error)
{
    path->response.tx = trainer->tx;
    path->response.rx = trainer->rx;
    path->track.count = 0;
    STC_TRY(stc_track_reserve(&path->track, RUNS, error));
    estimate(trainer, stream, path, true);
    path->tuning = retuned(trainer, stream, path);
    estimate(trainer, stream, path, true);
    stc_tuning tuning = retuned(trainer, stream, path);
    tuning.delay = best_timing(trainer, stream, path);
    path->tuning = tuning;
    estimate(trainer, stream, path, false);
    return STC_OK;
}
