/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Statistics of the channel, from the responses that packets report. */
#include "base/error.h"
#include "base/numbers.h"
#include "base/pool.h"

#include <lapacke.h>
#include <spacetime/survey.h>

enum {
    TAPS = STC_MODEM_TAPS,
    FREQUENCIES = 8, /* at which the band is sampled */
    RICE_PACKETS = 10,
    MOST_PAIRS = STC_MAX_ANTENNAS * STC_MODEM_MAX_TX
};

#define LARGEST_RATIO 1e6 /* for the Rice factor and the condition number */

/* The raised cosine widens a profile of variance v. Sampled a symbol apart, a narrow one reads
 * (1 + PULSE_SLOPE) v, and a wide one v + PULSE_VARIANCE. */
#define PULSE_SLOPE 1.5
#define PULSE_VARIANCE 0.22

struct stc_survey {
    stc_pool pool;
    size_t tx, rx;
    uint64_t packets;
    double power, delay_moment, doppler_moment, log_condition, capacity; /* sums over packets */
    double gain[MOST_PAIRS], gain_squared[MOST_PAIRS];                   /* likewise, in power */
    double profile[2 * TAPS - 1];
    stc_complex turns[FREQUENCIES][TAPS];
};

stc_survey *stc_survey_create(int32_t tx, int32_t rx, stc_error *error)
{
    if (stc_settle("tx", &tx, 2, 1, STC_MODEM_MAX_TX, error) != STC_OK ||
        stc_settle("rx", &rx, tx, 1, STC_MAX_ANTENNAS, error) != STC_OK)
        return NULL;
    stc_pool pool = {0};
    stc_survey *self = STC_TAKE(&pool, stc_survey, 1);
    if (stc_check_pool(&pool, error) != STC_OK)
        return NULL;
    *self = (stc_survey){.pool = pool, .tx = (size_t)tx, .rx = (size_t)rx};
    for (size_t f = 0; f < FREQUENCIES; f++)
        for (size_t tap = 0; tap < TAPS; tap++)
            self->turns[f][tap] =
                (stc_complex)cexp(-2 * STC_PI * I * (double)(f * tap) / FREQUENCIES);
    return self;
}

void stc_survey_destroy(stc_survey *survey)
{
    if (survey)
        stc_release(&survey->pool);
}

static stc_complex gain_at(const stc_survey *self, const stc_complex *taps, size_t frequency)
{
    stc_complex sum = 0;
    for (size_t tap = 0; tap < TAPS; tap++)
        sum += taps[tap] * self->turns[frequency][tap];
    return sum;
}

/* Gives the capacity. */
static double add_matrices(stc_survey *self, const stc_complex *response, const float *scale,
                           size_t frequencies)
{
    const size_t tx = self->tx, rank = stc_min(tx, self->rx);
    double capacity = 0;
    for (size_t f = 0; f < frequencies; f++) {
        stc_complex matrix[MOST_PAIRS], work[4 * STC_MAX_ANTENNAS];
        float values[STC_MODEM_MAX_TX], real_work[5 * STC_MODEM_MAX_TX];
        for (size_t pair = 0; pair < self->rx * tx; pair++)
            matrix[pair] = scale[pair / tx] * gain_at(self, response + pair * TAPS, f);
        LAPACKE_cgesvd_work(LAPACK_COL_MAJOR, 'N', 'N', (lapack_int)tx, (lapack_int)self->rx,
                            matrix, (lapack_int)tx, values, NULL, 1, NULL, 1, work,
                            (lapack_int)STC_COUNT(work), real_work);
        for (size_t n = 0; n < rank; n++)
            capacity += log2(1 + stc_power(values[n]) / (double)tx);
        self->log_condition +=
            log(fmin(values[0] / values[rank - 1], LARGEST_RATIO)) / (double)frequencies;
    }
    return capacity / (double)frequencies;
}

static void add_profile(stc_survey *self, const double *power, double total)
{
    double mean = 0;
    size_t strongest = 0;
    for (size_t tap = 0; tap < TAPS; tap++) {
        mean += (double)tap * power[tap] / total;
        strongest = power[tap] > power[strongest] ? tap : strongest;
    }
    for (size_t tap = 0; tap < TAPS; tap++) {
        self->delay_moment += power[tap] * pow((double)tap - mean, 2);
        self->profile[TAPS - 1 + tap - strongest] += power[tap];
    }
}

double stc_survey_add(stc_survey *survey, const stc_complex *response, const float *noise_var,
                      double doppler)
{
    const size_t tx = survey->tx, pairs = survey->rx * tx;
    float scale[STC_MAX_ANTENNAS];
    double power[TAPS] = {0}, total = 0, most = 0;
    for (size_t r = 0; r < survey->rx; r++) /* a dead antenna has no noise */
        scale[r] = noise_var[r] == 0 ? 0 : 1 / sqrtf(noise_var[r]);
    for (size_t n = 0; n < pairs * TAPS; n++)
        power[n % TAPS] += stc_power(response[n] * scale[n / TAPS / tx]) / (double)pairs;
    for (size_t tap = 0; tap < TAPS; tap++) {
        total += power[tap];
        most = fmax(most, power[tap]);
    }
    if (!(total > 0 && isfinite(total) && isfinite(doppler)))
        return NAN;
    add_profile(survey, power, total);
    for (size_t pair = 0; pair < pairs; pair++) {
        const double gain = stc_power(gain_at(survey, response + pair * TAPS, 0));
        survey->gain[pair] += gain;
        survey->gain_squared[pair] += gain * gain;
    }
    const double capacity = add_matrices(survey, response, scale, most < total ? FREQUENCIES : 1);
    survey->packets++;
    survey->power += total;
    survey->doppler_moment += total * doppler * doppler;
    survey->capacity += capacity;
    return capacity;
}

static double without_pulse(double variance)
{
    double low = 0, high = variance;
    for (int round = 0; round < 40; round++) {
        const double v = (low + high) / 2;
        const double read = v - PULSE_VARIANCE * expm1(-PULSE_SLOPE * v / PULSE_VARIANCE);
        *(read < variance ? &low : &high) = v;
    }
    return low;
}

/* A Rician gain's power has the variance (1 + 2 K) / (1 + K)^2 of its squared mean. */
static double rice_factor(const stc_survey *self)
{
    const double packets = (double)self->packets;
    double variance = 0, squared_mean = 0;
    for (size_t pair = 0; pair < self->rx * self->tx; pair++) {
        const double mean = self->gain[pair] / packets;
        const double own = (self->gain_squared[pair] - packets * mean * mean) / (packets - 1);
        variance += own;
        squared_mean += mean * mean - own / packets;
    }
    const double steady = sqrt(fmax(0, 1 - fmax(variance, 0) / squared_mean));
    return fmin(steady / (1 - steady), LARGEST_RATIO);
}

stc_channel_statistics stc_survey_statistics(const stc_survey *survey)
{
    const double packets = (double)survey->packets;
    stc_channel_statistics result = {
        .packets = survey->packets,
        .delay_spread =
            packets > 0 ? sqrt(without_pulse(survey->delay_moment / survey->power)) : NAN,
        .doppler = sqrt(survey->doppler_moment / survey->power),
        .rice_factor = survey->packets < RICE_PACKETS ? NAN : rice_factor(survey),
        .condition_number = exp(survey->log_condition / packets),
        .capacity = survey->capacity / packets};
    for (size_t lag = 0; lag < STC_COUNT(result.profile); lag++)
        result.profile[lag] = survey->profile[lag] / packets;
    return result;
}
