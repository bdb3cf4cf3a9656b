/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs a channel on an endless signal, a tile at a time. Each buffer's rows start with the samples
 * that the next stage still needs from the tile before. */
#include "base/error.h"
#include "channel/emulator.h"

#include <string.h>

#define TILE 1024
#define HEARD_HISTORY (STC_WINDOW - 1)
#define HEARD_STRIDE (HEARD_HISTORY + TILE)

struct stc_channel_stream {
    stc_pool pool;
    const stc_channel *channel;
    uint64_t number;   /* of the frame whose fading holds */
    uint64_t time;     /* samples taken */
    uint64_t position; /* of the receiver's next sample in `heard`, in STC_SAMPLE */
    stc_reception receiver;
    size_t history;     /* of x */
    stc_complex *x;     /* [tx][history + TILE] */
    stc_complex *heard; /* [rx][HEARD_STRIDE], before the receiver's clock */
    stc_complex *h;
};

stc_channel_stream *stc_channel_stream_create(const stc_channel *channel, stc_error *error)
{
    if (channel->info.config.gap != STC_DEFAULT) {
        stc_set_error(error, STC_INVALID, "gap does not apply to a stream, only to bursts");
        return NULL;
    }
    if (channel->info.config.pilots != STC_DEFAULT) {
        stc_set_error(error, STC_INVALID, "pilots does not apply to a stream, which tells no h");
        return NULL;
    }
    const size_t history = channel->info.length - 1;
    stc_pool pool = {0};
    stc_channel_stream *stream = STC_TAKE(&pool, stc_channel_stream, 1);
    stc_channel_stream made = {.channel = channel, .receiver.carrier = 1, .history = history};
    made.x = STC_TAKE(&pool, stc_complex, (history + TILE) * channel->tx);
    made.heard = STC_TAKE(&pool, stc_complex, HEARD_STRIDE * channel->rx);
    made.h = STC_TAKE(&pool, stc_complex, stc_channel_response_size(channel, TILE));
    made.receiver.interference = stc_interference_make(channel, &pool);
    made.pool = pool;
    if (stc_check_pool(&pool, error) != STC_OK) {
        stc_release(&pool);
        return NULL;
    }
    *stream = made;
    stc_channel_stream_select(stream, 0);
    return stream;
}

void stc_channel_stream_destroy(stc_channel_stream *stream)
{
    if (stream)
        stc_release(&stream->pool);
}

void stc_channel_stream_select(stc_channel_stream *stream, uint64_t number)
{
    stream->number = number;
    stc_respond(stream->channel, number, stream->time, 1, stream->h);
    stc_interference_select(stream->channel, &stream->receiver.interference, number);
}

void stc_channel_stream_seek_interferer(stc_channel_stream *stream, uint64_t sample)
{
    stream->receiver.interference.samples = sample % (UINT64_C(1) << 53);
}

double stc_channel_stream_arrival(const stc_channel_stream *stream, uint64_t sample)
{
    const stc_channel *channel = stream->channel;
    const int32_t delay = channel->info.latency + (channel->interpolator ? STC_SINC_REACH : 0);
    return ((double)sample + delay) * STC_SAMPLE / (double)channel->clock_step;
}

/* Takes `count` samples from `first` on, writes y[rx], and returns how many that got. */
static size_t run_tile(stc_channel_stream *stream, const stc_channel_chunk *chunk, size_t first,
                       size_t count, stc_complex *const *y)
{
    const stc_channel *channel = stream->channel;
    const size_t history = stream->history;
    const stc_transmission sent = {stream->x, history + TILE, history + count, stream->h, history};
    for (size_t antenna = 0; antenna < channel->tx; antenna++)
        memcpy(stream->x + antenna * sent.stride + history, chunk->x[antenna] + first,
               count * sizeof *stream->x);
    if (channel->info.varying)
        stc_respond(channel, stream->number, stream->time, count, stream->h);

    const uint64_t end = count * STC_SAMPLE, step = channel->clock_step;
    const size_t made = (end + step - 1 - stream->position) / step;
    for (size_t antenna = 0; antenna < channel->rx; antenna++) {
        stc_complex *heard = stream->heard + antenna * HEARD_STRIDE;
        stc_convolve(channel, &sent, antenna, (ptrdiff_t)history, count,
                     channel->interpolator ? heard + HEARD_HISTORY : y[antenna]);
        if (channel->interpolator) {
            stc_resample(channel, heard, stream->position, made, y[antenna]);
            memmove(heard, heard + count, HEARD_HISTORY * sizeof *heard);
        }
    }
    stc_receive(channel, &stream->receiver, chunk->noise_var, y, made);

    for (size_t antenna = 0; antenna < channel->tx; antenna++) {
        stc_complex *row = stream->x + antenna * sent.stride;
        memmove(row, row + count, history * sizeof *row);
    }
    stream->time += count;
    stream->position += made * step - end;
    return made;
}

stc_status stc_channel_stream_run(stc_channel_stream *stream, const stc_channel_chunk *chunk,
                                  size_t *made, stc_error *error)
{
    const stc_channel *channel = stream->channel;
    const size_t most = chunk->count + (channel->interpolator ? chunk->count / 512 + 1 : 0);
    if (!chunk->x || !chunk->y)
        return stc_fail(error, "x and y must not be NULL");
    STC_TRY(stc_check_noise_var(chunk->noise_var, error));
    STC_TRY(stc_check_capacity("y", chunk->y_capacity, 1, most, error));
    *made = 0;
    for (size_t first = 0; first < chunk->count; first += TILE) {
        stc_complex *y[STC_MAX_ANTENNAS] = {0};
        for (size_t antenna = 0; antenna < channel->rx; antenna++)
            y[antenna] = chunk->y[antenna] + *made;
        *made += run_tile(stream, chunk, first, stc_min(TILE, chunk->count - first), y);
    }
    return STC_OK;
}
