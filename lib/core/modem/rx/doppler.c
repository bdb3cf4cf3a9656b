/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A response with the rms spread w changes by w t of its own rms in a short time t. A turn of the
 * whole response cannot be told from a carrier offset, so it is left out, and its share made up. */
#include "modem/rx/doppler.h"

#define SMALL_CHANGE 0.2 /* over the response's rms, from one end of a step to the other */
#define LONGEST_STEP 8.0 /* cells */

/* Of the 2 n real dimensions of n independent gains, a turn takes one. */
static double share_seen(const stc_estimator *estimator)
{
    double sum = 0, squares = 0;
    for (size_t tap = 0; tap < STC_MODEM_TAPS; tap++) {
        const double power = estimator->profile.power[tap];
        sum += power;
        squares += power * power;
    }
    return 1 - squares / (2 * (double)(estimator->rx * estimator->tx) * sum * sum);
}

double stc_measure_doppler(const stc_estimator *estimator)
{
    if (estimator->rate == 0)
        return 0;
    const size_t step = (size_t)fmin(ceil(SMALL_CHANGE / estimator->rate), LONGEST_STEP);
    const size_t size = estimator->rx * estimator->tx * STC_MODEM_TAPS;
    double change = 0, power = 0;
    for (size_t cell = 0; cell + step < estimator->cells; cell += step) {
        const stc_complex *from = *stc_response_at(estimator, cell * STC_CELL),
                          *to = *stc_response_at(estimator, (cell + step) * STC_CELL);
        double both = 0;
        double complex product = 0; /* in doubles, since nearly all of it cancels */
        for (size_t n = 0; n < size; n++) {
            both += stc_power(from[n]) + stc_power(to[n]);
            product += conj(from[n]) * to[n];
        }
        change += both - 2 * cabs(product);
        power += both / 2;
    }
    const double spread = sqrt(change / power / share_seen(estimator)) / (double)(step * STC_CELL);
    return spread > 0 ? sqrt(2) * spread / (2 * STC_PI) : 0;
}
