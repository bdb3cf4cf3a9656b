/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The demodulator has three jobs: to search, to read a header, and to read a payload. Each says how
 * far the stream must have come for its next step, and the earliest goes first. So the order of
 * steps, and every result, is the same however the stream is cut.
 *
 * The search never pauses. A valid header within a payload shows that the earlier burst was cut
 * short, so no header, however long a burst it announces, can hide later ones. A link is
 * built only once its payload has arrived, so no header alone can cost more than a packet. */
#include "base/numbers.h"
#include "modem/air/bits.h"
#include "modem/air/plan.h"
#include "modem/rx/acquire.h"
#include "modem/rx/report.h"
#include "modem/rx/retry.h"

#include <string.h>

enum {
    BATCH = 2048,      /* samples taken in at a time, to stay in the cache */
    FLUSH_SYMBOLS = 16 /* zeros that stand in for a missing tail */
};

typedef struct {
    bool active;
    stc_burst_channel path;
    stc_section_reader reader;
} burst;

struct stc_demodulator {
    stc_pool pool;
    stc_demodulator_config config;
    stc_demodulator_counts counts;
    uint64_t first_sample; /* the number of the sample at the stream's position 0 */
    stc_stream stream;
    stc_detector detector;
    stc_acquirer acquirer;
    stc_trainer trainer;

    burst bursts[2];
    burst *in_header, *in_payload;
    stc_header header;          /* the blocks read so far */
    stc_announcement announced; /* for the payload being read */
    stc_plan plan;

    stc_tables tables;
    stc_codec header_codec;
    stc_codecs codecs;
    stc_frames header_frames, frames;
    stc_retrier retrier;
    stc_packet_arrays arrays;
    uint8_t payload[STC_MAX_PAYLOAD];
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
    const size_t tx = (size_t)config->tx, rx = (size_t)config->rx, sps = (size_t)config->sps;
    self->in_header = &self->bursts[0];
    self->in_payload = &self->bursts[1];
    self->frames.with_symbols = config->symbols;
    self->tables = (stc_tables){config->trellis, config->dispersion};
    STC_TRY(stc_copy_tables(&self->tables, &self->pool, error));
    config->trellis = self->tables.trellis;
    config->dispersion = self->tables.dispersion;
    STC_TRY(stc_stream_open(&self->stream, rx, sps, error));
    stc_acquirer_open(&self->acquirer, tx, sps, &self->pool);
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
    free(demodulator->bursts[0].path.track.memory.data);
    free(demodulator->bursts[1].path.track.memory.data);
    stc_codec_close(&demodulator->header_codec);
    stc_codecs_close(&demodulator->codecs);
    stc_frames_free(&demodulator->header_frames);
    stc_frames_free(&demodulator->frames);
    stc_retrier_free(&demodulator->retrier);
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

/* Ends a burst, if there is one, and counts it as `outcome`. */
static stc_status end_burst(stc_demodulator *self, burst *ended, uint64_t *outcome)
{
    *outcome += ended->active;
    ended->active = false;
    if (ended == self->in_payload && self->detector.busy_until > ended->reader.due)
        self->detector.busy_until = ended->reader.due;
    return STC_OK;
}

static stc_status begin_section(stc_demodulator *self, burst *now, const stc_trainer *after,
                                stc_section_layout layout, stc_error *error)
{
    const int64_t end = now->path.tuning.origin + (int64_t)stc_section_end(&layout);
    if (end > self->detector.busy_until)
        self->detector.busy_until = end;
    return stc_section_begin(&now->reader, &self->stream, &now->path, after, layout, error);
}

static stc_status begin_header_block(stc_demodulator *self, stc_error *error)
{
    burst *now = self->in_header;
    const size_t block = self->header.blocks;
    return begin_section(self, now, block ? NULL : &self->trainer,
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
    stc_sighting candidates[STC_TILE / STC_HORIZON];
    const size_t count = stc_detect(&self->detector, &self->stream, candidates);
    for (size_t n = 0; n < count; n++) {
        /* Judged only now, since the candidate before this one may have begun a burst. */
        const bool intrudes = candidates[n].end < self->detector.busy_until;
        stc_tuning tuning;
        if (!stc_acquire(&self->acquirer, &self->stream, &candidates[n], intrudes, &tuning))
            continue;
        burst *now = self->in_header;
        end_burst(self, now, &self->counts.broken);
        now->active = true;
        now->path.tuning = tuning;
        self->header.blocks = 0;
        STC_TRY(stc_train(&self->trainer, &self->stream, &now->path, error));
        STC_TRY(begin_header_block(self, error));
    }
    return STC_OK;
}

/* Only a header in exactly the form that a modulator would write is taken. */
static stc_status plan_payload(stc_demodulator *self)
{
    stc_announcement *announced = &self->announced;
    if (!stc_read_header(&self->header, self->trainer.tx, &self->tables, announced))
        return STC_INVALID;
    STC_TRY(stc_make_plan(&announced->link, announced->bytes, &self->plan, NULL));
    const size_t size = self->header.blocks * STC_HEADER_BLOCK;
    return memcmp(self->plan.header.bytes, self->header.bytes, size) == 0 ? STC_OK : STC_INVALID;
}

static stc_status begin_payload(stc_demodulator *self, stc_error *error)
{
    burst *now = self->in_header;
    const stc_status status = plan_payload(self);
    if (status == STC_NO_MEMORY)
        return stc_no_memory(error);
    if (status != STC_OK)
        return end_burst(self, now, &self->counts.unsupported);
    self->in_header = self->in_payload;
    self->in_payload = now;
    return begin_section(self, now, NULL, self->plan.payload, error);
}

static stc_status decode(stc_demodulator *self, burst *now, stc_frames *frames, stc_error *error)
{
    const stc_response *response = &now->path.response;
    STC_TRY(stc_section_gather(&now->reader, &self->stream, &now->path, frames, error));
    return stc_section_decode(&now->reader, response, stc_section_noise(&now->reader, response),
                              false, frames, error);
}

static stc_status read_header(stc_demodulator *self, stc_error *error)
{
    burst *now = self->in_header;
    stc_section_follow(&now->reader, &self->stream, &now->path);
    if (!stc_section_complete(&now->reader))
        return STC_OK;
    now->reader.codec = &self->header_codec;
    STC_TRY(decode(self, now, &self->header_frames, error));
    stc_header *header = &self->header;
    if (!stc_descramble_and_check(self->header_frames.bits.data,
                                  header->bytes + header->blocks++ * STC_HEADER_BLOCK,
                                  STC_HEADER_BLOCK))
        return end_burst(self, now, &self->counts.headers_bad);

    end_burst(self, self->in_payload, &self->counts.broken);
    const size_t blocks = stc_header_blocks(header);
    if (!blocks)
        return end_burst(self, now, &self->counts.unsupported);
    return header->blocks < blocks ? begin_header_block(self, error) : begin_payload(self, error);
}

static stc_status decode_payload(stc_demodulator *self, stc_packet *packet, stc_error *error)
{
    burst *now = self->in_payload;
    stc_frames *frames = &self->frames;
    STC_TRY(stc_codecs_find(&self->codecs, &self->plan, &now->reader.codec, error));
    STC_TRY(decode(self, now, frames, error));
    packet->sinr_db = frames->sinr_db;
    packet->crc_ok = stc_descramble_and_check(frames->bits.data, self->payload, self->plan.bytes);
    packet->retried = !packet->crc_ok && self->config.retry &&
                      stc_retry_granted(&self->retrier, &now->reader, frames, now->reader.due);
    if (packet->retried) {
        STC_TRY(stc_retry(&self->retrier, &now->reader, &self->stream, &now->path, frames, error));
        packet->crc_ok =
            stc_descramble_and_check(frames->bits.data, self->payload, self->plan.bytes);
        self->counts.retries++;
        self->counts.rescued += packet->crc_ok;
    }
    return STC_OK;
}

static stc_status read_payload(stc_demodulator *self, const recipient *to, stc_error *error)
{
    burst *now = self->in_payload;
    if (!stc_section_follow(&now->reader, &self->stream, &now->path))
        return end_burst(self, now, &self->counts.broken);
    if (!stc_section_complete(&now->reader))
        return STC_OK;

    stc_packet packet = {.payload = self->payload, .bytes = self->plan.bytes};
    const stc_status status = decode_payload(self, &packet, NULL);
    if (status == STC_NO_MEMORY)
        return stc_no_memory(error);
    if (status != STC_OK) /* the settings make no link, or it has no decoder for these antennas */
        return end_burst(self, now, &self->counts.unsupported);
    stc_measure_packet(&now->path, &now->reader, self->stream.sps, self->first_sample,
                       &self->arrays, &packet);
    if (self->config.symbols) {
        packet.symbols = self->frames.symbols.data;
        packet.symbol_count = now->reader.layout.frames * now->reader.codec->info->symbols;
    }
    end_burst(self, now, packet.crc_ok ? &self->counts.packets_ok : &self->counts.packets_bad);
    to->handler(to->context, &packet);
    return STC_OK;
}

static int64_t due(const burst *now)
{
    return now->active ? now->reader.due : INT64_MAX;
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
    int64_t oldest = self->detector.position - STC_HISTORY;
    for (size_t n = 0; n < STC_COUNT(self->bursts); n++)
        if (self->bursts[n].active && self->bursts[n].path.tuning.origin < oldest)
            oldest = self->bursts[n].path.tuning.origin;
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

stc_status stc_demodulate(stc_demodulator *demodulator, const stc_complex *const *y, size_t count,
                          stc_packet_handler *handler, void *context, stc_error *error)
{
    demodulator->counts.samples += count;
    const stc_status status = take(demodulator, y, count, &(recipient){handler, context}, error);
    if (status != STC_OK)
        stc_demodulator_reset(demodulator);
    return status;
}

stc_status stc_demodulator_flush(stc_demodulator *demodulator, stc_packet_handler *handler,
                                 void *context, stc_error *error)
{
    static const stc_complex zeros[FLUSH_SYMBOLS * STC_MODEM_MAX_SPS];
    const stc_complex *y[STC_MAX_ANTENNAS];
    for (size_t antenna = 0; antenna < STC_COUNT(y); antenna++)
        y[antenna] = zeros;
    const stc_status status = take(demodulator, y, FLUSH_SYMBOLS * demodulator->stream.sps,
                                   &(recipient){handler, context}, error);
    stc_demodulator_reset(demodulator);
    return status;
}

void stc_demodulator_reset(stc_demodulator *demodulator)
{
    end_burst(demodulator, demodulator->in_header, &demodulator->counts.broken);
    end_burst(demodulator, demodulator->in_payload, &demodulator->counts.broken);
    demodulator->retrier.paid_until -= demodulator->stream.end;
    demodulator->first_sample = demodulator->counts.samples;
    memset(&demodulator->detector, 0, sizeof demodulator->detector);
    stc_stream_reset(&demodulator->stream);
}
