/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/noise.h"

#define COLOUR_EVIDENCE 8.0 /* beyond what chance gives */
#define LEAST_COLOUR 0.02   /* nats per sample; less is not worth whitening */
#define LEAST_LEVEL 1.0F    /* of a disturbed span, in units of the quiet noise */
#define KNOWN_WEIGHT                                                                               \
    30.0 /* of a span of known symbols, beside one whose decisions may be wrong                    \
          */

#define STEADY_TURN 0.04 /* radians by which the channel may move while a direction is pooled */

enum { REWEIGHINGS = 3, ZONE_CELLS = 4 };

static const stc_complex *residual_in(const stc_burst_signal *signal, const stc_span *span)
{
    return signal->residual + span->at;
}

/* The mean power of a span's residual behind a whitener. */
static float whitened_power(const stc_estimator *estimator, const stc_burst_signal *signal,
                            const stc_span *span, const stc_whitener *whitener)
{
    stc_complex rows[STC_MAX_ANTENNAS * STC_CELL];
    for (size_t r = 0; r < signal->rx; r++)
        memcpy(rows + r * span->count, residual_in(signal, span) + r * signal->stride,
               span->count * sizeof *rows);
    stc_whiten(whitener, estimator->mix, rows, span->count, span->count);
    return stc_energy(rows, signal->rx * span->count) / (float)(signal->rx * span->count);
}

static bool has_spill(const stc_estimator *estimator, const stc_span *span)
{
    bool has = false;
    for (size_t r = 0; r < estimator->rx; r++)
        has |= span->spill * estimator->signal[r] > estimator->floor[r] / 4;
    return has;
}

/* Gives the samples that it rests on. */
static double pool_quiet(stc_noise *noise, const stc_estimator *estimator,
                         const stc_burst_signal *signal)
{
    const size_t rx = noise->rx;
    double samples = 0;
    memset(noise->quiet, 0, rx * rx * sizeof *noise->quiet);
    for (const stc_span *span = estimator->spans; span < estimator->spans + estimator->span_count;
         span++) {
        if (span->disturbed || has_spill(estimator, span))
            continue;
        size_t count = span->count; /* neighbours are taken together */
        const stc_complex *residual = residual_in(signal, span);
        while (span + 1 < estimator->spans + estimator->span_count &&
               span[1].at == span->at + span->count && !span[1].disturbed && span[1].spill == 0)
            count += (++span)->count;
        stc_add_covariance(noise->quiet, rx, residual, signal->stride, count, 1);
        samples += (double)count;
    }
    noise->variance = 0;
    for (size_t r = 0; r < rx; r++) {
        for (size_t s = 0; s <= r; s++)
            noise->quiet[r * rx + s] /= samples + 1e-9;
        /* A response that is followed quickly takes up some of the noise. */
        const double own = creal(noise->quiet[r * rx + r]), least = estimator->floor[r];
        noise->quiet[r * rx + r] =
            own > 0 && estimator->rate == 0 ? fmax(own, least / 2) : fmax(own, least);
        noise->variance += creal(noise->quiet[r * rx + r]) / (double)rx;
    }
    return samples;
}

static void judge_colour(stc_noise *noise, double samples, stc_whitener *whitener)
{
    const size_t rx = noise->rx;
    double colour = stc_design_whitener(whitener, noise->quiet, rx, 0);
    for (size_t r = 0; r < rx; r++)
        colour -= log(creal(noise->quiet[r * rx + r]) / noise->variance);
    noise->white =
        colour < fmax(LEAST_COLOUR, (0.7 * (double)(rx * rx) + COLOUR_EVIDENCE) / (samples + 1));
}

static stc_noise_zone *zone_at(const stc_noise *noise, size_t symbol)
{
    return noise->zones + stc_min(symbol / STC_CELL, noise->cells - 1) / noise->zone_cells;
}

static void disturbed_covariance(const stc_noise *noise, const stc_noise_zone *zone, double level,
                                 double complex *covariance)
{
    for (size_t r = 0; r < noise->rx; r++)
        for (size_t s = 0, n = r * noise->rx; s <= r; s++, n++)
            covariance[n] = noise->thermal[r] * noise->thermal[s] * noise->quiet[n] +
                            level / zone->power * zone->disturbance[n];
}

/* Each zone takes in the others, less the farther they are. Two passes give a weight that falls
 * off to both sides. */
static void blend_zones(const stc_noise *noise, size_t count, double decay)
{
    for (size_t step = 1; step + 1 < 2 * count; step++) {
        const bool forward = step < count;
        stc_noise_zone *zone = noise->zones + (forward ? step : 2 * count - 2 - step);
        const stc_noise_zone *other = forward ? zone - 1 : zone + 1;
        for (size_t n = 0; n < noise->rx * noise->rx; n++)
            zone->disturbance[n] += decay * other->disturbance[n];
        zone->weight += decay * other->weight;
        zone->power += decay * other->power;
    }
}

/* The mean of the disturbed spans' covariances. A span counts for less the more of it lies outside
 * the direction found so far, as it does where decisions are wrong. */
static void pool_disturbance(const stc_noise *noise, const stc_estimator *estimator,
                             const stc_burst_signal *signal, const stc_whitener *quiet)
{
    const size_t rx = noise->rx, count = stc_divide_up(noise->cells, noise->zone_cells);
    for (size_t round = 0; round < REWEIGHINGS; round++) {
        for (stc_noise_zone *zone = noise->zones; zone < noise->zones + count; zone++) {
            zone->so_far = *quiet;
            if (round > 0) {
                stc_covariance covariance;
                disturbed_covariance(noise, zone, zone->power / zone->weight, covariance);
                stc_design_whitener(&zone->so_far, covariance, rx, 0);
            }
            memset(zone->disturbance, 0, rx * rx * sizeof *zone->disturbance);
            zone->weight = zone->power = 1e-30;
        }
        for (const stc_span *span = estimator->spans;
             span < estimator->spans + estimator->span_count; span++) {
            if (!span->disturbed)
                continue;
            stc_noise_zone *zone = zone_at(noise, span->at);
            const double power = whitened_power(estimator, signal, span, quiet);
            const double outside = whitened_power(estimator, signal, span, &zone->so_far) + 1e-20;
            const double weight = (span->decided || span->spill > 0 ? 1 : KNOWN_WEIGHT) /
                                  (round ? outside * outside : outside);
            stc_add_covariance(zone->disturbance, rx, residual_in(signal, span), signal->stride,
                               span->count, weight);
            zone->weight += weight * (double)span->count;
            zone->power += weight * (double)span->count * power;
        }
        blend_zones(noise, count, exp(-estimator->rate * ZONE_CELLS / STEADY_TURN));
    }
}

/* Nothing tells when a disturbance began or ended between two spans, so it reaches to both. */
static void spread_levels(stc_noise *noise, const stc_estimator *estimator,
                          const stc_burst_signal *signal, const stc_whitener *quiet)
{
    for (size_t index = 0; index < estimator->span_count; index++) {
        stc_span *span = &estimator->spans[index];
        if (!span->disturbed)
            continue;
        const float level = whitened_power(estimator, signal, span, quiet) - 1;
        span->disturbed = level > LEAST_LEVEL;
        const size_t from = index > 0 ? span[-1].at + span[-1].count : 0;
        const size_t until = index + 1 < estimator->span_count ? span[1].at : signal->length;
        for (size_t cell = from / STC_CELL; span->disturbed && cell * STC_CELL < until; cell++)
            noise->levels[cell] = fmaxf(noise->levels[cell], level);
        noise->disturbed |= span->disturbed;
    }
}

/* Behind a whitener that nulls, the first antennas' quiet noise is mostly the interferer. */
static void find_thermal_shares(stc_noise *noise, const stc_whitener *tuning)
{
    float largest = 0;
    for (size_t r = 0; r < noise->rx; r++)
        largest = fmaxf(largest, tuning->gain[r]);
    for (size_t r = 0; r < noise->rx; r++)
        noise->thermal[r] = tuning->nulls ? tuning->gain[r] / largest : 1;
}

stc_status stc_measure_noise(stc_noise *noise, const stc_estimator *estimator,
                             const stc_burst_signal *signal, const stc_whitener *tuning,
                             stc_error *error)
{
    STC_TRY(stc_reserve(&noise->level_memory, estimator->cells, sizeof *noise->levels, error));
    noise->levels = memset(noise->level_memory.data, 0, estimator->cells * sizeof *noise->levels);
    noise->rx = signal->rx;
    noise->cells = estimator->cells;
    noise->disturbed = false;
    stc_whitener quiet;
    judge_colour(noise, pool_quiet(noise, estimator, signal), &quiet);
    spread_levels(noise, estimator, signal, &quiet);
    if (!noise->disturbed)
        return STC_OK;
    noise->zone_cells = estimator->rate > 0 ? ZONE_CELLS : noise->cells;
    STC_TRY(stc_reserve(&noise->zone_memory, stc_divide_up(noise->cells, noise->zone_cells),
                        sizeof *noise->zones, error));
    noise->zones = noise->zone_memory.data;
    find_thermal_shares(noise, tuning);
    pool_disturbance(noise, estimator, signal, &quiet);
    return STC_OK;
}

void stc_noise_free(stc_noise *noise)
{
    free(noise->level_memory.data);
    free(noise->zone_memory.data);
}

void stc_assume_unit_noise(stc_noise *noise, size_t rx)
{
    for (size_t n = 0; n < rx * rx; n++)
        noise->quiet[n] = n % (rx + 1) == 0;
    noise->rx = rx;
    noise->variance = 1;
    noise->white = true;
    noise->disturbed = false;
}

void stc_noise_covariance(const stc_noise *noise, size_t from, size_t until,
                          double complex *covariance)
{
    float level = 0;
    for (size_t cell = from / STC_CELL;
         noise->disturbed && cell < noise->cells && cell * STC_CELL < until; cell++)
        level = fmaxf(level, noise->levels[cell]);
    if (level > 0)
        disturbed_covariance(noise, zone_at(noise, (from + until) / 2), level + 1, covariance);
    else
        memcpy(covariance, noise->quiet, noise->rx * noise->rx * sizeof *covariance);
}

double stc_strongest_disturbance(const stc_estimator *estimator, const stc_burst_signal *signal,
                                 const stc_whitener *tuning)
{
    double most = 0;
    for (const stc_span *span = estimator->spans; span < estimator->spans + estimator->span_count;
         span++)
        if (span->disturbed)
            most = fmax(most, stc_unwhitened_energy(tuning, residual_in(signal, span),
                                                    signal->stride, span->count) /
                                  (double)span->count);
    const size_t row = estimator->tx * STC_MODEM_TAPS;
    return most * (double)estimator->tx /
           (stc_unwhitened_energy(tuning, *estimator->trained->h, row, row) + 1e-60);
}
