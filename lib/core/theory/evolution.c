/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Guillen i Fabregas and Caire's density evolution. Every antenna is a Gaussian channel behind its
 * filter; the tangential-sphere bound gives the decoder's errors in its code bits; and consistent
 * Gaussian log-likelihood ratios with that many errors give the interference that is left. */
#include "base/error.h"
#include "channel/emulator.h"
#include "theory/average.h"
#include "theory/layers.h"
#include "theory/layout.h"
#include "theory/spectrum.h"
#include "theory/tangential.h"

#include <string.h>

#define ANTENNAS STC_MAX_WEIGHED_ANTENNAS
/* More weights make the bound so loose in deep fades that the predicted cancellation stalls where
 * the real one does not. */
#define USUAL_WEIGHTS 4
#define MOST_WEIGHTS 32
#define SHELL_SCALE 0.1 /* shell n begins n^2 times this past the least squared half distance */
#define FEWEST_CODE_BITS 32
#define SETTLED 0.003 /* a smaller relative change of every SINR ends the iterations */

enum { WER, BER, RESIDUALS }; /* the values of an iteration */

typedef struct {
    double weights[ANTENNAS];
    double counts[RESIDUALS + ANTENNAS]; /* what its pairwise probability adds to each error rate */
    double distance;                     /* squared half distance at the present SINRs */
} term;

typedef struct {
    size_t tx, iterations, weights, terms;
    double label_bits, code_bits;
    term *term;
    stc_layers layers;
    stc_quadrature rule;
} evolution;

/* Per code bit. The antenna in question is factored last, when all others disturb it. */
static double sinr_of(evolution *self, size_t antenna, const double *residuals, double snr)
{
    const size_t tx = self->tx;
    double complex gram[ANTENNAS * ANTENNAS];
    double pivots[ANTENNAS];
    for (size_t row = 0; row < tx; row++)
        for (size_t column = row; column < tx; column++) {
            const size_t a = (antenna + 1 + row) % tx, b = (antenna + 1 + column) % tx;
            const double power =
                (a == antenna ? 1 : residuals[a]) * (b == antenna ? 1 : residuals[b]);
            gram[row * tx + column] = sqrt(power) * (a <= b ? self->layers.gram[a * tx + b]
                                                            : conj(self->layers.gram[b * tx + a]));
        }
    stc_pivots(&self->layers.factor, gram, tx, snr, pivots);
    return pivots[tx - 1] / self->label_bits;
}

/* Sets the terms' distances, and gives the least. */
static double place_terms(evolution *self, const double *sinr)
{
    double least = INFINITY;
    for (term *event = self->term; event < self->term + self->terms; event++) {
        event->distance = 0;
        for (size_t antenna = 0; antenna < self->tx; antenna++)
            event->distance += 2 * event->weights[antenna] * sinr[antenna];
        least = fmin(least, event->distance);
    }
    return least;
}

static double error_rate(const evolution *self, size_t which, double least, double radius)
{
    double words[STC_SHELLS] = {0}, moments[STC_SHELLS] = {0};
    for (const term *event = self->term; event < self->term + self->terms; event++) {
        const double shell = sqrt((event->distance - least) / SHELL_SCALE);
        if (shell < STC_SHELLS) {
            words[(size_t)shell] += event->counts[which];
            moments[(size_t)shell] += event->counts[which] * event->distance;
        }
    }
    stc_shells shells = {.dimensions = self->code_bits, .radius = radius};
    for (size_t shell = 0; shell < STC_SHELLS; shell++)
        if (words[shell] > 0) {
            shells.half_distance[shells.count] = sqrt(moments[shell] / words[shell]);
            shells.words[shells.count++] = words[shell];
        }
    (void)stc_spend(self->layers.budget, (double)(1500 + 6 * self->terms + 500 * shells.count));
    return stc_tangential_bound(&shells, &self->rule);
}

static double log_tail_ratio(void *tail, double x)
{
    return log(*(double *)tail / stc_q(x));
}

/* 1 - E[tanh^2(L / 2)] for the extrinsic L. That is exp(-mean / 4) E[sech(L0 / 2)] for a centred L0
 * of the same variance, which a trapezoid sum gets right however small it is. */
static double residual(double code_bit_errors, double sinr)
{
    if (code_bit_errors < 1e-250)
        return 0;
    double tail = fmin(code_bit_errors, 0.5);
    const double guess = sqrt(-2 * log(2 * tail));
    const stc_equation inverse = {log_tail_ratio, &tail, 0, 40, 1e-4, 0.8 + guess};
    const double deviations = stc_solve(&inverse, guess);
    const double mean = 2 * deviations * deviations - 4 * sinr;
    if (!(mean > 0))
        return 1;
    const double spread = sqrt(2 * mean), step = fmin(0.6, 1.5 / spread);
    double sum = 1;
    for (int i = 1; i <= 16; i++)
        sum += 2 * exp(-0.5 * i * i * step * step) / cosh(0.5 * i * step * spread);
    return fmin(exp(-mean / 4) * sum * step / sqrt(2 * STC_PI), 1);
}

static void decode(evolution *self, const double *sinr, double *values)
{
    double power = 0;
    for (size_t antenna = 0; antenna < self->tx; antenna++)
        power += sinr[antenna] / (double)self->tx;
    const double least = place_terms(self, sinr), radius = sqrt(2 * self->code_bits * power);
    values[WER] = error_rate(self, WER, least, radius);
    values[BER] = fmin(error_rate(self, BER, least, radius), 0.5);
    for (size_t antenna = 0; antenna < self->tx; antenna++)
        values[RESIDUALS + antenna] =
            residual(error_rate(self, RESIDUALS + antenna, least, radius), sinr[antenna]);
}

static void evaluate(void *context, double snr, double *values)
{
    static const double unknown[ANTENNAS] = {1, 1, 1, 1, 1, 1, 1, 1};
    evolution *self = context;
    const size_t width = RESIDUALS + self->tx;
    const double *residuals = unknown;
    double sinr[ANTENNAS] = {0};
    bool settled = false;
    for (size_t iteration = 0; iteration < self->iterations; iteration++, values += width) {
        bool moved = iteration == 0;
        for (size_t antenna = 0; antenna < self->tx && !settled; antenna++) {
            const double before = sinr[antenna];
            sinr[antenna] = sinr_of(self, antenna, residuals, snr);
            moved |= fabs(sinr[antenna] - before) > SETTLED * before;
        }
        if (settled)
            memcpy(values, values - width, width * sizeof *values);
        else
            decode(self, sinr, values);
        settled = !moved;
        residuals = values + RESIDUALS;
    }
}

static void prepare(void *context, const stc_complex *h, uint64_t draw)
{
    (void)draw;
    stc_layers_prepare(&((evolution *)context)->layers, h);
}

/* Each thread of a threaded code has the same events, one antenna further on. */
static void write_term(const evolution *self, const stc_entry *event, size_t thread, size_t threads,
                       double code_rate, term *out)
{
    const double count = event->count / (double)threads;
    out->counts[WER] = count * self->code_bits;
    out->counts[BER] = event->bits / (double)threads / code_rate;
    for (size_t antenna = 0; antenna < self->tx; antenna++) {
        const size_t turned = (antenna + thread) % self->tx;
        out->weights[turned] = (double)(event->key >> 8 * antenna & 0xff);
        out->counts[RESIDUALS + turned] = count * (double)self->tx * out->weights[turned];
    }
}

static stc_status count_terms(evolution *self, const stc_code *code, size_t threads, stc_pool *pool,
                              stc_error *error)
{
    stc_budget *budget = self->layers.budget;
    stc_cycle cycle;
    stc_events events;
    stc_tally weights;
    STC_TRY(stc_cycle_make(&cycle, code, (stc_cut){0}, pool, error));
    STC_TRY(stc_events_make(&events, &cycle, STC_HAMMING, budget, pool, error));
    STC_TRY(stc_count_weights(&events, self->tx, self->weights, budget, pool, &weights, error));
    self->terms = weights.count * threads;
    self->term = STC_TAKE(pool, term, self->terms);
    STC_TRY(stc_check_pool(pool, error));
    for (size_t i = 0; i < self->terms; i++)
        write_term(self, &weights.entries[i / threads], i % threads, threads,
                   (double)cycle.bits / (double)cycle.symbols, &self->term[i]);
    return STC_OK;
}

static stc_status average(const stc_link *link, const stc_channel *channel, size_t iterations,
                          size_t weights, stc_budget *budget, const stc_curve *curve,
                          stc_pool *pool, stc_error *error)
{
    const stc_layout layout = stc_layout_of(link);
    const stc_link_config *config = &link->info.config;
    evolution self = {.tx = layout.tx,
                      .iterations = iterations,
                      .weights = weights,
                      .rule = stc_gauss_hermite(12)};
    stc_code code;
    if (layout.family != STC_INTERLEAVED || !stc_binary_code(link, &code))
        return stc_fail(error, "density evolution is for tstc and pi-nstc, not for scheme=%s",
                        config->scheme);
    if (!stc_is_antipodal(&link->code.constellation))
        return stc_fail(error, "density evolution needs bpsk or Gray qpsk, not this mod=%s",
                        config->mod);
    self.label_bits = link->code.constellation.bits;
    self.code_bits = (double)(link->info.uses * layout.tx) * self.label_bits;
    if (layout.tx > ANTENNAS || self.code_bits < FEWEST_CODE_BITS ||
        stc_channel_describe(channel)->length > 1)
        return stc_fail(error,
                        "density evolution needs a flat channel, tx up to %d, and frames of %d "
                        "code bits or more",
                        ANTENNAS, FEWEST_CODE_BITS);
    STC_TRY(stc_layers_make(&self.layers, channel, link, &layout, STC_MMSE, budget, pool, error));
    STC_TRY(count_terms(&self, &code, layout.threaded ? layout.tx : 1, pool, error));
    const size_t width = iterations * (RESIDUALS + layout.tx);
    const stc_quantity rates = {&self, prepare, evaluate, width, 0.02, true, NULL};
    return stc_average(channel, &rates, curve, budget, pool, error);
}

stc_status stc_evolve(const stc_link *link, const stc_channel *channel, int32_t iterations,
                      int32_t weights, const stc_effort *effort, const stc_curve *curve,
                      stc_error *error)
{
    if (iterations < 1 || iterations > STC_MAX_ITERATIONS)
        return stc_fail(error, "iterations=%d must be from 1 to %d", iterations,
                        STC_MAX_ITERATIONS);
    STC_TRY(stc_settle("weights", &weights, USUAL_WEIGHTS, 1, MOST_WEIGHTS, error));
    STC_TRY(stc_require_fit(link, channel, error));
    STC_TRY(stc_require_still(channel, "density evolution", error));
    stc_budget budget;
    STC_TRY(stc_budget_open(&budget, effort, STC_AVERAGE_WORK, error));
    stc_pool pool = {0};
    const stc_status status =
        average(link, channel, (size_t)iterations, (size_t)weights, &budget, curve, &pool, error);
    stc_release(&pool);
    return status;
}
