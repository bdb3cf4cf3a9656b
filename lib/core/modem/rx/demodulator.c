/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The demodulator has three jobs: to search, to read a header, and to read a payload. Each says how
 * far the stream must have come for its next step, and the earliest goes first. So the order of
 * steps, and every result, is the same however the stream is cut.
 *
 * The search never pauses. A valid header within a payload shows that the earlier burst was cut
 * short, so no header, however long a burst it announces, can hide later ones. A link is
 * built only once its payload has arrived, so no header alone can cost more than a packet. */
#include "modem/rx/acquire.h"
#include "modem/rx/diagnosis.h"
#include "modem/rx/report.h"
#include "modem/rx/tuner.h"
#include "modem/rx/unequalised.h"
#include "modem/rx/wanted.h"

#include <string.h>

enum {
    BATCH = 2048,       /* samples taken in at a time, to stay in the cache */
    PAUSE_SYMBOLS = 32, /* the most that a burst may lack when the stream pauses */
    FLUSH_SYMBOLS = 16  /* zeros that stand in for a missing tail */
};

typedef struct {
    bool active;
    bool intrudes; /* it began within another, and so may be a false alarm */
    stc_sighting sighting;
    stc_burst_channel channel;
    stc_pilot_reader pilots;
} burst;

typedef enum { OK, BAD_PAYLOAD, BAD_HEADER, UNSUPPORTED, BROKEN } outcome;

struct stc_demodulator {
    stc_pool pool;
    stc_demodulator_config config;
    stc_demodulator_counts counts;
    uint64_t first_sample; /* the number of the sample at the stream's position 0 */
    stc_resampler resampler;
    stc_stream stream;
    stc_detector detector;
    stc_acquirer acquirer;
    stc_trainer trainer;

    burst bursts[2];
    burst *in_header, *in_payload;
    stc_header header;          /* the blocks read so far */
    stc_announcement announced; /* for the payload being read */
    stc_plan plan;
    bool planned; /* the plan is valid */

    stc_tables tables;
    stc_codec header_codec;
    stc_codecs codecs;
    stc_section_receiver receiver;
    stc_decoder_config wanted;
    stc_packet_arrays arrays;
    stc_unequalised_frames unequalised;
    uint8_t payload[STC_MAX_PAYLOAD];

    stc_burst_handler *watcher;
    void *watcher_context;
    uint64_t reports;
};

typedef struct {
    stc_packet_handler *handler;
    void *context;
} recipient;

stc_demodulator_config stc_demodulator_defaults(void)
{
    return (stc_demodulator_config){
        .tx = STC_DEFAULT, .rx = STC_DEFAULT, .sps = STC_DEFAULT, .retry = true};
}

static stc_status set_up(stc_demodulator *self, stc_error *error)
{
    stc_demodulator_config *config = &self->config;
    STC_TRY(stc_settle("tx", &config->tx, 2, 1, STC_MODEM_MAX_TX, error));
    STC_TRY(stc_settle("rx", &config->rx, config->tx, 1, STC_MAX_ANTENNAS, error));
    STC_TRY(stc_settle("sps", &config->sps, 2, 2, STC_MODEM_MAX_SPS, error));
    if (!(config->effort >= 0))
        return stc_fail(error, "effort=%g must be above 0; retry=false turns further passes off",
                        config->effort);
    STC_TRY(stc_demodulator_set_samp_rate(self, config->samp_rate, error));
    STC_TRY(stc_tuner_open(&self->resampler, config, &self->pool, error));
    STC_TRY(stc_read_wanted(config, &self->wanted, error));
    const size_t tx = (size_t)config->tx, rx = (size_t)config->rx, sps = (size_t)config->sps;
    self->in_header = &self->bursts[0];
    self->in_payload = &self->bursts[1];
    self->tables = (stc_tables){config->trellis, config->dispersion, config->alist};
    STC_TRY(stc_copy_tables(&self->tables, &self->pool, error));
    config->trellis = self->tables.trellis;
    config->dispersion = self->tables.dispersion;
    config->alist = self->tables.alist;
    STC_TRY(stc_stream_open(&self->stream, rx, sps, error));
    stc_acquirer_open(&self->acquirer, tx, rx, sps, &self->pool);
    STC_TRY(stc_trainer_open(&self->trainer, tx, rx, &self->pool, error));
    const stc_link_config header_link = stc_header_link(tx);
    return stc_codec_open(&self->header_codec, &header_link, error);
}

stc_demodulator *stc_demodulator_create(const stc_demodulator_config *config, stc_error *error)
{
    stc_pool pool = {0};
    stc_demodulator *self = STC_TAKE(&pool, stc_demodulator, 1);
    if (stc_check_pool(&pool, error) != STC_OK)
        return NULL;
    self->pool = pool;
    self->config = *config;
    if (set_up(self, error) == STC_OK)
        return self;
    stc_demodulator_destroy(self);
    return NULL;
}

void stc_demodulator_destroy(stc_demodulator *demodulator)
{
    if (!demodulator)
        return;
    stc_stream_close(&demodulator->stream);
    free(demodulator->bursts[0].channel.track.memory.data);
    free(demodulator->bursts[1].channel.track.memory.data);
    stc_codec_close(&demodulator->header_codec);
    stc_codecs_close(&demodulator->codecs);
    stc_section_receiver_free(&demodulator->receiver);
    stc_unequalised_frames_free(&demodulator->unequalised);
    stc_release(&demodulator->pool);
}

const stc_demodulator_config *stc_demodulator_describe(const stc_demodulator *demodulator)
{
    return &demodulator->config;
}

const stc_demodulator_counts *stc_demodulator_count(const stc_demodulator *demodulator)
{
    return &demodulator->counts;
}

void stc_demodulator_watch(stc_demodulator *demodulator, stc_burst_handler *handler, void *context)
{
    demodulator->watcher = handler;
    demodulator->watcher_context = context;
}

stc_status stc_demodulator_set_samp_rate(stc_demodulator *demodulator, double samp_rate,
                                         stc_error *error)
{
    if (!(samp_rate >= 0 && isfinite(samp_rate)))
        return stc_fail(error, "samp_rate=%g must be finite, and not negative", samp_rate);
    if (demodulator->resampler.reach && samp_rate != demodulator->config.samp_rate)
        return stc_fail(error, "samp_rate cannot change with symbol_rate or offset");
    demodulator->config.samp_rate = samp_rate;
    stc_demodulator_config resampled = demodulator->config;
    if (resampled.symbol_rate > 0)
        resampled.samp_rate = resampled.symbol_rate * resampled.sps;
    stc_set_ration(&demodulator->receiver.ration, &resampled);
    return STC_OK;
}

double stc_demodulator_effort(const stc_demodulator *demodulator)
{
    return demodulator->receiver.ration.effort;
}

/* How a burst ends. */
typedef struct {
    outcome outcome;
    stc_cause cause;           /* STC_UNKNOWN has it diagnosed */
    const stc_link_info *link; /* of the section that it ends in, for that */
    bool decoded;              /* the receiver has just read that section */
    const stc_packet *packet;
} ending;

static stc_finding find_cause(stc_demodulator *self, const burst *ended, const ending *how,
                              double snr_db)
{
    if (how->cause != STC_UNKNOWN || (ended->intrudes && ended == self->in_header))
        return (stc_finding){how->cause, NAN};
    const stc_loss loss = {&self->stream,
                           &ended->channel,
                           how->decoded
                               ? ended->pilots.due
                               : ended->channel.tuning.origin + (int64_t)self->trainer.length,
                           how->link,
                           how->decoded ? &self->receiver : NULL,
                           snr_db};
    const stc_finding finding = stc_diagnose(&self->trainer, &loss);
    return finding.cause == STC_UNKNOWN && !how->decoded ? (stc_finding){STC_CUT_SHORT, NAN}
                                                         : finding;
}

static void measure(stc_demodulator *self, const burst *ended, bool decoded, stc_packet *packet)
{
    stc_measure_burst(&ended->channel, decoded ? &self->receiver : NULL, self->stream.sps,
                      &self->arrays, packet);
    stc_refer_to_input(&self->resampler, self->first_sample, packet);
}

static void report_burst(stc_demodulator *self, const burst *ended, const ending *how)
{
    static const char *const names[] = {[OK] = "ok",
                                        [BAD_PAYLOAD] = "bad-payload",
                                        [BAD_HEADER] = "bad-header",
                                        [UNSUPPORTED] = "unsupported",
                                        [BROKEN] = "broken"};
    stc_packet figures = how->packet ? *how->packet : (stc_packet){0};
    if (!how->packet)
        measure(self, ended, how->decoded, &figures);
    stc_burst_report report = {.number = self->reports,
                               .start = figures.start,
                               .outcome = names[how->outcome],
                               .evidence = NAN,
                               .snr_db = figures.snr_db,
                               .cfo = figures.cfo,
                               .sinr_db = how->decoded ? self->receiver.frames.sinr_db : NAN,
                               .passes = how->decoded ? self->receiver.passes : 0,
                               .packet = how->packet};
    if (how->outcome != OK) {
        const stc_finding finding = find_cause(self, ended, how, figures.snr_db);
        report.cause = stc_cause_at(finding.cause)->name;
        report.evidence = finding.evidence;
        if (finding.cause == STC_MOTION)
            report.evidence /= self->resampler.config.step;
    }
    self->watcher(self->watcher_context, &report);
}

/* Ends a burst, if there is one, and counts and reports it. */
static stc_status end_burst(stc_demodulator *self, burst *ended, ending how)
{
    stc_demodulator_counts *counts = &self->counts;
    uint64_t *const counters[] = {[OK] = &counts->packets_ok,
                                  [BAD_PAYLOAD] = &counts->packets_bad,
                                  [BAD_HEADER] = &counts->headers_bad,
                                  [UNSUPPORTED] = &counts->unsupported,
                                  [BROKEN] = &counts->broken};
    if (ended == self->in_payload && self->detector.busy_until > ended->pilots.due)
        self->detector.busy_until = ended->pilots.due;
    if (!ended->active)
        return STC_OK;
    ended->active = false;
    ++*counters[how.outcome];
    if (self->watcher)
        report_burst(self, ended, &how);
    self->reports++;
    return STC_OK;
}

static void cut_short(stc_demodulator *self, burst *ended)
{
    end_burst(self, ended, (ending){.outcome = BROKEN, .cause = STC_CUT_SHORT});
}

static stc_status refuse(stc_demodulator *self, burst *ended)
{
    return end_burst(self, ended, (ending){.outcome = UNSUPPORTED, .cause = STC_UNSUPPORTED});
}

static stc_status begin_section(stc_demodulator *self, burst *now, bool first,
                                stc_section_layout layout, stc_error *error)
{
    const int64_t end = now->channel.tuning.origin + (int64_t)stc_section_end(&layout);
    if (end > self->detector.busy_until)
        self->detector.busy_until = end;
    return stc_pilots_begin(&now->pilots, &self->stream, &now->channel, first, layout, error);
}

static stc_status begin_header_block(stc_demodulator *self, stc_error *error)
{
    const size_t block = self->header.blocks;
    return begin_section(self, self->in_header, block == 0,
                         stc_header_section(self->header_codec.info, block), error);
}

/* The search lags, so that the training of any candidate that it settles has already arrived. */
static int64_t search_due(const stc_demodulator *self)
{
    return self->detector.position + STC_TILE - STC_HORIZON + (int64_t)self->acquirer.length +
           STC_ACQUIRE_REACH;
}

static stc_status search(stc_demodulator *self, stc_error *error)
{
    stc_watch_tile(&self->detector, &self->stream);
    for (stc_sighting sighting; stc_next_sighting(&self->detector, &sighting);) {
        /* Judged only now, since the candidate before this one may have begun a burst. */
        const bool intrudes = sighting.end < self->detector.busy_until;
        stc_tuning tuning;
        if (!stc_acquire(&self->acquirer, &self->stream, &sighting, intrudes, &tuning)) {
            if (!intrudes)
                stc_note_false_alarm(&self->detector, &sighting);
            stc_look_closer(&self->detector, &sighting);
            continue;
        }
        burst *now = self->in_header;
        cut_short(self, now);
        now->active = true;
        now->intrudes = intrudes;
        now->sighting = sighting;
        now->channel.tuning = tuning;
        self->header.blocks = 0;
        STC_TRY(stc_train(&self->trainer, &self->stream, &now->channel, error));
        STC_TRY(begin_header_block(self, error));
    }
    return STC_OK;
}

/* Only a header in exactly the form that a modulator would write is taken. */
static stc_status plan_payload(stc_demodulator *self)
{
    const size_t size = self->header.blocks * STC_HEADER_BLOCK;
    if (self->planned && memcmp(self->plan.header.bytes, self->header.bytes, size) == 0)
        return STC_OK; /* the same as last time */
    self->planned = false;
    stc_announcement *announced = &self->announced;
    if (!stc_read_header(&self->header, self->trainer.tx, &self->tables, announced))
        return STC_INVALID;
    STC_TRY(stc_make_plan(&announced->link, announced->bytes, &self->plan, NULL));
    self->planned = memcmp(self->plan.header.bytes, self->header.bytes, size) == 0;
    return self->planned ? STC_OK : STC_INVALID;
}

static stc_status begin_payload(stc_demodulator *self, stc_error *error)
{
    burst *now = self->in_header;
    const stc_status status = plan_payload(self);
    if (status == STC_NO_MEMORY)
        return stc_no_memory(error);
    if (status != STC_OK)
        return refuse(self, now);
    self->in_header = self->in_payload;
    self->in_payload = now;
    return begin_section(self, now, false, self->plan.payload, error);
}

static stc_section_job job_for(stc_demodulator *self, burst *now, const stc_header *header)
{
    return (stc_section_job){.stream = &self->stream,
                             .channel = &now->channel,
                             .pilots = &now->pilots,
                             .header_link = self->header_codec.link,
                             .header = header,
                             .header_blocks = header->blocks};
}

static stc_status read_header(stc_demodulator *self, stc_error *error)
{
    burst *now = self->in_header;
    stc_pilots_follow(&now->pilots, &self->stream, &now->channel);
    if (!stc_pilots_complete(&now->pilots))
        return STC_OK;
    stc_header *header = &self->header;
    stc_section_job job = job_for(self, now, header);
    job.codec = &self->header_codec;
    job.data = header->bytes + header->blocks++ * STC_HEADER_BLOCK;
    job.bytes = STC_HEADER_BLOCK;
    STC_TRY(stc_receive_section(&self->receiver, &job, error));
    if (!self->receiver.crc_ok) {
        if (!now->intrudes)
            stc_note_false_alarm(&self->detector, &now->sighting);
        return end_burst(self, now, (ending){BAD_HEADER, STC_UNKNOWN, job.codec->info, true, NULL});
    }

    cut_short(self, self->in_payload);
    const size_t blocks = stc_header_blocks(header);
    if (!blocks)
        return refuse(self, now);
    return header->blocks < blocks ? begin_header_block(self, error) : begin_payload(self, error);
}

static stc_packet make_packet(stc_demodulator *self, const stc_link_info *link)
{
    const stc_section_receiver *receiver = &self->receiver;
    const stc_pilot_reader *pilots = &self->in_payload->pilots;
    stc_packet packet = {.payload = self->payload,
                         .bytes = self->plan.bytes,
                         .crc_ok = receiver->crc_ok,
                         .retried = receiver->passes > 1,
                         .passes = receiver->passes,
                         .link = link->config,
                         .samples =
                             stc_burst_samples(stc_section_end(&pilots->layout), self->stream.sps),
                         .sinr_db = receiver->frames.sinr_db,
                         .evm = fmin(sqrt(pilots->error / pilots->energy), 1e3)}; /* never NaN */
    packet.link.sps = STC_DEFAULT;
    measure(self, self->in_payload, true, &packet);
    if (self->config.unequalised)
        packet.unequalised = &self->unequalised.result;
    if (self->config.symbols) {
        packet.symbols = receiver->frames.symbols.data;
        packet.symbol_count = pilots->layout.frames * link->symbols;
    }
    return packet;
}

static stc_status decode_payload(stc_demodulator *self, burst *now, const stc_link_info **link)
{
    stc_section_job job = job_for(self, now, &self->plan.header);
    job.is_payload = true;
    job.with_symbols = self->config.symbols;
    job.data = self->payload;
    job.bytes = self->plan.bytes;
    stc_status status = stc_codecs_find(&self->codecs, &self->plan, &job.codec, NULL);
    if (status == STC_OK) {
        job.codec->wanted = self->wanted.receiver ? &self->wanted : NULL;
        status = stc_receive_section(&self->receiver, &job, NULL);
    }
    if (status == STC_OK && self->config.unequalised)
        status = stc_extract_frames(&self->unequalised, &self->receiver, &job, NULL);
    *link = status == STC_OK ? job.codec->info : NULL;
    return status;
}

static stc_status deliver(stc_demodulator *self, const stc_link_info *link, const recipient *to)
{
    burst *now = self->in_payload;
    const stc_packet packet = make_packet(self, link);
    self->counts.retries += packet.retried;
    self->counts.rescued += packet.retried && packet.crc_ok;
    to->handler(to->context, &packet);
    return end_burst(self, now,
                     (ending){packet.crc_ok ? OK : BAD_PAYLOAD, STC_UNKNOWN, link, true, &packet});
}

static stc_status read_payload(stc_demodulator *self, const recipient *to, stc_error *error)
{
    burst *now = self->in_payload;
    if (!stc_pilots_follow(&now->pilots, &self->stream, &now->channel))
        return end_burst(self, now,
                         (ending){BROKEN, STC_UNKNOWN, self->header_codec.info, false, NULL});
    if (!stc_pilots_complete(&now->pilots))
        return STC_OK;

    const stc_link_info *link = NULL;
    const stc_status status = decode_payload(self, now, &link);
    if (status == STC_NO_MEMORY)
        return stc_no_memory(error);
    if (status != STC_OK) /* the settings make no link, or it has no decoder for these antennas */
        return refuse(self, now);

    return deliver(self, link, to);
}

static int64_t due(const burst *now)
{
    return now->active ? now->pilots.due : INT64_MAX;
}

static stc_status catch_up(stc_demodulator *self, const recipient *to, stc_error *error)
{
    for (;;) {
        const int64_t payload = due(self->in_payload), header = due(self->in_header);
        const int64_t tile = search_due(self), end = self->stream.end;
        if (payload <= header && payload <= tile && payload <= end)
            STC_TRY(read_payload(self, to, error));
        else if (header <= tile && header <= end)
            STC_TRY(read_header(self, error));
        else if (tile <= end)
            STC_TRY(search(self, error));
        else
            return STC_OK;
    }
}

static int64_t oldest_needed(const stc_demodulator *self)
{
    int64_t oldest = self->detector.position - STC_HISTORY - STC_IDLE_LEAD;
    for (size_t n = 0; n < STC_COUNT(self->bursts); n++) {
        const int64_t first = self->bursts[n].channel.tuning.origin - STC_IDLE_LEAD;
        oldest = self->bursts[n].active && first < oldest ? first : oldest;
    }
    return oldest;
}

static stc_status take(stc_demodulator *self, const stc_complex *const *y, size_t count,
                       const recipient *to, stc_error *error)
{
    for (size_t done = 0; done < count; done += BATCH) {
        const size_t batch = stc_min(BATCH, count - done);
        STC_TRY(stc_stream_make_room(&self->stream, batch, oldest_needed(self), error));
        self->counts.bad_samples += stc_stream_append(&self->stream, y, done, batch);
        STC_TRY(catch_up(self, to, error));
    }
    return STC_OK;
}

/* As `take`, through the resampler. y may be NULL for zeros. */
static stc_status take_resampled(stc_demodulator *self, const stc_complex *const *y, size_t count,
                                 const recipient *to, stc_error *error)
{
    for (size_t done = 0; done < count; done += STC_RESAMPLER_BATCH) {
        const size_t made =
            stc_resampler_run(&self->resampler, y, done, stc_min(STC_RESAMPLER_BATCH, count - done),
                              STC_LARGEST_SAMPLE, &self->counts.bad_samples);
        STC_TRY(take(self, (const stc_complex *const *)self->resampler.out, made, to, error));
    }
    return STC_OK;
}

stc_status stc_demodulate(stc_demodulator *demodulator, const stc_complex *const *y, size_t count,
                          stc_packet_handler *handler, void *context, stc_error *error)
{
    demodulator->counts.samples += count;
    const recipient to = {handler, context};
    const stc_status status = demodulator->resampler.config.channels
                                  ? take_resampled(demodulator, y, count, &to, error)
                                  : take(demodulator, y, count, &to, error);
    if (status != STC_OK)
        stc_demodulator_reset(demodulator);
    return status;
}

static void point_at_zeros(const stc_complex *y[STC_MAX_ANTENNAS])
{
    static const stc_complex zeros[PAUSE_SYMBOLS * STC_MODEM_MAX_SPS];
    for (size_t antenna = 0; antenna < STC_MAX_ANTENNAS; antenna++)
        y[antenna] = zeros;
}

/* Reads the rest of the payload on a copy of its burst, which takes the burst's place only if the
 * CRC holds. */
static stc_status try_to_finish(stc_demodulator *self, const recipient *to, stc_error *error)
{
    const stc_track *track = &self->in_payload->channel.track;
    burst *trial = self->in_payload, kept = *trial;
    const stc_ration ration = self->receiver.ration;
    trial->channel.track.memory = (stc_buffer){0};
    stc_status status =
        stc_track_reserve(&trial->channel.track, stc_segments(&kept.pilots.layout), NULL);
    if (status == STC_OK)
        memcpy(track->observations, kept.channel.track.observations,
               track->count * sizeof *track->observations);
    while (status == STC_OK && !stc_pilots_complete(&trial->pilots) &&
           trial->pilots.due <= self->stream.end)
        (void)stc_pilots_follow(&trial->pilots, &self->stream, &trial->channel);
    const stc_link_info *link = NULL;
    if (status == STC_OK && stc_pilots_complete(&trial->pilots))
        status = decode_payload(self, trial, &link);
    if (link && self->receiver.crc_ok) {
        free(kept.channel.track.memory.data);
        return deliver(self, link, to);
    }
    free(track->memory.data);
    *trial = kept;
    self->receiver.ration = ration;
    return status == STC_NO_MEMORY ? stc_no_memory(error) : STC_OK;
}

stc_status stc_demodulator_pause(stc_demodulator *demodulator, stc_packet_handler *handler,
                                 void *context, stc_error *error)
{
    stc_stream *stream = &demodulator->stream;
    if (due(demodulator->in_payload) > stream->end + PAUSE_SYMBOLS)
        return STC_OK;
    const stc_complex *y[STC_MAX_ANTENNAS];
    point_at_zeros(y);
    const size_t count = PAUSE_SYMBOLS * stream->sps, partial = stream->partial;
    const int64_t end = stream->end;
    STC_TRY(stc_stream_make_room(stream, count, oldest_needed(demodulator), error));
    (void)stc_stream_append(stream, y, 0, count);
    const stc_status status = try_to_finish(demodulator, &(recipient){handler, context}, error);
    stream->end = end;
    stream->partial = partial;
    return status;
}

stc_status stc_demodulator_flush(stc_demodulator *demodulator, stc_packet_handler *handler,
                                 void *context, stc_error *error)
{
    const stc_complex *y[STC_MAX_ANTENNAS];
    point_at_zeros(y);
    const recipient to = {handler, context};
    stc_status status = take_resampled(demodulator, NULL, demodulator->resampler.reach, &to, error);
    if (status == STC_OK)
        status = take(demodulator, y, FLUSH_SYMBOLS * demodulator->stream.sps, &to, error);
    stc_demodulator_reset(demodulator);
    return status;
}

void stc_demodulator_reset(stc_demodulator *demodulator)
{
    cut_short(demodulator, demodulator->in_payload);
    cut_short(demodulator, demodulator->in_header);
    demodulator->receiver.ration.paid_until -= (double)demodulator->stream.end;
    demodulator->first_sample = demodulator->counts.samples;
    memset(&demodulator->detector, 0, sizeof demodulator->detector);
    stc_stream_reset(&demodulator->stream);
    stc_resampler_reset(&demodulator->resampler);
}
