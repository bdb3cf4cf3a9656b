/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/detector.h"

#include "base/numbers.h"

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

#define FREE_FALSE_ALARMS 3.0F /* noise alone seldom gives more */
#define RAISE 1.3F             /* of the threshold, for each further one */
#define FORGOTTEN 0.2F         /* false alarms per tile */

#define LEAST_COLOUR 0.7 /* worth a second look: whitening takes half of an antenna's power */

/* Adds one antenna's correlation coefficient, for a preamble that ends with each hop of the tile.
 * Sums are taken afresh rather than kept running, so that a loud past leaves no rounding behind. */
static void add_metric(const stc_detector *detector, size_t antenna, stc_complex *metric)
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
        const float scale =
            1 / ((e[0] + e[4 * period]) / 2 + e[period] + e[2 * period] + e[3 * period] + FLT_MIN);
        for (size_t part = 0; part < 2; part++) {
            const float *p = products + 2 * hop + part;
            ((float *)metric)[2 * hop + part] +=
                scale * ((p[2 * period] + p[4 * period]) - (p[6 * period] + p[8 * period]));
        }
    }
}

/* Works out the metric, with the watched symbols from `from` on being new. */
static void correlate(stc_detector *detector, const stc_stream *stream, size_t from,
                      stc_complex *metric)
{
    for (size_t antenna = 0; antenna < stream->rx; antenna++) {
        stream->kernels->correlate(detector->symbols[antenna] + STC_PERIOD + from,
                                   (STC_WATCHED - from) / STC_PERIOD,
                                   detector->products[antenna] + from / STC_HOP,
                                   detector->energies[antenna] + from / STC_HOP);
        add_metric(detector, antenna, metric);
    }
}

static void watch_in_burst(stc_detector *detector, const stc_stream *stream, stc_complex *metric)
{
    const size_t from = detector->has_history ? STC_PREAMBLE : 0;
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

static void watch_with_care(stc_detector *detector, const stc_stream *stream, stc_complex *plain,
                            stc_complex *whitened)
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
    stc_design_whitener(&whitener, covariance, rx, LEAST_COLOUR + (double)(rx * rx) / STC_WATCHED);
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

static float idle_threshold(stc_detector *detector, bool whitened, float rx)
{
    float *count = &detector->false_alarms[whitened];
    *count = fmaxf(*count - FORGOTTEN, 0);
    const float usual = IDLE_THRESHOLD * rx / PRODUCTS;
    if (*count <= FREE_FALSE_ALARMS)
        return usual;
    return fminf(usual * powf(RAISE, *count - FREE_FALSE_ALARMS), CLEAN_PREAMBLE * rx * rx);
}

size_t stc_detect(stc_detector *detector, const stc_stream *stream,
                  stc_sighting found[STC_TILE / STC_HORIZON])
{
    stc_complex metrics[2][STC_TILE_HOPS] = {0}; /* plain, and whitened */
    const bool in_burst = detector->position + STC_TILE < detector->busy_until;
    if (in_burst)
        watch_in_burst(detector, stream, metrics[0]);
    else
        watch_with_care(detector, stream, metrics[0], metrics[1]);
    detector->has_history = in_burst;

    /* Within a burst all antennas may hear the same, so that their metrics add up in phase. */
    const float rx = (float)stream->rx, busy = BUSY_THRESHOLD * rx * rx / PRODUCTS;
    const float idle[] = {idle_threshold(detector, false, rx), idle_threshold(detector, true, rx)};
    size_t count = 0;
    for (size_t hop = 0; hop < STC_TILE_HOPS; hop++) {
        const int64_t end = detector->position + (int64_t)(hop + 1) * STC_HOP;
        float powers[2];
        for (size_t kind = 0; kind < 2; kind++) {
            const float power = crealf(metrics[kind][hop] * conjf(metrics[kind][hop]));
            powers[kind] = power > (end < detector->busy_until ? busy : idle[kind]) ? power : 0;
        }
        const bool whitened = powers[1] > RAISE * powers[0];
        if (powers[whitened] > detector->peak_power) {
            detector->peak_power = powers[whitened];
            detector->peak =
                (stc_sighting){end, cargf(metrics[whitened][hop]) / STC_PERIOD, whitened};
        } else if (detector->peak_power > 0 && end - detector->peak.end >= STC_HORIZON) {
            found[count++] = detector->peak;
            detector->peak_power = 0;
        }
    }
    detector->position += STC_TILE;
    return count;
}
