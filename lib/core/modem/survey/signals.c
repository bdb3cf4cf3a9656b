/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds signals as humps in the spectrum. The power of a pulse-shaped signal pulsates at its symbol
 * rate, so each hump is then filtered out, and the spectrum of its power searched for a line. */
#include "base/error.h"
#include "base/numbers.h"
#include "dsp/fft.h"
#include "dsp/resampler.h"

#include <spacetime/survey.h>
#include <stdlib.h>

enum {
    MOST_BINS = 4096,
    LEAST_BINS = 64,
    LEAST_AVERAGED = 32, /* spectra */
    SMOOTHING = 4,       /* bins to either side, of a median that removes tones */
    LINE_BINS = 1 << 15,
    LINE_SPECTRA = 8, /* at most */
    LINE_REACH = 64   /* bins to either side, with which a line is compared */
};

#define HUMP 1.6           /* over the floor, at least */
#define DEEPEST_FLOOR 1e-7 /* of the peak */
#define LINE_EXCESS 17.0   /* over the bins beside it, in one spectrum */
#define TONE_DB 13.0
#define LARGEST 1e15F
#define OVERSAMPLING 4.0 /* samples per period of the bandwidth, in which the line is sought */

typedef struct {
    const stc_complex *const *y;
    size_t rx, count, bins;
    stc_pool pool;
    stc_fft fft, line_fft;
    stc_complex *values; /* [LINE_BINS] */
    double *spectrum;    /* [MOST_BINS] */
    double *work;        /* [LINE_BINS] */
    stc_signal tone;     /* the one that stands out most */
    float *power;        /* [LINE_SPECTRA * LINE_BINS] */
} finder;

static int ascending(const void *a, const void *b)
{
    const double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

static double quantile(double *values, size_t count, double share)
{
    qsort(values, count, sizeof *values, ascending);
    return values[(size_t)(share * (double)count)];
}

static void measure_spectrum(finder *self)
{
    const size_t bins = self->bins;
    float window[MOST_BINS];
    for (size_t n = 0; n < bins; n++)
        window[n] = (float)pow(sin(STC_PI * (double)n / (double)bins), 2) / (float)bins;
    for (size_t r = 0; r < self->rx; r++)
        for (size_t at = 0; at + bins <= self->count; at += bins / 2) {
            for (size_t n = 0; n < bins; n++) {
                const stc_complex value = self->y[r][at + n];
                self->values[n] = stc_power(value) < LARGEST * LARGEST ? value * window[n] : 0;
            }
            stc_fft_forward(&self->fft, self->values);
            for (size_t n = 0; n < bins; n++)
                self->work[n] += stc_power(self->values[n]);
        }
    for (size_t n = 0; n < bins; n++) {
        double near[2 * SMOOTHING + 1];
        for (size_t k = 0; k < STC_COUNT(near); k++)
            near[k] = self->work[(n + bins + k - SMOOTHING) % bins];
        self->spectrum[n] = quantile(near, STC_COUNT(near), 0.5);
        const double level_db =
            10 * log10(self->work[n] / (self->spectrum[n] + 1e-14 * self->work[n]));
        if (level_db > self->tone.level_db)
            self->tone = (stc_signal){.offset = remainder((double)n / (double)bins, 1),
                                      .level_db = level_db};
    }
}

/* Fills in the power of the signal alone, and gives the number of values. */
static stc_status measure_power(finder *self, const stc_signal *signal, size_t *count,
                                stc_error *error)
{
    const stc_resampler_config config = {.channels = self->rx,
                                         .offset = signal->offset,
                                         .period = 1 / signal->bandwidth,
                                         .step = 1 / signal->bandwidth / OVERSAMPLING};
    const size_t most = (size_t)LINE_SPECTRA * LINE_BINS;
    stc_pool pool = {0};
    stc_resampler resampler;
    const stc_status status = stc_resampler_open(&resampler, &config, &pool, error);
    uint64_t bad = 0;
    *count = 0;
    for (size_t at = 0; status == STC_OK && at < self->count && *count < most;
         at += STC_RESAMPLER_BATCH) {
        const size_t made = stc_resampler_run(
            &resampler, self->y, at, stc_min(STC_RESAMPLER_BATCH, self->count - at), LARGEST, &bad);
        for (size_t n = 0; n < made && *count < most; n++) {
            double power = 0;
            for (size_t r = 0; r < self->rx; r++)
                power += stc_power(resampler.out[r][n]);
            self->power[(*count)++] = (float)power;
        }
    }
    stc_release(&pool);
    return status;
}

/* In cycles per value of the power; 0 if there is none. */
static double find_line(finder *self, size_t count)
{
    double *line = self->work;
    memset(line, 0, LINE_BINS * sizeof *line);
    for (size_t at = 0; at < count; at += LINE_BINS) {
        const size_t taken = stc_min(LINE_BINS, count - at);
        for (size_t n = 0; n < LINE_BINS; n++)
            self->values[n] = n < taken ? self->power[at + n] / LINE_BINS : 0;
        stc_fft_forward(&self->line_fft, self->values);
        for (size_t n = 0; n < LINE_BINS / 2; n++)
            line[n] += stc_power(self->values[n]);
    }
    size_t best = 0;
    double most = 1 + LINE_EXCESS / sqrt(fmax(1, (double)count / LINE_BINS)), floor = 0;
    for (size_t n = (size_t)(0.55 * LINE_BINS / OVERSAMPLING);
         n < (size_t)(1.3 * LINE_BINS / OVERSAMPLING); n++) {
        double beside = 0;
        for (size_t k = LINE_REACH / 4; k < LINE_REACH; k++)
            beside += (line[n - k] + line[n + k]) / (1.5 * LINE_REACH);
        if (line[n] > most * beside && beside > 0) {
            most = line[n] / beside;
            best = n;
            floor = beside;
        }
    }
    if (!best)
        return 0;
    double weight = 0, moment = 0; /* bursts that start at any time smear the line */
    for (size_t n = best - LINE_REACH / 4; n <= best + LINE_REACH / 4; n++) {
        const double excess = fmax(0, line[n] - 2 * floor);
        weight += excess;
        moment += excess * (double)n;
    }
    return moment / weight / LINE_BINS;
}

/* The bins from `peak`, in one direction, that stay above a level. */
static size_t extent(const finder *self, size_t peak, size_t direction, double level)
{
    size_t count = 0;
    while (count < self->bins - 1 &&
           self->spectrum[(peak + (count + 1) * direction) % self->bins] > level)
        count++;
    return count;
}

static stc_signal hump_at(const finder *self, size_t peak, double floor, double share)
{
    const double top = self->spectrum[peak], bins = (double)self->bins;
    const double level = floor + fmax(share * (top - floor), (HUMP - 1) / 2 * floor);
    const double up = (double)extent(self, peak, 1, level),
                 down = (double)extent(self, peak, self->bins - 1, level);
    return (stc_signal){.offset = remainder(((double)peak + (up - down) / 2) / bins, 1),
                        .bandwidth = fmin((up + down + 1) / bins, 1),
                        .level_db = 10 * log10(top / floor)};
}

static void erase(finder *self, const stc_signal *signal)
{
    for (size_t n = 0; n < self->bins; n++)
        if (fabs(remainder((double)n / (double)self->bins - signal->offset, 1)) <=
            0.6 * signal->bandwidth)
            self->spectrum[n] = 0;
}

static size_t highest(const finder *self)
{
    size_t peak = 0;
    for (size_t n = 0; n < self->bins; n++)
        peak = self->spectrum[n] > self->spectrum[peak] ? n : peak;
    return peak;
}

/* A hump's edges are taken low down, for the sake of its fades. If it stands on a shelf of noise,
 * they must be taken high up. */
static stc_status search(finder *self, stc_signal *signals, size_t most, size_t *found,
                         stc_error *error)
{
    measure_spectrum(self);
    memcpy(self->work, self->spectrum, self->bins * sizeof *self->work);
    const double floor =
        fmax(quantile(self->work, self->bins, 0.15), DEEPEST_FLOOR * self->spectrum[highest(self)]);
    const double scatter = 1 + 4 / sqrt((double)self->count / (double)self->bins);
    for (size_t peak = highest(self);
         *found < most && self->spectrum[peak] > fmax(HUMP, scatter) * floor;
         peak = highest(self)) {
        const stc_signal edges[] = {hump_at(self, peak, floor, 0.02),
                                    hump_at(self, peak, floor, 0.3)};
        const size_t kinds = edges[1].bandwidth < 0.7 * edges[0].bandwidth ? 2 : 1;
        for (size_t kind = 0; kind < kinds && *found < most; kind++) {
            stc_signal *signal = &signals[(*found)++];
            size_t count = 0;
            *signal = edges[kind];
            STC_TRY(measure_power(self, signal, &count, error));
            signal->symbol_rate = find_line(self, count) * OVERSAMPLING * signal->bandwidth;
        }
        erase(self, &edges[0]);
    }
    if (*found < most && self->tone.level_db > TONE_DB)
        signals[(*found)++] = self->tone;
    return STC_OK;
}

stc_status stc_find_signals(const stc_complex *const *y, int32_t rx, size_t count,
                            stc_signal *signals, size_t *found, stc_error *error)
{
    const size_t most = *found;
    *found = 0;
    STC_TRY(stc_settle("rx", &rx, 1, 1, STC_MAX_ANTENNAS, error));
    finder self = {.y = y, .rx = (size_t)rx, .count = count, .bins = MOST_BINS};
    while (self.bins * LEAST_AVERAGED > count && self.bins >= LEAST_BINS)
        self.bins /= 2;
    if (self.bins < LEAST_BINS)
        return STC_OK;
    self.values = STC_TAKE(&self.pool, stc_complex, LINE_BINS);
    self.spectrum = STC_TAKE(&self.pool, double, MOST_BINS);
    self.work = STC_TAKE(&self.pool, double, LINE_BINS);
    self.power = STC_TAKE(&self.pool, float, ((size_t)LINE_SPECTRA * LINE_BINS));
    stc_status status = stc_check_pool(&self.pool, error);
    if (status == STC_OK)
        status = stc_fft_plan(&self.fft, self.bins, error);
    if (status == STC_OK)
        status = stc_fft_plan(&self.line_fft, LINE_BINS, error);
    if (status == STC_OK)
        status = search(&self, signals, most, found, error);
    stc_fft_destroy(&self.fft);
    stc_fft_destroy(&self.line_fft);
    stc_release(&self.pool);
    return status;
}
