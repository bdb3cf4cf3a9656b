/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/average.h"

#include "base/error.h"
#include "channel/emulator.h"
#include "theory/special.h"

#include <string.h>

#define FEWEST_DRAWS 200  /* a budget that allows fewer is too small */
#define ROUND 4096        /* draws between looks at the precision */
#define NEGLIGIBLE 1e-5   /* smaller means do not hold up the end */
#define DRAW_SPACING 4099 /* samples */
#define MOST_POINTS 100000

typedef struct {
    const stc_channel *channel;
    const stc_quantity *quantity;
    const stc_curve *curve; /* holds the sums and the sums of squares until the end */
    stc_budget *budget;
    stc_complex *h;
    double *snr;    /* [points], linear */
    double *values; /* [width] */
    double lowest_db, highest_db;
    bool radial; /* whether the white gains' energy is integrated out */
    stc_gamma energy;
    double level, last_root;
} averager;

stc_status stc_check_curve(const stc_curve *curve, stc_error *error)
{
    if (curve->points > MOST_POINTS)
        return stc_fail(error, "snr has %zu points, but the limit is %d", curve->points,
                        MOST_POINTS);
    if (curve->points > 0 && !(curve->snr_db && curve->value && curve->standard_error))
        return stc_fail(error, "snr_db, value and standard_error must not be NULL");
    for (size_t point = 0; point < curve->points; point++) {
        double noise_var = 0;
        STC_TRY(stc_noise_var(curve->snr_db[point], &noise_var, error));
        if (noise_var == 0)
            return stc_fail(error, "snr=inf must be finite here");
    }
    return STC_OK;
}

stc_status stc_require_still(const stc_channel *channel, const char *job, stc_error *error)
{
    if (channel->info.varying)
        return stc_fail(error, "%s needs a channel that holds still for a frame; channel=%s %s",
                        job, channel->info.config.channel,
                        isnan(channel->info.config.doppler) ? "does not" : "with Doppler does not");
    return STC_OK;
}

stc_status stc_require_no_interferer(const stc_channel *channel, stc_error *error)
{
    if (channel->interferer)
        return stc_fail(error, "the theory cannot account for an interferer; drop sir=%g",
                        channel->info.config.sir);
    return STC_OK;
}

void stc_draw_response(const stc_channel *channel, uint64_t draw, size_t count, stc_complex *h)
{
    const stc_channel_config *config = &channel->info.config;
    stc_respond(channel, draw, draw * DRAW_SPACING, count, h);
    if (isnan(config->level))
        return;
    const float level = (float)(config->level * sqrt(config->sps));
    for (size_t n = 0; n < stc_channel_response_size(channel, count); n++)
        h[n] *= level;
}

double stc_draw_work(const stc_channel *channel)
{
    const size_t per_gain =
        isnan(channel->info.config.doppler) ? 10 : 5000; /* to place scatterers */
    return (double)(channel->paths * (100 + channel->links * per_gain));
}

/* Of the gains from which the emulator makes frame `draw`. */
static double white_energy(const stc_channel *channel, uint64_t draw)
{
    double energy = 0;
    for (size_t path = 0; path < channel->paths; path++) {
        stc_complex gains[STC_MAX_ANTENNAS * STC_MAX_ANTENNAS];
        const stc_random random = stc_sequence(channel, STC_DRAW_FADING, path, draw);
        memset(gains, 0, channel->links * sizeof *gains);
        stc_add_gaussian(channel->gaussian, &random, 0, 1, gains, channel->links);
        for (size_t link = 0; link < channel->links; link++)
            energy += stc_power(gains[link]);
    }
    return energy;
}

/* Covers 0 to 1 more evenly than random numbers would. */
static double spread_evenly(uint64_t draw)
{
    return ((double)((draw + 1) * UINT64_C(0x9e3779b97f4a7c15) >> 12) + 0.5) * 0x1p-52;
}

static void add(const averager *self, size_t point, double weight)
{
    const size_t width = self->quantity->width;
    for (size_t i = 0; i < width; i++) {
        const double value = weight * self->values[i];
        self->curve->value[point * width + i] += value;
        self->curve->standard_error[point * width + i] += value * value;
    }
}

static void add_at_each_snr(averager *self, uint64_t draw)
{
    (void)draw;
    for (size_t point = 0; point < self->curve->points && !stc_gives_up(self->budget); point++) {
        self->quantity->evaluate(self->quantity->context, self->snr[point], self->values);
        add(self, point, 1);
    }
}

static double margin_at(void *context, double snr_db)
{
    const averager *self = context;
    return self->quantity->margin(self->quantity->context, stc_from_db(snr_db), self->level);
}

/* A probability is the chance that it exceeds a uniform level, which it does below one SNR. */
static void add_by_threshold(averager *self, uint64_t draw)
{
    const double energy = self->radial ? white_energy(self->channel, draw) : 1;
    const double shift = 10 * log10(energy);
    const double highest = self->highest_db + 40 - fmin(shift, 0); /* a weak draw needs more */
    const stc_equation equation = {margin_at, self, -200, highest, 0.002, 0.15};
    self->level = spread_evenly(draw);
    const double root = stc_solve(&equation, self->last_root - shift) + shift;
    if (root > equation.lowest + shift && isfinite(root))
        self->last_root += (root - self->last_root) / 8;

    const double needed = stc_from_db(root);
    self->values[0] = 1;
    for (size_t point = 0; point < self->curve->points; point++)
        add(self, point,
            self->radial ? stc_gamma_below(self->energy, needed / self->snr[point])
                         : self->snr[point] < needed);
}

/* Importance sampling: gives the draw any received SNR that matters, and weighs it for each point
 * by how likely that is there. */
static void add_by_weight(averager *self, uint64_t draw)
{
    const double shape = self->energy.shape, weak = -5 - 10 * log10((double)self->channel->rx);
    const double from = fmin(self->lowest_db, weak) + 10 * log10(shape) - 30 / sqrt(shape);
    const double to = self->highest_db + 10 * log10(shape + 5 * sqrt(shape) + 5);
    const double received = stc_from_db(from + (to - from) * spread_evenly(draw));
    self->quantity->evaluate(self->quantity->context, received / white_energy(self->channel, draw),
                             self->values);
    const double range = log(stc_from_db(to - from));
    for (size_t point = 0; point < self->curve->points; point++)
        add(self, point, range * stc_gamma_log_density(self->energy, received / self->snr[point]));
}

static double standard_error(const averager *self, size_t index, double draws)
{
    const double mean = self->curve->value[index] / draws;
    const double variance = fmax(self->curve->standard_error[index] / draws - mean * mean, 0);
    const bool counted = self->quantity->rare && !self->radial; /* none seen is not none there */
    return sqrt(variance / draws + (counted ? 1 / (draws * draws) : 0));
}

static bool precise_enough(const averager *self, double draws)
{
    const double precision = self->quantity->precision / sqrt(self->budget->effort.effort);
    for (size_t index = 0; index < self->curve->points * self->quantity->width; index++) {
        const double mean = fmax(self->curve->value[index] / draws, NEGLIGIBLE);
        const double slack = self->quantity->rare ? fmin(fmax(sqrt(0.01 / mean), 1), 10) : 1;
        if (standard_error(self, index, draws) > precision * slack * mean)
            return false;
    }
    return true;
}

static stc_status sample(averager *self, stc_error *error)
{
    const stc_channel *channel = self->channel;
    const stc_quantity *quantity = self->quantity;
    const bool stored = channel->matrices != NULL;
    const uint64_t most = stored ? channel->snapshots : UINT64_MAX;
    void (*add_draw)(averager *, uint64_t) = add_at_each_snr;
    if (!stored && quantity->margin)
        add_draw = add_by_threshold;
    else if (self->radial)
        add_draw = add_by_weight;
    const double work =
        stc_draw_work(channel) + (double)(self->curve->points * (60 + 3 * quantity->width));

    uint64_t draws = 0;
    while (draws < most && stc_spend(self->budget, work)) {
        stc_draw_response(channel, draws, 1, self->h);
        quantity->prepare(quantity->context, self->h, draws);
        add_draw(self, draws++);
        if (!stored && draws % ROUND == 0 && precise_enough(self, (double)draws))
            break;
    }
    if (stc_gives_up(self->budget) || draws < (stored ? most : FEWEST_DRAWS))
        return stc_refuse(self->budget, "the mean over this channel", error);
    for (size_t index = 0; index < self->curve->points * quantity->width; index++) {
        self->curve->standard_error[index] =
            stored ? 0 : standard_error(self, index, (double)draws);
        const double mean = self->curve->value[index] / (double)draws;
        self->curve->value[index] = quantity->rare ? fmin(mean, 1) : mean;
    }
    return STC_OK;
}

stc_status stc_average(const stc_channel *channel, const stc_quantity *quantity,
                       const stc_curve *curve, stc_budget *budget, stc_pool *pool, stc_error *error)
{
    STC_TRY(stc_require_no_interferer(channel, error));
    STC_TRY(stc_check_curve(curve, error));
    if (curve->points == 0)
        return STC_OK;
    averager self = {.channel = channel,
                     .quantity = quantity,
                     .curve = curve,
                     .budget = budget,
                     .h = STC_TAKE(pool, stc_complex, stc_channel_response_size(channel, 1)),
                     .snr = STC_TAKE(pool, double, curve->points),
                     .values = STC_TAKE(pool, double, quantity->width),
                     .lowest_db = INFINITY,
                     .highest_db = -INFINITY,
                     .radial = quantity->rare && !channel->matrices && !channel->info.varying &&
                               isnan(channel->info.config.rice),
                     .energy = stc_gamma_make(channel->paths * channel->links)};
    STC_TRY(stc_check_pool(pool, error));
    for (size_t point = 0; point < curve->points; point++) {
        self.snr[point] = stc_from_db(curve->snr_db[point]);
        self.lowest_db = fmin(self.lowest_db, curve->snr_db[point]);
        self.highest_db = fmax(self.highest_db, curve->snr_db[point]);
    }
    memset(curve->value, 0, curve->points * quantity->width * sizeof *curve->value);
    memset(curve->standard_error, 0,
           curve->points * quantity->width * sizeof *curve->standard_error);
    return sample(&self, error);
}
