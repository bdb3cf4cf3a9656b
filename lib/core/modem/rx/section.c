/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/section.h"

#include "base/numbers.h"

#include <string.h>

/* A run of pilots that shows less than this share of its amplitude adds to the doubt. No run counts
 * for more than MOST_EVIDENCE, so one click of interference cannot end a burst. */
#define FAINT 0.35
#define MOST_EVIDENCE 8.0
#define GONE 12.0

/* The first few are left out: after a block with a prefix, they hold the echo of unknown data. */
static stc_run next_pilots(const stc_section_reader *reader, const stc_burst_channel *path)
{
    const size_t at = stc_pilots_at(&reader->layout, reader->segment) + reader->window.first;
    const size_t skipped = reader->window.taps - 1;
    return stc_track_predict(&path->track, at + skipped, reader->layout.pilots - skipped);
}

static void wait_for_pilots(stc_section_reader *reader, const stc_burst_channel *path)
{
    const stc_run run = next_pilots(reader, path);
    const int64_t due = stc_run_due(&path->tuning, &run);
    reader->due = due > reader->due ? due : reader->due;
}

/* What the window sees of `count` pilots, from `from` symbols after their start. */
static void predict_pilots(const stc_section_reader *reader, const stc_stream *stream,
                           const stc_response *response, size_t count, ptrdiff_t from,
                           size_t length, stc_complex *rows)
{
    enum { STRIDE = STC_MARGIN + STC_PILOT_ROW + STC_MODEM_TAPS };
    stc_complex x[STC_MODEM_MAX_TX * STRIDE];
    memset(x, 0, response->tx * STRIDE * sizeof *x);
    stc_write_pilots(response->tx, count, x + STC_MARGIN, STRIDE);
    for (size_t r = 0; r < response->rx; r++)
        stc_predict(response, stream->mix, r, UINT32_MAX,
                    x + STC_MARGIN + reader->window.first + from, STRIDE, length,
                    rows + r * length);
}

stc_status stc_section_begin(stc_section_reader *reader, const stc_stream *stream,
                             stc_burst_channel *path, const stc_trainer *after,
                             stc_section_layout layout, stc_error *error)
{
    const stc_response *response = &path->response;
    reader->window = stc_best_window(response, layout.taps);
    if (after) {
        const stc_complex *end = after->x + after->length + reader->window.first;
        const uint32_t later = UINT32_MAX << reader->window.first << 1;
        for (size_t r = 0; r < response->rx; r++)
            stc_predict(response, stream->mix, r, later, end, after->stride, STC_ECHO,
                        reader->echo[r]);
        reader->due = 0;
    } else {
        predict_pilots(reader, stream, response, reader->layout.pilots,
                       (ptrdiff_t)reader->layout.pilots, STC_ECHO, &reader->echo[0][0]);
    }
    predict_pilots(reader, stream, response, layout.pilots, -STC_SLOPE_REACH, STC_PILOT_ROW,
                   &reader->pilots[0][0]);
    reader->layout = layout;
    reader->first_observation = path->track.count;
    reader->segment = 0;
    reader->pilot_energy = reader->pilot_error = reader->amplitudes = reader->doubt = 0;
    wait_for_pilots(reader, path);
    return stc_track_reserve(&path->track, stc_segments(&layout), error);
}

bool stc_section_follow(stc_section_reader *reader, const stc_stream *stream,
                        stc_burst_channel *path)
{
    const stc_run run = next_pilots(reader, path);
    stc_complex y[STC_MAX_ANTENNAS * STC_MOST_PILOTS];
    stc_stream_filter(stream, &path->tuning, &run, y, STC_MOST_PILOTS, NULL);
    stc_comparison sums = {0};
    for (size_t r = 0; r < stream->rx; r++)
        stc_compare(&sums, stream->mix, y + r * STC_MOST_PILOTS,
                    reader->pilots[r] + STC_SLOPE_REACH + reader->window.taps - 1, run.count);
    const stc_observation seen = stc_observe(&run, &sums);
    stc_track_add(&path->track, &seen);
    reader->pilot_energy += sums.mm;
    reader->pilot_error += stc_residual(&sums);

    const double amplitude = fmax(-1, fmin(creal(sums.my) / (sums.mm + 1e-9), 1));
    reader->doubt = fmax(0, reader->doubt + (FAINT - amplitude) * fmin(sums.mm, MOST_EVIDENCE));
    reader->amplitudes += amplitude;
    reader->segment++;
    if (stc_section_complete(reader))
        return reader->amplitudes > FAINT * (double)reader->segment;
    wait_for_pilots(reader, path);
    return reader->doubt < GONE;
}

bool stc_section_complete(const stc_section_reader *reader)
{
    return reader->segment == stc_segments(&reader->layout);
}

double stc_section_noise(const stc_section_reader *reader, const stc_response *response)
{
    /* The training's own measure, 1, counts as a few pilots. */
    const double prior = 32;
    const size_t compared = reader->layout.pilots + 1 - reader->window.taps; /* of each run */
    const double terms = (double)(reader->segment * compared * response->rx);
    const double outside = stc_power_of_taps(response, ~stc_window_mask(reader->window));
    return (prior + reader->pilot_error) / (prior + terms) +
           outside / (double)(response->rx * response->tx);
}

stc_run stc_section_run(const stc_section_reader *reader, const stc_burst_channel *path,
                        const stc_piece *piece)
{
    stc_run run = stc_track_run(&path->track, piece->at + reader->window.first, piece->count);
    const int64_t excess = stc_run_due(&path->tuning, &run) - reader->due;
    run.timing -= excess > 0 ? (double)excess : 0;
    return run;
}

/* Takes out what the known symbols before a piece spill into it. */
static void cancel_echo(const stc_section_reader *reader, const stc_piece *piece, size_t rx,
                        stc_complex *y)
{
    const stc_section_layout *layout = &reader->layout;
    const bool first_segment = piece->at < layout->start + layout->segment;
    for (size_t r = 0; r < rx; r++, y += layout->uses) {
        const stc_complex *echo =
            first_segment ? reader->echo[r] : reader->pilots[r] + STC_SLOPE_REACH + layout->pilots;
        for (size_t n = 0; n < piece->count && piece->since_pilots + n < STC_ECHO; n++)
            y[n] -= echo[piece->since_pilots + n];
    }
}

stc_status stc_section_gather(const stc_section_reader *reader, const stc_stream *stream,
                              stc_burst_channel *path, stc_frames *frames, stc_error *error)
{
    const stc_section_layout *layout = &reader->layout;
    const size_t frame_size = stream->rx * layout->uses;
    STC_TRY(stc_reserve(&frames->y, layout->frames * frame_size, sizeof(stc_complex), error));
    stc_track_smooth(&path->track);
    for (stc_piece piece = {0}; stc_next_piece(layout, STC_LONGEST_PIECE, &piece);) {
        const stc_run run = stc_section_run(reader, path, &piece);
        stc_complex *y = (stc_complex *)frames->y.data + piece.frame * frame_size + piece.use;
        stc_stream_filter(stream, &path->tuning, &run, y, layout->uses, NULL);
        cancel_echo(reader, &piece, stream->rx, y);
    }
    return STC_OK;
}

/* Gives every frame the same channel and noise. */
static stc_status describe_channel(const stc_section_reader *reader, const stc_response *response,
                                   double noise, stc_frames *frames, stc_error *error)
{
    const size_t count = reader->layout.frames, pairs = response->rx * response->tx;
    const stc_window window = reader->window;
    STC_TRY(stc_reserve(&frames->h, count * pairs * window.taps, sizeof(stc_complex), error));
    STC_TRY(stc_reserve(&frames->noise, count, sizeof(float), error));
    stc_complex *h = frames->h.data;
    for (size_t frame = 0; frame < count; frame++) {
        ((float *)frames->noise.data)[frame] = (float)noise;
        for (size_t pair = 0; pair < pairs; pair++, h += window.taps)
            memcpy(h, response->h[pair] + window.first, window.taps * sizeof *h);
    }
    return STC_OK;
}

/* The one SINR that would give the layers' mean capacity. */
static double mean_sinr_db(const float *sinr, size_t layers)
{
    double capacity = 0;
    for (size_t layer = 0; layer < layers; layer++)
        capacity += log1pf(sinr[layer]);
    return 10 * log10(fmax(expm1(capacity / (double)layers), 1e-10));
}

stc_status stc_section_decode(const stc_section_reader *reader, const stc_response *response,
                              double noise, bool list, stc_frames *frames, stc_error *error)
{
    stc_decoder *decoder = NULL;
    stc_decoder_config config = stc_decoder_defaults();
    config.rx = (int32_t)response->rx;
    config.taps = (int32_t)reader->window.taps;
    config.receiver = list ? stc_stronger_receiver(reader->codec->link, &config) : NULL;
    STC_TRY(stc_codec_decoder(reader->codec, &config, &decoder, error));
    const stc_link_info *link = reader->codec->info;
    const size_t count = reader->layout.frames, layers = stc_decoder_describe(decoder)->layers;
    STC_TRY(describe_channel(reader, response, noise, frames, error));
    STC_TRY(stc_reserve(&frames->bits, count, (size_t)link->config.bits, error));
    STC_TRY(stc_reserve(&frames->sinr, count * layers, sizeof(float), error));
    if (frames->with_symbols)
        STC_TRY(stc_reserve(&frames->symbols, count * link->symbols, sizeof(stc_complex), error));

    const stc_received received = {
        .frames = count, .y = frames->y.data, .h = frames->h.data, .noise_var = frames->noise.data};
    const stc_decoded decoded = {.capacity = count,
                                 .bits = frames->bits.data,
                                 .sinr = frames->sinr.data,
                                 .symbols = frames->symbols.data};
    STC_TRY(stc_decode(decoder, &received, &decoded, error));
    frames->sinr_db = mean_sinr_db(decoded.sinr, layers);
    return STC_OK;
}

void stc_frames_free(stc_frames *frames)
{
    free(frames->y.data);
    free(frames->h.data);
    free(frames->noise.data);
    free(frames->bits.data);
    free(frames->sinr.data);
    free(frames->symbols.data);
}
