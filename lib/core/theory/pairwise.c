/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Safar and Liu's bounds (5) and (13).
 *
 * They take the smallest eigenvalues of the gains' correlation over a whole frame, which are 0 for
 * any Doppler spectrum of limited width. Their proof holds as well for the correlation over the
 * event's own instants, and that is used here, as measured on the emulator. */
#include "base/error.h"
#include "channel/emulator.h"
#include "theory/average.h"
#include "theory/layout.h"
#include "theory/products.h"
#include "theory/special.h"

#define MOST_GAINS STC_MAX_ORDER /* antenna pairs times instants */
#define DRAWS_PER_GAIN 1000
#define MOST_DRAWS 1e6
#define RESOLUTION 1e-12 /* of an eigenvalue, from gains in floats */

static stc_status measure_correlation(const stc_channel *channel, size_t instants,
                                      stc_budget *budget, double complex *correlation,
                                      stc_error *error)
{
    const size_t size = stc_channel_response_size(channel, instants);
    const uint64_t draws = (uint64_t)fmin(
        fmax(DRAWS_PER_GAIN * budget->effort.effort, 100) * (double)size, MOST_DRAWS);
    for (uint64_t draw = 0; draw < draws; draw++) {
        stc_complex h[MOST_GAINS];
        if (!stc_spend(budget, (double)(size * (size + 200))) ||
            !stc_heed(budget, stc_draw_work(channel)))
            return stc_refuse(budget, "measuring the channel's correlation", error);
        stc_draw_response(channel, draw, instants, h);
        for (size_t row = 0; row < size; row++)
            for (size_t column = row; column < size; column++)
                correlation[row * size + column] += h[row] * conj(h[column]) / (double)draws;
    }
    return STC_OK;
}

/* Of the product of the rx * instants smallest eigenvalues. */
static stc_status log_weakest(const stc_channel *channel, size_t instants, stc_budget *budget,
                              stc_pool *pool, double *logarithm, stc_error *error)
{
    const stc_channel_config *config = &stc_channel_describe(channel)->config;
    *logarithm = 0;
    if (isnan(config->doppler) && isnan(config->tx_corr) && isnan(config->rx_corr) &&
        config->dead_tx == STC_DEFAULT && config->dead_rx == STC_DEFAULT)
        return STC_OK;
    const size_t size = stc_channel_response_size(channel, instants);
    if (size > MOST_GAINS)
        return stc_fail(error, "the event meets %zu correlated gains; the limit is %d", size,
                        MOST_GAINS);
    double complex *correlation = STC_TAKE(pool, double complex, (size * size));
    STC_TRY(stc_check_pool(pool, error));
    STC_TRY(measure_correlation(channel, instants, budget, correlation, error));
    double eigenvalues[MOST_GAINS];
    STC_TRY(stc_eigenvalues(correlation, size, eigenvalues, error));
    for (size_t i = 0; i < (size_t)config->rx * instants; i++)
        *logarithm += eigenvalues[i] > RESOLUTION ? log(eigenvalues[i]) : -INFINITY;
    return STC_OK;
}

static double least_squared_distance(const stc_constellation *constellation)
{
    double least = INFINITY;
    for (size_t a = 0; a < (size_t)1 << constellation->bits; a++)
        for (size_t b = 0; b < a; b++)
            least = fmin(least, stc_power(constellation->points[a] - constellation->points[b]));
    return least;
}

static stc_status find_product(const stc_cycle *cycle, int32_t *length, stc_budget *budget,
                               stc_pool *pool, double *product, stc_error *error)
{
    int32_t fewest = 0;
    double products[STC_MAX_TERMS];
    STC_TRY(stc_norm_products(cycle, 1, budget, pool, &fewest, products, error));
    STC_TRY(stc_settle("length", length, fewest, fewest, fewest + STC_MAX_TERMS - 1, error));
    const size_t extra = (size_t)(*length - fewest);
    if (extra > 0)
        STC_TRY(stc_norm_products(cycle, 1 + extra, budget, pool, &fewest, products, error));
    *product = products[extra];
    return *product > 0 ? STC_OK : stc_fail(error, "no error event has length=%d", *length);
}

static stc_status bound(const stc_link *link, const stc_channel *channel, int32_t length,
                        stc_budget *budget, const stc_curve *curve, stc_pool *pool,
                        stc_error *error)
{
    const stc_layout layout = stc_layout_of(link);
    stc_cycle cycle;
    STC_TRY(stc_cycle_make(&cycle, &link->code, layout.cut, pool, error));
    if (!stc_sends_columns(&layout, &cycle))
        return stc_fail(error, "the event bounds need a code that sends one column per step, such "
                               "as that of scheme=sttc");
    double product = 0, weakest = 0, log_ways = 0;
    STC_TRY(find_product(&cycle, &length, budget, pool, &product, error));
    if (curve->points > 0)
        STC_TRY(log_weakest(channel, (size_t)length, budget, pool, &weakest, error));
    const int32_t rx = stc_channel_describe(channel)->config.rx, order = rx * length;
    for (int32_t i = 1; i < order; i++) /* 2 order - 1 choose order - 1 */
        log_ways += log((double)(order + i) / i);
    const double log_paths = length * log(1 << cycle.stage->input_bits);
    const double nearest = least_squared_distance(&cycle.constellation);
    for (size_t point = 0; point < curve->points; point++) {
        const double snr = stc_from_db(curve->snr_db[point]) / (double)layout.tx;
        const double pairwise = log_ways - order * log(snr) - rx * log(product);
        const double any = log_paths - order * log(snr * nearest / 4);
        curve->value[2 * point] = fmin(exp(pairwise - weakest), 1);
        curve->value[2 * point + 1] = fmin(exp(any - weakest), 1);
        curve->standard_error[2 * point] = curve->standard_error[2 * point + 1] = 0;
    }
    return STC_OK;
}

stc_status stc_event_bounds(const stc_link *link, const stc_channel *channel, int32_t length,
                            const stc_effort *effort, const stc_curve *curve, stc_error *error)
{
    const stc_channel_info *air = stc_channel_describe(channel);
    STC_TRY(stc_require_fit(link, channel, error));
    STC_TRY(stc_require_no_interferer(channel, error));
    STC_TRY(stc_check_curve(curve, error));
    if (!air->varying || air->length > 1 || !isnan(air->config.rice))
        return stc_fail(error, "the event bounds need flat Rayleigh fading that changes within a "
                               "frame, such as channel=fast or ring");
    stc_budget budget;
    STC_TRY(stc_budget_open(&budget, effort, STC_AVERAGE_WORK, error));
    stc_pool pool = {0};
    const stc_status status = bound(link, channel, length, &budget, curve, &pool, error);
    stc_release(&pool);
    return status;
}
