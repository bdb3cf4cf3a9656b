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

/* Adds one antenna's correlation coefficient, for a preamble that ends with each hop of the tile.
 * Sums are taken afresh rather than kept running, so that a loud past leaves no rounding behind. */
static void add_metric(const stc_antenna_watch *watch, stc_complex *metric)
{
    float products[2 * SUMS], energies[SUMS]; /* over the period that starts after each hop */
    const float *product = (const float *)(watch->products + 1), *energy = watch->energies + 1;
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

static void watch_antenna(stc_antenna_watch *watch, const stc_stream *stream, size_t antenna,
                          int64_t position, stc_complex *metric)
{
    memcpy(watch->symbols, watch->symbols + STC_TILE, STC_PERIOD * sizeof *watch->symbols);
    memcpy(watch->products, watch->products + STC_TILE_HOPS,
           STC_PREAMBLE_HOPS * sizeof *watch->products);
    memcpy(watch->energies, watch->energies + STC_TILE_HOPS,
           STC_PREAMBLE_HOPS * sizeof *watch->energies);
    stc_stream_average(stream, antenna, position, STC_TILE, watch->symbols + STC_PERIOD);
    stream->kernels->correlate(watch->symbols + STC_PERIOD, STC_TILE / STC_PERIOD,
                               watch->products + STC_PREAMBLE_HOPS,
                               watch->energies + STC_PREAMBLE_HOPS);
    add_metric(watch, metric);
}

size_t stc_detect(stc_detector *detector, const stc_stream *stream,
                  stc_sighting found[STC_TILE / STC_HORIZON])
{
    stc_complex metric[STC_TILE_HOPS] = {0};
    for (size_t antenna = 0; antenna < stream->rx; antenna++)
        watch_antenna(&detector->antennas[antenna], stream, antenna, detector->position, metric);

    /* Within a burst all antennas may hear the same, so that their metrics add up in phase. */
    const float rx = (float)stream->rx;
    const float idle = IDLE_THRESHOLD * rx / PRODUCTS, busy = BUSY_THRESHOLD * rx * rx / PRODUCTS;
    size_t count = 0;
    for (size_t hop = 0; hop < STC_TILE_HOPS; hop++) {
        const int64_t end = detector->position + (int64_t)(hop + 1) * STC_HOP;
        const float power = crealf(metric[hop] * conjf(metric[hop]));
        if (power > (end < detector->busy_until ? busy : idle) && power > detector->peak_power) {
            detector->peak_power = power;
            detector->peak = metric[hop];
            detector->peak_end = end;
        } else if (detector->peak_power > 0 && end - detector->peak_end >= STC_HORIZON) {
            found[count++] = (stc_sighting){detector->peak_end, carg(detector->peak) / STC_PERIOD};
            detector->peak_power = 0;
        }
    }
    detector->position += STC_TILE;
    return count;
}
