/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/signal.h"

/* Symbols that are filtered with one timing and one slope of phase; fewer if the carrier steps. */
enum { PIECE = 128, SHORT_PIECE = 32 };

stc_status stc_signal_begin(stc_burst_signal *signal, size_t tx, size_t rx, size_t length,
                            const stc_section_layout *section, stc_error *error)
{
    const size_t margin = STC_SIGNAL_MARGIN, stride = stc_round_up(length, 8) + margin + 8;
    STC_TRY(
        stc_reserve(&signal->memory, margin + (tx + 3 * rx) * stride, sizeof(stc_complex), error));
    stc_complex *first = (stc_complex *)signal->memory.data + margin;
    memset(signal->memory.data, 0, margin * sizeof *first);
    for (stc_complex *row = first; row < first + (tx + 3 * rx) * stride; row += stride)
        memset(row + length, 0, (stride - length) * sizeof *row);
    for (stc_complex *row = first; row < first + tx * stride; row += stride) {
        memset(row, 0, (section->start + STC_MARGIN) * sizeof *row);
        for (size_t segment = 0; segment < stc_segments(section); segment++)
            memset(row + stc_pilots_at(section, segment) - STC_MARGIN, 0,
                   (section->pilots + (size_t)2 * STC_MARGIN) * sizeof *row);
    }
    *signal = (stc_burst_signal){.memory = signal->memory,
                                 .rx = rx,
                                 .length = length,
                                 .stride = stride,
                                 .x = {first, tx, stride},
                                 .y = first + tx * stride,
                                 .residual = first + (tx + rx) * stride,
                                 .scratch = first + (tx + 2 * rx) * stride};
    return STC_OK;
}

void stc_signal_gather(const stc_burst_signal *signal, const stc_stream *stream,
                       stc_burst_channel *channel, size_t from, int64_t due)
{
    const size_t piece = channel->track.jolted ? SHORT_PIECE : PIECE;
    stc_track_smooth(&channel->track);
    for (size_t at = from; at < signal->length; at += piece) {
        stc_run run = stc_track_run(&channel->track, at, stc_min(piece, signal->length - at));
        const int64_t excess = stc_run_due(&channel->tuning, &run) - due;
        if (excess > 0) /* later than predicted: read as late as the stream is sure to allow */
            run.timing = floor(channel->tuning.delay + run.timing) - (double)excess + 0.999 -
                         channel->tuning.delay;
        stc_stream_filter(stream, &channel->tuning, &run, signal->y + at, signal->stride, NULL);
    }
}

static stc_observation observe_piece(const stc_burst_signal *signal, const stc_stream *stream,
                                     const stc_track *track, size_t at)
{
    const size_t reach = STC_SLOPE_REACH;
    const stc_complex minus = -1;
    stc_comparison sums = {0};
    for (size_t row = at; row < signal->rx * signal->stride; row += signal->stride) {
        const stc_complex *residual = signal->residual + row - reach;
        stc_complex m[PIECE + 2 * STC_SLOPE_REACH];
        stream->mix(m, signal->y + row - reach, STC_COUNT(m), &residual, &minus, 1);
        stc_compare(&sums, stream->mix, signal->y + row, m + reach, PIECE);
    }
    const stc_run run = stc_track_run(track, at, PIECE);
    return stc_observe(&run, &sums);
}

stc_status stc_signal_retrack(const stc_burst_signal *signal, const stc_stream *stream,
                              stc_track *track, stc_error *error)
{
    /* The new observations wait behind the old, by which they are measured. */
    const size_t old = track->count, count = signal->length / PIECE;
    const size_t first = signal->length % PIECE / 2;
    STC_TRY(stc_track_reserve(track, count, error));
    for (size_t n = 0; n < count; n++)
        track->observations[old + n] = observe_piece(signal, stream, track, first + n * PIECE);
    stc_track_clear(track);
    for (size_t n = 0; n < count; n++)
        stc_track_add(track, &track->observations[old + n]);
    return STC_OK;
}
