/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Capacity from the eigenmodes of each frequency: with equal power, or with water-filling. */
#include "base/error.h"
#include "channel/emulator.h"
#include "theory/average.h"
#include "theory/layers.h"
#include "theory/special.h"

#include <stdlib.h>

typedef struct {
    stc_layers layers;
    size_t count;
    double *gains; /* [count], falling: each mode's SNR with equal power, at an SNR of 1 */
    bool filling;
    double rate;
} modes;

static int falling(const void *a, const void *b)
{
    const double first = *(const double *)a, second = *(const double *)b;
    return (first < second) - (first > second);
}

static void prepare(void *context, const stc_complex *h, uint64_t draw)
{
    (void)draw;
    modes *self = context;
    const size_t tx = self->layers.count;
    stc_layers_prepare(&self->layers, h);
    for (size_t bin = 0; bin < self->layers.bins; bin++)
        (void)stc_eigenvalues(self->layers.gram + bin * tx * tx, tx, self->gains + bin * tx, NULL);
    qsort(self->gains, self->count, sizeof *self->gains, falling);
    (void)stc_spend(self->layers.budget,
                    (double)self->layers.bins * (1500 + 10 * stc_pivot_work(tx)));
}

/* Each mode has a power of 1 on average. Modes are filled as long as the level is above their
 * floor, one over their SNR. */
static double information(const modes *self, double snr)
{
    const double least = 1e-14 * self->gains[0]; /* below is only rounding */
    size_t used = 0;
    double floors = 0, nats = 0;
    for (; used < self->count && self->gains[used] > least; used++) {
        const double next = 1 / (snr * self->gains[used]);
        if (self->filling && (double)self->count + floors <= (double)used * next)
            break;
        floors += next;
    }
    for (size_t mode = 0; mode < used; mode++) {
        const double gain = snr * self->gains[mode];
        nats +=
            self->filling ? log(gain * ((double)self->count + floors) / (double)used) : log1p(gain);
    }
    (void)stc_spend(self->layers.budget, (double)(40 + 25 * used));
    return fmax(nats, 0) / log(2) / (double)self->layers.bins;
}

static void evaluate(void *context, double snr, double *value)
{
    const modes *self = context;
    const double bits = information(self, snr);
    *value = self->rate > 0 ? bits < self->rate : bits;
}

static double margin(void *context, double snr, double level)
{
    (void)level;
    return log(information(context, snr) / ((modes *)context)->rate);
}

static stc_status open_modes(modes *self, const stc_channel *channel, stc_budget *budget,
                             stc_pool *pool, stc_error *error)
{
    const stc_layout layout = stc_plain_layout(channel->tx);
    STC_TRY(stc_layers_make(&self->layers, channel, NULL, &layout, STC_MMSE, budget, pool, error));
    self->count = self->layers.bins * channel->tx;
    self->gains = STC_TAKE(pool, double, self->count);
    return stc_check_pool(pool, error);
}

stc_status stc_water_filling(const stc_channel *channel, double rate, const stc_effort *effort,
                             const stc_curve *curve, stc_error *error)
{
    if (rate != 0)
        STC_TRY(stc_check_outage(channel, rate, error));
    stc_budget budget;
    STC_TRY(stc_budget_open(&budget, effort, STC_AVERAGE_WORK, error));
    modes self = {.filling = true, .rate = rate};
    const stc_quantity outage = {&self, prepare, evaluate, 1, 0.005, true, margin};
    const stc_quantity mean = {&self, prepare, evaluate, 1, 0.002, false, NULL};
    stc_pool pool = {0};
    stc_status status = open_modes(&self, channel, &budget, &pool, error);
    if (status == STC_OK)
        status = stc_average(channel, rate > 0 ? &outage : &mean, curve, &budget, &pool, error);
    stc_release(&pool);
    return status;
}

static stc_status draw_all(const stc_channel *channel, const stc_capacity_job *job,
                           stc_budget *budget, stc_pool *pool, stc_error *error)
{
    modes self = {.filling = job->water_filling};
    stc_complex *h = STC_TAKE(pool, stc_complex, channel->links * channel->info.length);
    STC_TRY(open_modes(&self, channel, budget, pool, error));
    for (size_t draw = 0; draw < job->draws; draw++) {
        if (!stc_spend(budget, stc_draw_work(channel)))
            return stc_refuse(budget, "drawing so many capacities", error);
        stc_draw_response(channel, draw, 1, h);
        prepare(&self, h, draw);
        job->bits[draw] = information(&self, stc_from_db(job->snr_db));
    }
    return STC_OK;
}

stc_status stc_draw_capacities(const stc_channel *channel, const stc_effort *effort,
                               const stc_capacity_job *job, stc_error *error)
{
    double unused = 0;
    stc_budget budget;
    STC_TRY(stc_check_curve(&(stc_curve){1, &job->snr_db, &unused, &unused}, error));
    STC_TRY(stc_require_no_interferer(channel, error));
    STC_TRY(stc_budget_open(&budget, effort, STC_AVERAGE_WORK, error));
    if (job->draws > 0 && !job->bits)
        return stc_fail(error, "bits must not be NULL");
    stc_pool pool = {0};
    const stc_status status = draw_all(channel, job, &budget, &pool, error);
    stc_release(&pool);
    return status;
}
