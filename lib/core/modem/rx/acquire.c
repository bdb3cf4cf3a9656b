/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/acquire.h"

#include "dsp/strongest.h"
#include "modem/rx/response.h"

#include <string.h>

/* The log-likelihood ratio that confirms a burst. One within another needs more: data gives false
 * peaks more often than noise does, and a mistake there could cost a packet. */
#define EVIDENCE 14.0
#define EVIDENCE_TO_INTRUDE 40.0
#define DECISIVE_SHARE 0.6 /* of the power that is heard */

enum {
    EARLY_TAPS = 6, /* of the response, before the centre of its power */
    NARROW = 2,     /* lags that hold a single path */
    WIDE = 6        /* and a spread of paths */
};

typedef struct {
    size_t carrier, lag, width;
    double power;
    double evidence; /* per independent term in a lag's power */
} peak;

static double carrier_offset(const stc_acquirer *acquirer, size_t carrier)
{
    return ((double)carrier - (double)(acquirer->carriers - 1) / 2) * 2 * STC_PI / STC_PERIOD;
}

void stc_acquirer_open(stc_acquirer *acquirer, size_t tx, size_t rx, size_t sps, stc_pool *pool)
{
    const size_t length = stc_training_length(tx), known_length = stc_known_length(tx);
    const double reach = fmin(STC_CARRIER_RANGE * (double)sps * STC_PERIOD, STC_PERIOD / 2.0 - 1);
    const size_t carriers = 2 * (size_t)lround(reach) + 1;
    *acquirer = (stc_acquirer){.tx = tx,
                               .length = length,
                               .stride = length + STC_LAGS,
                               .carriers = carriers,
                               .references = STC_TAKE(pool, stc_complex, carriers * tx * length),
                               .symbols = STC_TAKE(pool, stc_complex, (length + STC_LAGS) * rx),
                               .lagged = STC_TAKE(pool, const stc_complex *, (rx * length)),
                               .profiles = STC_TAKE(pool, float, (carriers * STC_LAGS))};
    stc_complex *known = STC_TAKE(pool, stc_complex, tx * known_length);
    if (pool->failed)
        return;
    stc_write_known(tx, known, known_length);
    for (size_t n = 0; n < length; n++) {
        for (size_t r = 0; r < rx; r++)
            acquirer->lagged[r * length + n] = acquirer->symbols + r * acquirer->stride + n;
        for (size_t carrier = 0; carrier < carriers; carrier++) {
            const double complex turn = cexp(I * carrier_offset(acquirer, carrier) * (double)n);
            for (size_t t = 0; t < tx; t++)
                acquirer->references[(carrier * tx + t) * length + n] =
                    (stc_complex)conj(known[t * known_length + STC_PREAMBLE + n] * turn);
        }
    }
}

/* Reads one antenna with zero mean and unit power, and notes its DC and gain. */
static void read_antenna(stc_acquirer *acquirer, const stc_stream *stream, size_t antenna,
                         const stc_sighting *candidate, stc_tuning *tuning)
{
    const size_t count = acquirer->length + STC_LAGS;
    stc_complex *symbols = acquirer->symbols + antenna * acquirer->stride;
    stc_stream_lowpass(stream, antenna, candidate->end - STC_LAGS / 2, count, symbols);
    double complex sum = 0;
    for (size_t n = 0; n < count; n++)
        sum += symbols[n];
    const stc_complex dc = (stc_complex)(sum / (double)count);
    double energy = 0;
    for (size_t n = 0; n < count; n++)
        energy += stc_power(symbols[n] - dc);
    /* What varies less than floats resolve is a dead antenna. */
    const double power = energy / (double)count;
    const float gain = power > 1e-12 * stc_power(dc) + 1e-36 ? (float)(1 / sqrt(power)) : 0;
    stream->kernels->spin(symbols, count, -dc, gain, (stc_complex)cexp(-I * candidate->carrier));
    tuning->dc[antenna] = dc / stream->lowpass_gain;
    tuning->whitener.gain[antenna] = gain;
}

/* Gives whether it did. */
static bool whiten_antennas(const stc_acquirer *acquirer, const stc_stream *stream,
                            bool only_if_coloured)
{
    stc_covariance covariance;
    stc_whitener whitener;
    memset(covariance, 0, stream->rx * stream->rx * sizeof *covariance);
    stc_add_covariance(covariance, stream->rx, acquirer->symbols, acquirer->stride,
                       acquirer->stride, 1 / (double)acquirer->stride);
    stc_design_whitener(&whitener, covariance, stream->rx, only_if_coloured ? STC_LEAST_COLOUR : 0);
    if (only_if_coloured && !whitener.nulls)
        return false;
    stc_whiten(&whitener, stream->mix, acquirer->symbols, acquirer->stride, acquirer->stride);
    return true;
}

/* Fills in one carrier's profile, for `live` antennas that hear anything. */
static void correlate(const stc_acquirer *acquirer, const stc_stream *stream, size_t carrier,
                      size_t live)
{
    const size_t length = acquirer->length, tx = acquirer->tx;
    float *profile = memset(acquirer->profiles + carrier * STC_LAGS, 0, STC_LAGS * sizeof *profile);
    const float scale = 1 / (float)(live * length);
    for (size_t pair = 0; pair < stream->rx * tx; pair++) {
        stc_complex sums[STC_LAGS];
        stream->mix(sums, NULL, STC_LAGS, acquirer->lagged + pair / tx * length,
                    acquirer->references + (carrier * tx + pair % tx) * length, length);
        for (size_t lag = 0; lag < STC_LAGS; lag++)
            profile[lag] += scale * crealf(sums[lag] * conjf(sums[lag]));
    }
}

static peak find_peak(const stc_acquirer *acquirer, size_t carrier, size_t width)
{
    double profile[STC_LAGS], sum = 0;
    for (size_t lag = 0; lag < STC_LAGS; lag++)
        profile[lag] = acquirer->profiles[carrier * STC_LAGS + lag];
    const size_t first = stc_strongest_run(profile, STC_LAGS, width);
    for (size_t lag = first; lag < first + width; lag++)
        sum += profile[lag];
    return (peak){carrier, first, width, sum, (double)width * stc_evidence(sum / (double)width)};
}

/* Whether a peak holds so much of the signal, and its profile so little else, that no other carrier
 * can be the right one. */
static bool is_decisive(const stc_acquirer *acquirer, const peak *found)
{
    double rest = -found->power;
    for (size_t lag = 0; lag < STC_LAGS; lag++)
        rest += acquirer->profiles[found->carrier * STC_LAGS + lag];
    return found->evidence > 2 * EVIDENCE && rest < 1.5 * STC_LAGS &&
           found->power > DECISIVE_SHARE * (double)acquirer->length / (double)acquirer->tx;
}

/* Antennas that hear the same interference add fewer independent terms than there are pairs. The
 * scatter at the other carriers tells how many. */
static double independent_terms(const stc_acquirer *acquirer, size_t chosen, size_t pairs)
{
    float scatter = 0;
    for (size_t cell = 0; cell < acquirer->carriers * STC_LAGS; cell++)
        if (cell / STC_LAGS != chosen)
            scatter += (acquirer->profiles[cell] - 1) * (acquirer->profiles[cell] - 1);
    return fmin((double)pairs, (double)((acquirer->carriers - 1) * STC_LAGS) / (scatter + 1e-9));
}

/* The centre of the power near the peak, leaving out what noise could explain. */
static double centre_of(const float *profile, const peak *found, double terms)
{
    const double middle = (double)found->lag + (double)(found->width - 1) / 2;
    double total = 1e-9, moment = 0;
    for (size_t lag = 0; lag < STC_LAGS; lag++) {
        const double distance = (double)lag - middle, power = profile[lag] - 1 - 3 / sqrt(terms);
        if (power > 0 && fabs(distance) < STC_MODEM_TAPS - EARLY_TAPS) {
            total += power;
            moment += power * distance;
        }
    }
    return middle + moment / total;
}

/* Gives the log-likelihood ratio of the best peak, and the independent terms behind it. */
static double search(stc_acquirer *acquirer, const stc_stream *stream, size_t live, peak *found,
                     double *terms)
{
    *found = (peak){.width = NARROW};
    for (size_t n = 0; n < acquirer->carriers; n++) { /* from the middle outwards */
        const size_t carrier =
            n % 2 ? acquirer->carriers / 2 + (n + 1) / 2 : acquirer->carriers / 2 - n / 2;
        correlate(acquirer, stream, carrier, live);
        const peak narrow = find_peak(acquirer, carrier, NARROW),
                   wide = find_peak(acquirer, carrier, WIDE);
        const peak better = narrow.evidence > wide.evidence ? narrow : wide;
        *found = better.evidence > found->evidence ? better : *found;
        *terms = 1;
        if (is_decisive(acquirer, &better))
            return EVIDENCE_TO_INTRUDE + better.evidence;
    }
    *terms = independent_terms(acquirer, found->carrier, live * acquirer->tx);
    return found->evidence * *terms;
}

bool stc_acquire(stc_acquirer *acquirer, const stc_stream *stream, const stc_sighting *candidate,
                 bool intrudes, stc_tuning *tuning)
{
    size_t live = 0;
    for (size_t antenna = 0; antenna < stream->rx; antenna++) {
        read_antenna(acquirer, stream, antenna, candidate, tuning);
        live += tuning->whitener.gain[antenna] > 0;
    }
    if (!live)
        return false;
    const double needed = intrudes ? EVIDENCE_TO_INTRUDE : EVIDENCE;
    peak found = {0};
    double terms = 1,
           evidence = candidate->whitened ? 0 : search(acquirer, stream, live, &found, &terms);
    const bool near_miss = !intrudes && live > 1 && evidence > needed / 2 && evidence <= needed;
    if ((candidate->whitened || near_miss) && whiten_antennas(acquirer, stream, near_miss))
        evidence = search(acquirer, stream, live, &found, &terms);
    if (!(evidence > needed))
        return false;

    const double centre = centre_of(acquirer->profiles + found.carrier * STC_LAGS, &found, terms);
    const long lag = lround(fmax(0, fmin(centre, STC_LAGS - 1)));
    tuning->origin = candidate->end - STC_LAGS / 2 + lag - STC_PREAMBLE - EARLY_TAPS;
    tuning->delay = 0;
    tuning->whitener.rx = stream->rx;
    tuning->whitener.nulls = false;
    stc_tune(stream, tuning, candidate->carrier + carrier_offset(acquirer, found.carrier));
    return true;
}
