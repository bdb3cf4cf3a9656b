/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Threads take batches of frames in turn. They may finish out of order, so results wait in a ring
 * and are counted in the order of their frames: a run then stops at the same frame on any number of
 * threads. */
#define _GNU_SOURCE /* NOLINT: for sched_getaffinity */
#include "base/error.h"
#include "channel/emulator.h"
#include "sim/worker.h"

#include <pthread.h>
#include <sched.h>
#include <unistd.h>

#define MAX_THREADS 1024
#define SLOTS_PER_THREAD 64  /* how far the others can run ahead of a thread that is held up */
#define BATCHES_PER_THREAD 4 /* at least, so that a short run is shared too */

typedef struct {
    size_t frames;      /* 0 until its batch is done */
    stc_faults *faults; /* [frames][1 + iterations] */
} slot;

typedef struct {
    stc_sim *sim;
    const stc_sim_job *job;
    size_t batch; /* frames */

    pthread_mutex_t lock; /* guards all below, and the slots' `frames` */
    pthread_cond_t progress;
    uint64_t batches, taken, counted;
    bool stopped;
    stc_sim_counts counts;
    stc_error failure;
} run;

typedef struct {
    stc_worker worker;
    run *run;
    pthread_t thread;
} member;

struct stc_sim {
    stc_pool pool;
    stc_sim_config config;
    size_t threads, slots;
    member *team; /* [threads] */
    slot *ring;   /* [slots] */
};

stc_sim_config stc_sim_defaults(void)
{
    return (stc_sim_config){.decoder = stc_decoder_defaults(), .threads = STC_DEFAULT};
}

static int32_t usable_cores(void)
{
    cpu_set_t cores;
    const long count = sched_getaffinity(0, sizeof cores, &cores) == 0
                           ? CPU_COUNT(&cores)
                           : sysconf(_SC_NPROCESSORS_ONLN);
    return count < 1 ? 1 : count > MAX_THREADS ? MAX_THREADS : (int32_t)count;
}

static stc_status complete_decoder(const stc_link *link, const stc_channel_info *air,
                                   stc_sim_config *config, stc_error *error)
{
    stc_decoder_config *decoder = &config->decoder;
    if (config->decode)
        *decoder = stc_decoder_defaults();
    decoder->soft = false;
    decoder->rx = air->config.rx;
    decoder->taps = (int32_t)air->length;
    decoder->varying = air->varying;
    stc_decoder_config flat = *decoder;
    flat.taps = 1;
    stc_error failure;
    if (config->decode || stc_decoder_complete(link, decoder, &failure) == STC_OK)
        return STC_OK;
    /* Explains taps that were not asked for, but come from a profile, a pulse or skew. */
    if (air->config.taps != (int32_t)air->length &&
        stc_decoder_complete(link, &flat, NULL) == STC_OK)
        return stc_fail(error, "with these settings channel=%s spreads over %zu samples: %s",
                        air->config.channel, air->length, failure.message);
    return stc_pass_on(&failure, error);
}

static stc_status build(stc_sim *sim, const stc_link *link, const stc_channel *channel,
                        stc_error *error)
{
    const stc_channel_info *air = stc_channel_describe(channel);
    STC_TRY(stc_require_fit(link, channel, error));
    if (air->config.gap != STC_DEFAULT)
        return stc_fail(error, "gap does not apply to sim, whose receivers know the timing");
    if (!isnan(air->config.level))
        return stc_fail(error, "level does not apply to sim, whose links send at their own");
    STC_TRY(stc_settle("threads", &sim->config.threads, usable_cores(), 1, MAX_THREADS, error));
    STC_TRY(complete_decoder(link, air, &sim->config, error));

    const size_t threads = (size_t)sim->config.threads;
    sim->slots = SLOTS_PER_THREAD * threads;
    sim->ring = STC_TAKE(&sim->pool, slot, sim->slots);
    sim->team = STC_TAKE(&sim->pool, member, threads);
    STC_TRY(stc_check_pool(&sim->pool, error));
    while (sim->threads < threads)
        STC_TRY(stc_start_worker(&sim->team[sim->threads++].worker, link, channel, &sim->config,
                                 &sim->pool, error));

    const size_t per_slot = sim->team->worker.batch * (1 + sim->team->worker.iterations);
    stc_faults *faults = STC_TAKE(&sim->pool, stc_faults, sim->slots * per_slot);
    STC_TRY(stc_check_pool(&sim->pool, error));
    for (size_t n = 0; n < sim->slots; n++)
        sim->ring[n].faults = faults + n * per_slot;
    return STC_OK;
}

stc_sim *stc_sim_create(const stc_link *link, const stc_channel *channel,
                        const stc_sim_config *config, stc_error *error)
{
    stc_pool pool = {0};
    stc_sim *sim = STC_TAKE(&pool, stc_sim, 1);
    if (stc_check_pool(&pool, error) != STC_OK)
        return NULL;
    *sim = (stc_sim){.pool = pool, .config = *config};
    if (build(sim, link, channel, error) == STC_OK)
        return sim;
    stc_sim_destroy(sim);
    return NULL;
}

void stc_sim_destroy(stc_sim *sim)
{
    if (!sim)
        return;
    for (size_t n = 0; n < sim->threads; n++)
        stc_decoder_destroy(sim->team[n].worker.decoder);
    stc_release(&sim->pool);
}

const stc_sim_config *stc_sim_describe(const stc_sim *sim)
{
    return &sim->config;
}

stc_worker *stc_first_worker(stc_sim *sim)
{
    return &sim->team->worker;
}

static slot *slot_of(const run *self, uint64_t batch)
{
    return &self->sim->ring[batch % self->sim->slots];
}

static void count_frame(stc_sim_counts *counts, const stc_faults *faults, size_t iterations)
{
    counts->frames++;
    counts->frame_errors += faults->bits > 0;
    counts->bit_errors += faults->bits;
    counts->code_word_errors += faults->words;
    for (size_t i = 0; i < iterations; i++) {
        counts->iterations[i].frame_errors += faults[1 + i].bits > 0;
        counts->iterations[i].bit_errors += faults[1 + i].bits;
        counts->iterations[i].code_word_errors += faults[1 + i].words;
    }
}

/* With the lock held. */
static void count_finished(run *self)
{
    const size_t iterations = self->sim->team->worker.iterations;
    while (!self->stopped && slot_of(self, self->counted)->frames) {
        slot *done = slot_of(self, self->counted++);
        for (size_t n = 0; n < done->frames && !self->stopped; n++) {
            count_frame(&self->counts, done->faults + n * (1 + iterations), iterations);
            self->stopped = self->job->errors && self->counts.frame_errors == self->job->errors;
        }
        done->frames = 0;
    }
}

/* With the lock held. False if there is no more work. */
static bool take_batch(run *self, uint64_t *batch)
{
    while (!self->stopped && self->taken - self->counted == self->sim->slots)
        pthread_cond_wait(&self->progress, &self->lock);
    if (self->stopped || self->taken == self->batches)
        return false;
    *batch = self->taken++;
    return true;
}

static void *work(void *argument)
{
    member *me = argument;
    run *self = me->run;
    pthread_mutex_lock(&self->lock);
    for (uint64_t batch = 0; take_batch(self, &batch);) {
        pthread_mutex_unlock(&self->lock);
        const uint64_t first = batch * self->batch;
        const size_t frames = stc_min(self->batch, self->job->frames - first);
        slot *result = slot_of(self, batch);
        stc_error failure;
        const stc_status status = stc_run_batch(&me->worker, self->job->first_frame + first, frames,
                                                self->job->snr_db, result->faults, &failure);
        pthread_mutex_lock(&self->lock);
        if (status != STC_OK) {
            self->failure = failure;
            self->stopped = true;
        }
        result->frames = frames;
        count_finished(self);
        pthread_cond_broadcast(&self->progress);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

/* The calling thread is the first of the team. If the system refuses a thread, fewer do the job. */
static void run_team(stc_sim *sim, run *self)
{
    for (size_t n = 0; n < sim->slots; n++)
        sim->ring[n].frames = 0;
    for (size_t n = 0; n < sim->threads; n++)
        sim->team[n].run = self;
    size_t started = 1;
    while (started < stc_min(sim->threads, self->batches) &&
           pthread_create(&sim->team[started].thread, NULL, work, &sim->team[started]) == 0)
        started++;
    work(&sim->team[0]);
    for (size_t n = 1; n < started; n++)
        pthread_join(sim->team[n].thread, NULL);
}

stc_status stc_sim_run(stc_sim *sim, const stc_sim_job *job, stc_sim_counts *counts,
                       stc_error *error)
{
    run self = {.sim = sim,
                .job = job,
                .lock = PTHREAD_MUTEX_INITIALIZER,
                .progress = PTHREAD_COND_INITIALIZER};
    STC_TRY(stc_noise_var(job->snr_db, &(double){0}, error));
    const size_t share = job->frames / (BATCHES_PER_THREAD * sim->threads);
    self.batch = stc_max(stc_min(share, sim->team[0].worker.batch), 1);
    self.batches = job->frames / self.batch + (job->frames % self.batch > 0);
    run_team(sim, &self);
    pthread_cond_destroy(&self.progress);
    pthread_mutex_destroy(&self.lock);
    if (self.failure.status != STC_OK)
        return stc_pass_on(&self.failure, error);
    *counts = self.counts;
    return STC_OK;
}

void stc_wer_interval(const stc_sim_counts *counts, double *low, double *high)
{
    const double z = 1.959963984540054;
    const double frames = (double)counts->frames, wrong = (double)counts->frame_errors;
    const double spread = z * sqrt(wrong * (frames - wrong) / fmax(frames, 1) + z * z / 4);
    *low = wrong > 0 ? (wrong + z * z / 2 - spread) / (frames + z * z) : 0;
    *high = wrong < frames ? (wrong + z * z / 2 + spread) / (frames + z * z) : 1;
}
