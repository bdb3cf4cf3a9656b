/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/retry.h"

#include "base/numbers.h"

#include <string.h>

/* Work is counted in survivors extended by one code symbol. Each symbol period of the stream earns
 * ALLOWANCE per transmit antenna, and retries may run ahead of that by LONGEST_CREDIT periods. */
enum { ALLOWANCE = 4, LONGEST_CREDIT = 1 << 16, SHORTEST_PIECE = 16 };

/* No code of ours works this close to capacity. */
#define HOPELESS_DB 1.0

bool stc_retry_granted(stc_retrier *retrier, const stc_section_reader *reader,
                       const stc_frames *frames, int64_t now)
{
    const stc_link_info *link = reader->codec->info;
    const double bits_per_symbol = link->config.bits / (double)link->symbols;
    if (frames->sinr_db < 10 * log10(exp2(bits_per_symbol) - 1) + HOPELESS_DB)
        return false;
    const int64_t debt = retrier->paid_until > now ? retrier->paid_until - now : 0;
    if (debt > LONGEST_CREDIT)
        return false;
    /* Estimating again costs about as much as 16 states. */
    const size_t work = reader->layout.frames * link->symbols * (link->states * 4 + 16);
    retrier->paid_until = now + debt + (int64_t)(work / ((size_t)link->config.tx * ALLOWANCE));
    return true;
}

/* x[frames][tx][uses], with zeros around it. Before each row lies another's guard, or else the
 * window is a single tap, so rows can be convolved where they are. */
static stc_status encode_again(stc_retrier *retrier, const stc_section_reader *reader,
                               const stc_frames *frames, stc_complex **x, stc_error *error)
{
    const stc_section_layout *layout = &reader->layout;
    const size_t size = layout->frames * (size_t)reader->codec->info->config.tx * layout->uses;
    STC_TRY(stc_reserve(&retrier->x, STC_MARGIN + size + STC_MARGIN, sizeof **x, error));
    memset(retrier->x.data, 0, STC_MARGIN * sizeof **x);
    *x = (stc_complex *)retrier->x.data + STC_MARGIN;
    return stc_link_encode(reader->codec->link, frames->bits.data, layout->frames, *x, size, error);
}

static stc_observation observe_piece(const stc_section_reader *reader, const stc_stream *stream,
                                     const stc_burst_channel *path, const stc_piece *piece,
                                     const stc_complex *x, const stc_complex *y)
{
    const stc_response *response = &path->response;
    const size_t uses = reader->layout.uses, inner = piece->count - (size_t)2 * STC_SLOPE_REACH;
    x += piece->frame * response->tx * uses + piece->use + reader->window.first;
    y += piece->frame * response->rx * uses + piece->use;
    stc_comparison sums = {0};
    for (size_t r = 0; r < response->rx; r++) {
        stc_complex m[STC_LONGEST_PIECE];
        stc_predict(response, stream->mix, r, stc_window_mask(reader->window), x, uses,
                    piece->count, m);
        stc_compare(&sums, stream->mix, y + r * uses + STC_SLOPE_REACH, m + STC_SLOPE_REACH, inner);
    }
    const stc_run run = stc_section_run(reader, path, piece);
    return stc_observe(&run, &sums);
}

/* Replaces the section's observations of pilots by many better ones of its data. */
static stc_status track_again(stc_retrier *retrier, const stc_section_reader *reader,
                              const stc_stream *stream, stc_burst_channel *path,
                              const stc_complex *x, const stc_complex *y, stc_error *error)
{
    const stc_section_layout *layout = &reader->layout;
    const size_t most =
        layout->frames * (layout->uses / STC_LONGEST_PIECE + 1) + stc_segments(layout);
    STC_TRY(stc_reserve(&retrier->observations, most, sizeof(stc_observation), error));
    stc_observation *seen = retrier->observations.data;
    size_t count = 0;
    for (stc_piece piece = {0}; stc_next_piece(layout, STC_LONGEST_PIECE, &piece);)
        if (piece.count >= SHORTEST_PIECE)
            seen[count++] = observe_piece(reader, stream, path, &piece, x, y);
    if (count < stc_segments(layout))
        return STC_OK;
    path->track.count = reader->first_observation;
    STC_TRY(stc_track_reserve(&path->track, count, error));
    for (size_t n = 0; n < count; n++)
        stc_track_add(&path->track, &seen[n]);
    return STC_OK;
}

/* One Gauss-Seidel step of least squares for the tap that carries x's row into `residual`, which is
 * [frames][uses]. The estimate so far weighs as much as its training. */
static stc_complex correct_tap(const stc_section_layout *layout, stc_mix_kernel *mix, size_t tx,
                               const stc_complex *x, stc_complex *residual)
{
    const size_t uses = layout->uses;
    double complex sum = 0;
    double energy = (double)stc_known_length(tx) / (double)tx;
    for (size_t frame = 0; frame < layout->frames; frame++) {
        const stc_complex *row = x + frame * tx * uses;
        sum += stc_dot(row, residual + frame * uses, uses);
        energy += crealf(stc_dot(row, row, uses));
    }
    const stc_complex undo = (stc_complex)(-sum / energy);
    for (size_t frame = 0; frame < layout->frames; frame++, residual += uses) {
        const stc_complex *row = x + frame * tx * uses;
        mix(residual, residual, uses, &row, &undo, 1);
    }
    return -undo;
}

static void refit_antenna(const stc_section_reader *reader, stc_mix_kernel *mix,
                          stc_response *response, size_t r, const stc_complex *x,
                          const stc_complex *y, stc_complex *residual)
{
    const size_t uses = reader->layout.uses, tx = response->tx;
    const stc_window window = reader->window;
    for (size_t frame = 0; frame < reader->layout.frames; frame++) {
        stc_complex *left = residual + frame * uses;
        const stc_complex *received = y + (frame * response->rx + r) * uses;
        stc_predict(response, mix, r, stc_window_mask(window), x + frame * tx * uses + window.first,
                    uses, uses, left);
        for (size_t n = 0; n < uses; n++)
            left[n] = received[n] - left[n];
    }
    for (size_t tap = 0; tap < window.taps; tap++)
        for (size_t t = 0; t < tx && response->kept >> (window.first + tap) & 1; t++)
            response->h[r * tx + t][window.first + tap] +=
                correct_tap(&reader->layout, mix, tx, x + t * uses - tap, residual);
}

stc_status stc_retry(stc_retrier *retrier, const stc_section_reader *reader,
                     const stc_stream *stream, stc_burst_channel *path, stc_frames *frames,
                     stc_error *error)
{
    stc_complex *x = NULL;
    STC_TRY(encode_again(retrier, reader, frames, &x, error));
    STC_TRY(track_again(retrier, reader, stream, path, x, frames->y.data, error));
    STC_TRY(stc_section_gather(reader, stream, path, frames, error));

    STC_TRY(stc_reserve(&retrier->residual, reader->layout.frames * reader->layout.uses, sizeof *x,
                        error));
    stc_response *response = &path->response;
    for (size_t r = 0; r < response->rx; r++)
        refit_antenna(reader, stream->mix, response, r, x, frames->y.data, retrier->residual.data);
    stc_sum_tap_powers(response);
    return stc_section_decode(reader, response, stc_section_noise(reader, response), true, frames,
                              error);
}

void stc_retrier_free(stc_retrier *retrier)
{
    free(retrier->x.data);
    free(retrier->residual.data);
    free(retrier->observations.data);
}
