/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/passes.h"

#include "modem/air/bits.h"
#include "modem/rx/carrier_steps.h"

#include <zlib.h>

/* No code of ours works this close to capacity. Where the channel or the noise changes, the first
 * pass may underrate the SINR. */
#define HOPELESS_DB 1.0
#define UNDERRATED_DB 6.0

/* The power of pilots, and of their residual, over the training's noise. */
#define STRONG 5.0
#define CALM 2.0

#define ESTIMATION_WORK 8.0 /* per code symbol, beside that for each tap */

enum {
    MOST_QUICK_PASSES = 8, /* with the link's usual receiver, while the estimate is still poor */
    MOST_PASSES = 12
};

double stc_capacity_limit_db(const stc_link_info *link)
{
    return 10 * log10(exp2(link->config.bits / (double)link->symbols) - 1);
}

/* Whether decisions can teach the estimator much more than the pilots did. */
static bool is_unsettled(const stc_section_receiver *self)
{
    return self->estimator.rate > 0 || self->noise.disturbed || self->gain_steps.count > 0;
}

static stc_status estimate_from_pilots(stc_section_receiver *self, const stc_section_job *job,
                                       stc_error *error)
{
    stc_estimator *estimator = &self->estimator;
    STC_TRY(stc_estimator_begin(estimator, job->stream, &job->channel->response,
                                self->signal.length, error));
    return stc_estimator_choose(estimator, &self->signal, job->pilots, false, error);
}

static stc_status begin(stc_section_receiver *self, const stc_section_job *job, stc_error *error)
{
    stc_burst_signal *signal = &self->signal;
    STC_TRY(stc_signal_begin(signal, job->channel->response.tx, job->stream->rx,
                             job->pilots->length, &job->pilots->layout, error));
    STC_TRY(stc_write_front(&self->writer, job->header_link, job->header, job->header_blocks,
                            &signal->x, error));
    stc_write_section_pilots(&job->pilots->layout, &signal->x);
    if (job->is_payload && job->channel->track.jolted)
        STC_TRY(stc_follow_carrier_steps(&job->channel->track, error));
    self->gain_steps.count = 0;
    return STC_OK;
}

static stc_status learn_from_pilots(stc_section_receiver *self, const stc_section_job *job,
                                    stc_error *error)
{
    const stc_burst_signal *signal = &self->signal;
    stc_signal_gather(signal, job->stream, job->channel, 0, job->pilots->due);
    STC_TRY(estimate_from_pilots(self, job, error));
    STC_TRY(stc_estimate(&self->estimator, signal, error));
    if (self->estimator.rate == 0)
        return STC_OK;
    STC_TRY(estimate_from_pilots(self, job, error));
    stc_find_gain_steps(&self->gain_steps, &self->estimator, signal);
    stc_undo_gain_steps(&self->gain_steps, signal);
    stc_estimator_subtract(&self->estimator, signal);
    return stc_estimate(&self->estimator, signal, error);
}

static stc_status learn_from_decisions(stc_section_receiver *self, const stc_section_job *job,
                                       stc_error *error)
{
    const stc_burst_signal *signal = &self->signal;
    STC_TRY(stc_write_frames(&self->writer, job->codec->link, &job->pilots->layout,
                             self->frames.bits.data, &signal->x, error));
    STC_TRY(stc_estimator_choose(&self->estimator, signal, job->pilots, true, error));
    stc_move_gain_steps(&self->gain_steps, signal);
    if (job->is_payload && !is_unsettled(self) && !job->channel->track.jolted)
        STC_TRY(stc_signal_retrack(signal, job->stream, &job->channel->track, error));
    stc_signal_gather(signal, job->stream, job->channel, 0, job->pilots->due);
    stc_undo_gain_steps(&self->gain_steps, signal);
    stc_estimator_subtract(&self->estimator, signal);
    return stc_estimate(&self->estimator, signal, error);
}

static stc_status measure_noise(stc_section_receiver *self, const stc_section_job *job,
                                stc_error *error)
{
    return stc_measure_noise(&self->noise, &self->estimator, &self->signal,
                             &job->channel->tuning.whitener, error);
}

static stc_status decode(stc_section_receiver *self, const stc_section_job *job, bool stronger,
                         stc_error *error)
{
    const stc_frame_job frames = {.codec = job->codec,
                                  .layout = &job->pilots->layout,
                                  .signal = &self->signal,
                                  .estimator = &self->estimator,
                                  .noise = &self->noise,
                                  .decided = self->passes > 0,
                                  .stronger = stronger,
                                  .with_symbols = job->with_symbols};
    STC_TRY(stc_decode_frames(&self->frames, &frames, error));
    self->crc_ok = stc_descramble_and_check(self->frames.bits.data, job->data, job->bytes);
    self->passes++;
    return STC_OK;
}

/* A header is far sturdier than a payload. A strong one whose pilots are as the training foretold
 * needs no estimate of its own. */
static stc_status try_as_trained(stc_section_receiver *self, const stc_section_job *job,
                                 stc_error *error)
{
    const stc_pilot_reader *pilots = job->pilots;
    const double terms = (double)(pilots->segment * pilots->clean.count * job->stream->rx);
    if (job->is_payload || pilots->error > CALM * terms || pilots->energy < STRONG * terms)
        return STC_OK;
    stc_signal_gather(&self->signal, job->stream, job->channel, pilots->layout.start, pilots->due);
    STC_TRY(stc_estimator_begin(&self->estimator, job->stream, &job->channel->response,
                                self->signal.length, error));
    stc_assume_unit_noise(&self->noise, job->stream->rx);
    STC_TRY(decode(self, job, false, error));
    self->passes = self->crc_ok;
    return STC_OK;
}

/* A header that fails on a still channel is mostly a false alarm, or hopeless. */
static bool has_hope(const stc_section_receiver *self, const stc_section_job *job)
{
    const double least = stc_capacity_limit_db(job->codec->info) + HOPELESS_DB;
    return is_unsettled(self) ? self->first_sinr_db > least - UNDERRATED_DB
                              : job->is_payload && self->first_sinr_db > least;
}

static double estimation_work(const stc_section_receiver *self, const stc_section_job *job)
{
    const stc_estimator *estimator = &self->estimator;
    const double taps =
        __builtin_popcount(estimator->trained->profile.kept) * (estimator->rate > 0 ? 3 : 1);
    return (double)(job->pilots->layout.frames * job->codec->info->symbols) *
           (ESTIMATION_WORK + taps * (double)estimator->rx / 4);
}

stc_status stc_receive_section(stc_section_receiver *receiver, const stc_section_job *job,
                               stc_error *error)
{
    receiver->passes = 0;
    receiver->crc_ok = false;
    STC_TRY(begin(receiver, job, error));
    STC_TRY(try_as_trained(receiver, job, error));
    if (receiver->crc_ok)
        return STC_OK;
    STC_TRY(learn_from_pilots(receiver, job, error));
    STC_TRY(measure_noise(receiver, job, error));

    STC_TRY(decode(receiver, job, false, error));
    if (receiver->crc_ok)
        return STC_OK;
    receiver->first_sinr_db = receiver->frames.sinr_db;
    receiver->least_sinr_db = receiver->frames.least_sinr_db;
    receiver->interference = stc_strongest_disturbance(&receiver->estimator, &receiver->signal,
                                                       &job->channel->tuning.whitener);

    /* A pass that changes nothing calls for the stronger receiver, and one of those for the end. */
    bool stronger = false, stuck = false;
    while (!receiver->crc_ok && has_hope(receiver, job) &&
           stc_ration_allows(&receiver->ration, job->pilots->due)) {
        const uLong before = crc32_z(0, job->data, job->bytes);
        STC_TRY(learn_from_decisions(receiver, job, error));
        STC_TRY(measure_noise(receiver, job, error));
        stronger |= stuck || !is_unsettled(receiver) || receiver->passes >= MOST_QUICK_PASSES;
        STC_TRY(decode(receiver, job, stronger, error));
        stc_ration_charge(&receiver->ration, receiver->frames.work + estimation_work(receiver, job),
                          job->pilots->due);
        stuck = crc32_z(0, job->data, job->bytes) == before;
        if (receiver->passes == MOST_PASSES || (stronger && (stuck || !is_unsettled(receiver))))
            break;
    }
    if (!receiver->crc_ok)
        receiver->frames.sinr_db = receiver->first_sinr_db;
    return STC_OK;
}

void stc_section_receiver_free(stc_section_receiver *receiver)
{
    stc_section_writer_free(&receiver->writer);
    free(receiver->signal.memory.data);
    stc_estimator_free(&receiver->estimator);
    stc_noise_free(&receiver->noise);
    stc_frames_free(&receiver->frames);
}
