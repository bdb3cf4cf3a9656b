/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ten Brink's EXIT chart. Each half of the soft loop is given Gaussian LLRs of the code bits that
 * were sent, and the information in its extrinsic LLRs is measured. */
#include "base/error.h"
#include "channel/emulator.h"
#include "receiver/receiver.h"
#include "sim/worker.h"
#include "theory/budget.h"
#include "theory/special.h"

#define CODE_BITS 5e4    /* for each point, at effort 1 */
#define FEWEST_FRAMES 64 /* likewise, for the sake of the fading */
#define CERTAIN_DEVIATION 12.0

typedef struct {
    stc_worker *worker;
    const stc_bit_code *code;
    stc_soft_decoder *decoder;
    double deviations[STC_EXIT_POINTS];
    uint32_t *places;   /* [length]: each code bit's own, or STC_NOT_SENT */
    size_t sent;        /* of them */
    stc_complex *bits;  /* [length]: 0 or 1 */
    stc_complex *noise; /* [length] */
    float *prior, *extrinsic, *information;
} meter;

/* In bits, for an LLR that is counted in favour of the truth. */
static double information_of(double llr)
{
    return 1 - (fmax(-llr, 0) + log1p(exp(-fabs(llr)))) / log(2);
}

typedef struct {
    stc_quadrature rule;
    double wanted;
} inversion;

/* Ten Brink's J, less the information that is wanted. */
static double excess(void *context, double deviation)
{
    const inversion *job = context;
    double sum = 0;
    for (size_t i = 0; i < job->rule.count; i++)
        sum +=
            job->rule.weight[i] * information_of(deviation * (deviation / 2 + job->rule.node[i]));
    return sum - job->wanted;
}

static void choose_points(meter *self, stc_exit_chart *chart)
{
    inversion job = {stc_gauss_hermite(STC_MAX_NODES), 0};
    const stc_equation equation = {excess, &job, 0, CERTAIN_DEVIATION, 1e-5, 0.25};
    for (size_t point = 1; point < STC_EXIT_POINTS; point++) {
        job.wanted = chart->prior[point] = (double)point / (STC_EXIT_POINTS - 1);
        self->deviations[point] = job.wanted < 1 ? stc_solve(&equation, 2) : CERTAIN_DEVIATION;
    }
}

static stc_status open_meter(meter *self, stc_pool *pool, stc_error *error)
{
    const stc_link *link = self->worker->link;
    const size_t length = link->bit_code->length;
    self->code = link->bit_code;
    self->decoder = self->code->open(self->code, self->worker->decoder->isa, pool);
    self->places = STC_TAKE(pool, uint32_t, length);
    self->bits = STC_TAKE(pool, stc_complex, length);
    self->noise = STC_TAKE(pool, stc_complex, length);
    self->prior = STC_TAKE(pool, float, length);
    self->extrinsic = STC_TAKE(pool, float, length);
    self->information = STC_TAKE(pool, float, self->code->bits);
    if (!self->decoder || pool->failed)
        return stc_no_memory(error);
    for (size_t bit = 0; bit < length; bit++) {
        const bool sent =
            !link->interleaver.places || link->interleaver.places[bit] != STC_NOT_SENT;
        self->places[bit] = sent ? (uint32_t)bit : STC_NOT_SENT;
        self->sent += sent;
    }
    return STC_OK;
}

static float sign_of(const meter *self, size_t bit)
{
    return 1 - 2 * crealf(self->bits[bit]);
}

static double measure(const meter *self)
{
    double sum = 0;
    for (size_t bit = 0; bit < self->code->length; bit++)
        if (self->places[bit] != STC_NOT_SENT)
            sum += information_of(sign_of(self, bit) * self->extrinsic[bit]);
    return sum / (double)self->sent;
}

/* Adds the worker's one frame to the chart, with this weight. */
static void add_frame(const meter *self, uint64_t number, double weight, stc_exit_chart *chart)
{
    const stc_worker *worker = self->worker;
    const size_t length = self->code->length;
    const stc_random random = stc_sequence(worker->channel, STC_DRAW_PRIORS, 0, number);
    memset(self->bits, 0, length * sizeof *self->bits);
    memset(self->noise, 0, length * sizeof *self->noise);
    self->code->encode(self->code, worker->sent, &(stc_bit_sink){self->places, 1, self->bits});
    stc_add_gaussian(worker->channel->gaussian, &random, 0, sqrtf(2), self->noise, length);
    const stc_received received = {1, worker->y, worker->h, worker->noise_var, worker->sent, NULL};
    for (size_t point = 0; point < STC_EXIT_POINTS; point++) {
        const float deviation = (float)self->deviations[point];
        for (size_t bit = 0; bit < length; bit++)
            self->prior[bit] =
                self->places[bit] == STC_NOT_SENT
                    ? 0
                    : deviation * (sign_of(self, bit) * deviation / 2 + crealf(self->noise[bit]));
        if (worker->decoder->detect(worker->decoder->state, &received, self->prior,
                                    self->extrinsic))
            chart->detector[point] += weight * measure(self);
        stc_soft_word word = {.prior = self->prior,
                              .extrinsic = self->extrinsic,
                              .information = self->information,
                              .first = true};
        self->decoder->run(self->decoder, &(stc_soft_word *){&word}, 1);
        chart->decoder[point] += weight * measure(self);
    }
}

static stc_status fill_chart(stc_worker *worker, double snr_db, stc_budget *budget, stc_pool *pool,
                             stc_exit_chart *chart, stc_error *error)
{
    if (worker->iterations == 0)
        return stc_fail(error,
                        "an EXIT chart needs a receiver that iterates, and receiver=%s does not",
                        worker->decoder->info.config.receiver);
    meter self = {.worker = worker};
    STC_TRY(open_meter(&self, pool, error));
    *chart = (stc_exit_chart){0};
    choose_points(&self, chart);
    const double frames =
        ceil(budget->effort.effort * fmax(CODE_BITS / (double)self.sent, FEWEST_FRAMES));
    for (uint64_t frame = 0; frame < (uint64_t)frames; frame++) {
        if (!stc_heed(budget, 2e4 * (double)self.sent))
            return stc_refuse(budget, "the EXIT chart", error);
        STC_TRY(stc_send_batch(worker, frame, 1, snr_db, error));
        add_frame(&self, frame, 1 / frames, chart);
    }
    return STC_OK;
}

stc_status stc_measure_exit(const stc_link *link, const stc_decoder_config *decoder,
                            const stc_channel *channel, double snr_db, const stc_effort *effort,
                            stc_exit_chart *chart, stc_error *error)
{
    stc_budget budget;
    STC_TRY(stc_budget_open(&budget, effort, 1, error));
    stc_error reason;
    stc_sim *sim = stc_sim_create(link, channel,
                                  &(stc_sim_config){.decoder = *decoder, .threads = 1}, &reason);
    if (!sim)
        return stc_pass_on(&reason, error);
    stc_pool pool = {0};
    const stc_status status =
        fill_chart(stc_first_worker(sim), snr_db, &budget, &pool, chart, error);
    stc_release(&pool);
    stc_sim_destroy(sim);
    return status;
}
