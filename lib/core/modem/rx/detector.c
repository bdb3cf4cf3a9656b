/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/detector.h"

#include "dsp/dot.h"

#include <float.h>
#include <string.h>

enum {
    PERIOD_HOPS = STC_PERIOD / STC_HOP,
    PRODUCTS = STC_PREAMBLE - STC_PERIOD,
    SUMS = STC_PREAMBLE_HOPS + STC_TILE_HOPS - PERIOD_HOPS
};

/* In noise, the metric's power exceeds T times its mean once in e^T tries. Acquisition weeds out
 * those that pass, so the threshold only trades work for sensitivity. */
#define IDLE_THRESHOLD 6.0F
#define BUSY_THRESHOLD 9.0F
#define CLEAN_PREAMBLE 0.5F /* its metric's power, at least; no threshold is raised beyond it */

#define NARROWBAND 0.4 /* squared correlation of neighbouring symbols; one echo gives 0.25 */
#define STRONG 3.0F    /* times the threshold */
#define FREE_FALSE_ALARMS 3.0F /* noise alone seldom gives more */
#define RAISE 1.3F             /* of the threshold, for each further one */
#define FORGOTTEN 0.2F         /* false alarms per tile */

/* The metric at each hop of a tile, and how many antennas of independent white noise would give it
 * the variance that it has without a preamble. */
typedef struct {
    stc_complex at[STC_TILE_HOPS];
    float spread;
} tile_metric;

/* Adds one antenna's correlation coefficient, for a preamble that ends with each hop of the tile.
 * Sums are taken afresh rather than kept running, so that a loud past leaves no rounding behind. */
static void add_metric(const stc_detector *detector, size_t antenna, float weight,
                       stc_complex *metric)
{
    float products[2 * SUMS], energies[SUMS]; /* over the period that starts after each hop */
    const float *product = (const float *)(detector->products[antenna] + 1),
                *energy = detector->energies[antenna] + 1;
    for (size_t n = 0; n < STC_COUNT(products); n++)
        products[n] = (product[n] + product[n + 2]) + (product[n + 4] + product[n + 6]);
    for (size_t n = 0; n < STC_COUNT(energies); n++)
        energies[n] = (energy[n] + energy[n + 1]) + (energy[n + 2] + energy[n + 3]);

    const size_t period = PERIOD_HOPS;
    for (size_t hop = 0; hop < STC_TILE_HOPS; hop++) {
        const float *e = energies + hop;
        const float scale = weight / ((e[0] + e[4 * period]) / 2 + e[period] + e[2 * period] +
                                      e[3 * period] + FLT_MIN);
        for (size_t part = 0; part < 2; part++) {
            const float *p = products + 2 * hop + part;
            ((float *)metric)[2 * hop + part] +=
                scale * ((p[2 * period] + p[4 * period]) - (p[6 * period] + p[8 * period]));
        }
    }
}

/* A narrowband signal changes slowly, and so often looks periodic by chance. Its antenna counts
 * for that much less. */
static float weight_of(const stc_complex *symbols)
{
    const double likeness = stc_power(stc_dot(symbols, symbols + 1, STC_WATCHED - 1) /
                                      (stc_energy(symbols, STC_WATCHED) + FLT_MIN));
    return likeness > NARROWBAND ? (float)fmax((1 - likeness) / (1 + likeness), 1e-3) : 1;
}

/* Works out the metric, with the watched symbols from `from` on being new. */
static void correlate(stc_detector *detector, const stc_stream *stream, size_t from,
                      tile_metric *metric)
{
    for (size_t antenna = 0; antenna < stream->rx; antenna++) {
        stc_complex *symbols = detector->symbols[antenna] + STC_PERIOD;
        stream->kernels->correlate(symbols + from, (STC_WATCHED - from) / STC_PERIOD,
                                   detector->products[antenna] + from / STC_HOP,
                                   detector->energies[antenna] + from / STC_HOP);
        const float weight = detector->in_burst ? 1 : weight_of(symbols);
        add_metric(detector, antenna, weight, metric->at);
        metric->spread += weight;
    }
}

/* The factor by which antennas that hear the same raise the variance of their summed metrics. */
static float redundancy(const double complex *covariance, size_t rx)
{
    double sum = 0;
    for (size_t r = 0; r < rx; r++)
        for (size_t s = 0; s < r; s++)
            sum += stc_power(covariance[r * rx + s]) /
                   (creal(covariance[r * rx + r]) * creal(covariance[s * rx + s]) + 1e-200);
    return (float)(1 + 2 * sum / (double)rx);
}

static void watch_in_burst(stc_detector *detector, const stc_stream *stream, bool was_in_burst,
                           tile_metric *metric)
{
    const size_t from = was_in_burst ? STC_PREAMBLE : 0;
    for (size_t antenna = 0; antenna < stream->rx; antenna++) {
        stc_complex *symbols = detector->symbols[antenna] + STC_PERIOD;
        if (from > 0) {
            memcpy(symbols + from - STC_PERIOD, symbols + STC_WATCHED - STC_PERIOD,
                   STC_PERIOD * sizeof *symbols);
            memcpy(detector->products[antenna], detector->products[antenna] + STC_TILE_HOPS,
                   STC_PREAMBLE_HOPS * sizeof(stc_complex));
            memcpy(detector->energies[antenna], detector->energies[antenna] + STC_TILE_HOPS,
                   STC_PREAMBLE_HOPS * sizeof(float));
        }
        stc_stream_average(stream, antenna, detector->position - STC_PREAMBLE + (int64_t)from,
                           STC_WATCHED - from, symbols + from);
    }
    correlate(detector, stream, from, metric);
}

static void watch_with_care(stc_detector *detector, const stc_stream *stream, tile_metric *plain,
                            tile_metric *whitened)
{
    const size_t rx = stream->rx, stride = STC_COUNT(detector->symbols[0]);
    stc_complex *symbols = &detector->symbols[0][0] + STC_PERIOD;
    for (size_t antenna = 0; antenna < rx; antenna++)
        stc_stream_lowpass(stream, antenna, detector->position - STC_PREAMBLE, STC_WATCHED,
                           symbols + antenna * stride);
    correlate(detector, stream, 0, plain);

    stc_covariance covariance;
    stc_whitener whitener;
    memset(covariance, 0, rx * rx * sizeof *covariance);
    stc_add_covariance(covariance, rx, symbols, stride, STC_WATCHED, 1);
    plain->spread *= redundancy(covariance, rx);
    for (size_t hop = 0; hop < STC_TILE_HOPS; hop++)
        if (stc_power(plain->at[hop]) > (double)(rx * rx) / RAISE)
            return; /* no whitened metric could beat that */
    stc_design_whitener(&whitener, covariance, rx,
                        STC_LEAST_COLOUR + (double)(rx * rx) / STC_WATCHED);
    if (whitener.nulls) {
        stc_whiten(&whitener, stream->mix, symbols, stride, STC_WATCHED);
        correlate(detector, stream, 0, whitened);
    }
}

void stc_note_false_alarm(stc_detector *detector, const stc_sighting *sighting)
{
    float *count = &detector->false_alarms[sighting->whitened];
    *count = fminf(*count + 1, 20);
}

static float idle_threshold(stc_detector *detector, bool whitened, float spread, float rx)
{
    float *count = &detector->false_alarms[whitened];
    *count = fmaxf(*count - FORGOTTEN, 0);
    const float usual = IDLE_THRESHOLD * spread / PRODUCTS;
    if (*count <= FREE_FALSE_ALARMS)
        return usual;
    return fminf(usual * powf(RAISE, *count - FREE_FALSE_ALARMS), CLEAN_PREAMBLE * rx * rx);
}

void stc_watch_tile(stc_detector *detector, const stc_stream *stream)
{
    tile_metric metrics[2] = {0}; /* plain, and whitened */
    const bool was_in_burst = detector->in_burst;
    detector->in_burst = detector->position + STC_TILE < detector->busy_until;
    if (detector->in_burst)
        watch_in_burst(detector, stream, was_in_burst, &metrics[0]);
    else
        watch_with_care(detector, stream, &metrics[0], &metrics[1]);

    /* Within a burst all antennas may hear the same, so that their metrics add up in phase. */
    const float rx = (float)stream->rx, busy = BUSY_THRESHOLD * rx * rx / PRODUCTS;
    const float idle[] = {idle_threshold(detector, false, metrics[0].spread, rx),
                          idle_threshold(detector, true, metrics[1].spread, rx)};
    const size_t kinds = metrics[1].spread > 0 ? 2 : 1, kept = 1 + 2 * (size_t)STC_HORIZON_HOPS;
    memmove(detector->hops, detector->hops + STC_TILE_HOPS, kept * sizeof *detector->hops);
    detector->next_hop = stc_max(detector->next_hop, 1 + STC_TILE_HOPS) - STC_TILE_HOPS;
    detector->resume = stc_max(detector->resume, 1 + STC_TILE_HOPS) - STC_TILE_HOPS;
    for (size_t hop = 0; hop < STC_TILE_HOPS; hop++) {
        const bool is_busy =
            detector->position + (int64_t)(hop + 1) * STC_HOP < detector->busy_until;
        stc_hop *best = &detector->hops[kept + hop];
        *best = (stc_hop){0};
        for (size_t kind = 0; kind < kinds; kind++) {
            const stc_complex metric = metrics[kind].at[hop];
            const float power = crealf(metric * conjf(metric)),
                        threshold = is_busy ? busy : idle[kind];
            if (power > threshold && power > RAISE * best->power)
                *best =
                    (stc_hop){power, metric, kind, !is_busy && power > STRONG * threshold, false};
        }
    }
    detector->position += STC_TILE;
}

static bool is_peak(const stc_hop *hop, bool is_last)
{
    return hop->power > 0 && !hop->tried && hop->power >= hop[-1].power &&
           (is_last || hop->power >= hop[1].power);
}

static bool is_highest_peak(const stc_hop *hop)
{
    bool highest = is_peak(hop, false);
    for (size_t later = 1; highest && later <= STC_HORIZON_HOPS; later++)
        highest =
            hop[later].power <= hop->power || !is_peak(hop + later, later == STC_HORIZON_HOPS);
    return highest;
}

bool stc_next_sighting(stc_detector *detector, stc_sighting *sighting)
{
    for (; detector->next_hop + STC_HORIZON_HOPS < STC_COUNT(detector->hops);
         detector->next_hop++) {
        stc_hop *hop = &detector->hops[detector->next_hop];
        if (!is_highest_peak(hop))
            continue;
        const size_t hops_ago = STC_COUNT(detector->hops) - 1 - detector->next_hop;
        *sighting = (stc_sighting){detector->position - (int64_t)(hops_ago * STC_HOP),
                                   cargf(hop->metric) / STC_PERIOD, hop->whitened, hop->strong};
        hop->tried = true;
        detector->look_from =
            stc_max(detector->resume + STC_HORIZON_HOPS, detector->next_hop) - STC_HORIZON_HOPS;
        detector->resume = detector->next_hop += 1 + STC_HORIZON_HOPS;
        return true;
    }
    return false;
}

void stc_look_closer(stc_detector *detector, const stc_sighting *sighting)
{
    if (sighting->strong)
        detector->resume = detector->next_hop = detector->look_from;
}
