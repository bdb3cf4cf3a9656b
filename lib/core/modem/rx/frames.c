/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A decoder gets its frames in one of two ways.
 *
 * On a flat channel, or with guards between its blocks, a frame stands alone. Its samples are
 * copied from between the pilots, and all frames are decoded together.
 *
 * Otherwise echoes run across the pilots and into the next frame. The frames then stay where they
 * are, each with its timeline, and each one's last echoes are subtracted before the next. */
#include "modem/rx/frames.h"

#include "receiver/receiver.h"
#include "scheme/design.h"

/* Taps that the decoder is not told count as noise. They may hold this much of the noise, or of the
 * signal at one bit per symbol. */
#define TOLERATED_NOISE 0.15
#define TOLERATED_SIGNAL 1e-3

#define UNCANCELLED 0.1 /* the share of their power that is left once decisions cancel them */

typedef struct {
    stc_frames *frames;
    const stc_frame_job *job;
    const stc_link *link; /* the codec's own, or its widened one */
    stc_decoder *decoder;
    size_t tx, rx, taps;
    uint32_t unused; /* taps */
    bool whitens, varying;
    const stc_complex *y; /* the signal's, less the echoes that the decoder will not be told of */
} reader;

static double power_outside(const stc_estimator *estimator, stc_window window)
{
    return stc_power_of_taps(&estimator->profile, ~stc_window_mask(window)) /
           (double)(estimator->rx * estimator->tx);
}

static double tolerated_power(const stc_frame_job *job)
{
    const stc_estimator *estimator = job->estimator;
    const stc_link_info *link = job->codec->info;
    const double signal = stc_power_of_taps(&estimator->profile, UINT32_MAX) /
                          (double)(estimator->rx * estimator->tx);
    const double bits = link->config.bits / (double)link->symbols;
    return fmax(TOLERATED_NOISE * fmin(job->noise->variance, 1),
                job->decided ? 0 : TOLERATED_SIGNAL * signal / (exp2(bits) - 1));
}

/* Few lengths are used, so that few decoders are made. */
static stc_window choose_window(const stc_frame_job *job)
{
    static const size_t lengths[] = {1, 2, 3, 4, 6, 8, 10, 12, STC_MODEM_TAPS};
    const stc_estimator *estimator = job->estimator;
    const stc_link_config *link = &job->codec->info->config;
    const double tolerated = tolerated_power(job);
    if (link->block != STC_DEFAULT) {
        const stc_window guarded = stc_best_window(&estimator->profile, (size_t)link->guard + 1);
        const bool widens =
            stc_has_silent_guard(job->codec->link) && power_outside(estimator, guarded) > tolerated;
        return widens ? stc_best_window(&estimator->profile, STC_MODEM_TAPS) : guarded;
    }
    size_t n = 0;
    while (n + 1 < STC_COUNT(lengths) &&
           power_outside(estimator, stc_best_window(&estimator->profile, lengths[n])) > tolerated)
        n++;
    return (stc_window){stc_min(stc_best_window(&estimator->profile, lengths[n]).first,
                                STC_MODEM_TAPS - lengths[n]),
                        lengths[n]};
}

size_t stc_hold_of(const stc_link *link)
{
    const stc_link_info *info = &link->info;
    if (link->scheme->geometry.family != STC_ORTHOGONAL)
        return STC_CELL;
    const size_t pass = stc_max(info->slot, 1) * stc_design_for((size_t)info->config.tx).slots;
    return stc_round_up(STC_CELL, pass);
}

/* A link that cannot equalise these echoes gets the strongest tap alone. */
static stc_status choose_decoder(reader *self, stc_error *error)
{
    const stc_frame_job *job = self->job;
    const stc_estimator *estimator = job->estimator;
    stc_window window = choose_window(job);
    for (;; window = stc_best_window(&estimator->profile, 1)) {
        STC_TRY(stc_codec_link(job->codec, window.taps, &self->link, error));
        const bool copied = window.taps == 1 || self->link->info.slot > 0;
        stc_decoder_config config = stc_decoder_defaults();
        config.rx = (int32_t)self->rx;
        config.taps = (int32_t)window.taps;
        config.varying = self->varying && copied && stc_hold_of(self->link) < self->link->info.uses;
        config.hold = config.varying ? (int32_t)stc_hold_of(self->link) : 0;
        if (stc_choose_receiver(job->codec, self->link, job->stronger, &config) ||
            window.taps == 1) {
            self->frames->window = window;
            self->taps = window.taps;
            self->unused = estimator->profile.kept & ~stc_window_mask(window);
            return stc_codec_decoder(job->codec, self->link, &config, &self->decoder, error);
        }
    }
}

/* Subtracts what x[tx] sends through some taps, in the outputs from `from` up to `until`. */
static void subtract(const reader *self, stc_symbol_rows x, uint32_t taps, size_t from,
                     size_t until)
{
    const stc_burst_signal *signal = self->job->signal;
    const stc_estimator *estimator = self->job->estimator;
    until = stc_min(until, signal->length);
    for (size_t at = from, end = 0; at < until; at = end) {
        end = estimator->rate > 0 ? stc_min(until, stc_round_up(at + 1, STC_CELL)) : until;
        for (size_t r = 0; r < self->rx; r++) {
            stc_complex *y = signal->scratch + r * signal->stride + at;
            stc_convolve_taps(estimator->mix, stc_response_at(estimator, at) + r * self->tx, taps,
                              -1, stc_rows_from(x, (ptrdiff_t)(at - from)), y, end - at, y);
        }
    }
}

/* Subtracts `count` known symbols, and nothing of the data beside them. */
static void subtract_known(const reader *self, uint32_t taps, size_t at, size_t count)
{
    stc_complex alone[STC_MODEM_MAX_TX][STC_MOST_PILOTS + 2 * STC_MODEM_TAPS];
    const stc_symbol_rows *x = &self->job->signal->x;
    memset(alone, 0, self->tx * sizeof *alone);
    for (size_t t = 0; t < self->tx; t++)
        memcpy(alone[t] + STC_MODEM_TAPS, x->x + t * x->stride + at, count * sizeof *x->x);
    subtract(self, (stc_symbol_rows){&alone[0][0] + STC_MODEM_TAPS, self->tx, STC_COUNT(alone[0])},
             taps, at, at + count + STC_MODEM_TAPS - 1);
}

static void cancel_echoes(reader *self)
{
    const stc_burst_signal *signal = self->job->signal;
    const stc_section_layout *layout = self->job->layout;
    uint32_t taps = self->job->estimator->profile.kept;
    self->y = signal->y;
    if (self->taps == 1 && !self->unused)
        return;
    self->y = memcpy(signal->scratch, signal->y, self->rx * signal->stride * sizeof *signal->y);
    if (self->job->decided && self->unused) {
        subtract(self, stc_rows_from(signal->x, (ptrdiff_t)layout->start), self->unused,
                 layout->start, signal->length);
        taps &= ~self->unused;
    }
    subtract_known(self, taps, layout->start - STC_MODEM_TAPS, STC_MODEM_TAPS);
    for (size_t segment = 0; segment < stc_segments(layout); segment++)
        subtract_known(self, taps, stc_pilots_at(layout, segment), layout->pilots);
}

/* The response's mean from `from` up to `until`. What it varies by is added to the noise. */
static void average_response(const reader *self, size_t from, size_t until, stc_taps *mean,
                             double complex *covariance)
{
    const stc_estimator *estimator = self->job->estimator;
    const size_t row = self->tx * STC_MODEM_TAPS, size = self->rx * row;
    const stc_complex *middle = *stc_response_at(estimator, (from + until) / 2);
    memcpy(mean, middle, size * sizeof *middle);
    if (estimator->rate == 0 || until - from <= (size_t)2 * STC_CELL)
        return;
    const size_t cells = (until - from) / STC_CELL,
                 first = (from + until - (cells - 1) * STC_CELL) / 2;
    const stc_complex share = 1 / (float)cells, minus = -1, *whole = *mean;
    stc_complex change[STC_MAX_ANTENNAS * STC_MODEM_MAX_TX * STC_MODEM_TAPS];
    for (size_t cell = 0; cell < cells; cell++) {
        const stc_complex *h = *stc_response_at(estimator, first + cell * STC_CELL);
        estimator->mix(*mean, cell ? *mean : NULL, size, &h, &share, 1);
    }
    for (size_t cell = 0; cell < cells; cell++) {
        estimator->mix(change, *stc_response_at(estimator, first + cell * STC_CELL), size, &whole,
                       &minus, 1);
        stc_add_covariance(covariance, self->rx, change, row, row, 1 / (double)(cells * self->tx));
    }
}

/* Writes h[rx][tx][taps] for the outputs from `from` up to `until`, and the whitener that it is
 * behind. Gives the noise variance there. */
static float describe_stretch(const reader *self, size_t from, size_t until, stc_whitener *whitener,
                              stc_complex *h)
{
    const stc_frame_job *job = self->job;
    const stc_window window = self->frames->window;
    const size_t row = self->tx * STC_MODEM_TAPS;
    stc_covariance covariance;
    stc_taps mean[STC_MAX_ANTENNAS * STC_MODEM_MAX_TX];
    stc_noise_covariance(job->noise, from, until, covariance);
    average_response(self, from, until, mean, covariance);
    for (size_t pair = 0; pair < self->rx * self->tx; pair++)
        for (size_t tap = 0; tap < window.taps; tap++) {
            h[pair * window.taps + tap] = mean[pair][window.first + tap];
            mean[pair][window.first + tap] = 0;
        }
    if (self->unused)
        stc_add_covariance(covariance, self->rx, *mean, row, row,
                           (job->decided ? UNCANCELLED : 1) / (double)self->tx);
    if (self->whitens) {
        stc_design_whitener(whitener, covariance, self->rx, 0);
        stc_whiten(whitener, job->estimator->mix, h, self->tx * window.taps,
                   self->tx * window.taps);
        return 1;
    }
    double variance = 0;
    for (size_t r = 0; r < self->rx; r++)
        variance += creal(covariance[r * self->rx + r]) / (double)self->rx;
    return (float)variance;
}

static stc_decoded results_from(const reader *self, size_t frame)
{
    const stc_frames *frames = self->frames;
    const stc_link_info *link = &self->link->info;
    return (stc_decoded){.capacity = self->job->layout->frames - frame,
                         .bits = (uint8_t *)frames->bits.data + frame * (size_t)link->config.bits,
                         .sinr = (float *)frames->sinr.data + frame * self->decoder->info.layers,
                         .symbols = self->job->with_symbols ? (stc_complex *)frames->symbols.data +
                                                                  frame * link->symbols
                                                            : NULL};
}

static void aim_decisions(const reader *self, size_t frame)
{
    stc_complex *decisions = self->frames->decisions;
    self->decoder->decisions = decisions ? decisions + frame * self->link->info.symbols : NULL;
}

static stc_status clear_decisions(stc_frames *frames, const stc_link *link, size_t count,
                                  stc_error *error)
{
    frames->decisions = NULL;
    if (stc_has_trellis(&link->code))
        return STC_OK;
    STC_TRY(stc_reserve(&frames->decision_memory, count * link->info.symbols, sizeof(stc_complex),
                        error));
    frames->decisions = frames->decision_memory.data;
    for (size_t frame = 0; frame < count; frame++)
        frames->decisions[frame * link->info.symbols] = 0;
    return STC_OK;
}

/* Frames that stand alone. */

static void copy_frames(const reader *self, stc_complex *y)
{
    const stc_section_layout *layout = self->job->layout;
    const size_t uses = self->link->info.uses, stride = self->job->signal->stride;
    const size_t slot = self->job->codec->info->slot, more = self->link->info.slot - slot;
    for (stc_piece piece = {0}; stc_next_piece(layout, more ? slot : SIZE_MAX, &piece);) {
        const size_t use = more ? piece.use / slot * (slot + more) : piece.use;
        for (size_t r = 0; r < self->rx; r++)
            memcpy(y + (piece.frame * self->rx + r) * uses + use,
                   self->y + r * stride + piece.at + self->frames->window.first,
                   (piece.count + more) * sizeof *y);
    }
}

static stc_status decode_together(const reader *self, stc_error *error)
{
    stc_frames *frames = self->frames;
    const stc_section_layout *layout = self->job->layout;
    const size_t uses = self->link->info.uses, hold = self->decoder->hold,
                 stretches = self->decoder->stretches;
    const size_t size = self->rx * self->tx * self->taps;
    STC_TRY(stc_reserve(&frames->y, layout->frames * self->rx * uses, sizeof(stc_complex), error));
    STC_TRY(stc_reserve(&frames->h, layout->frames * stretches * size, sizeof(stc_complex), error));
    STC_TRY(stc_reserve(&frames->noise, layout->frames, sizeof(float), error));
    stc_complex *y = frames->y.data, *h = frames->h.data;
    float *noise = frames->noise.data, variance = 1;
    copy_frames(self, y);

    stc_whitener whitener;
    for (size_t n = 0; n < layout->frames * stretches; n++, h += size) {
        const size_t frame = n / stretches, use = n % stretches * hold,
                     count = stc_min(hold, uses - use);
        const size_t first = frame * layout->uses + use * layout->uses / uses; /* as it was sent */
        const size_t last = frame * layout->uses + (use + count) * layout->uses / uses - 1;
        if (n == 0 || self->varying)
            variance = describe_stretch(self, stc_data_at(layout, first) + frames->window.first,
                                        stc_data_at(layout, last) + frames->window.first + 1,
                                        &whitener, h);
        else
            memcpy(h, h - size, size * sizeof *h);
        noise[frame] = variance;
        if (self->whitens)
            stc_whiten(&whitener, self->job->estimator->mix, y + frame * self->rx * uses + use,
                       uses, count);
    }
    const stc_received received = {
        .frames = layout->frames, .y = y, .h = frames->h.data, .noise_var = noise};
    const stc_decoded decoded = results_from(self, 0);
    aim_decisions(self, 0);
    return stc_decode(self->decoder, &received, &decoded, error);
}

/* Frames that stay on the burst's timeline. */

/* Subtracts what a decoded frame's last columns send into the next frame's samples. */
static stc_status subtract_tail(const reader *self, size_t frame, const stc_timeline *timeline,
                                const stc_received *received, stc_complex *y, stc_error *error)
{
    const size_t uses = self->link->info.uses, taps = self->taps;
    stc_complex *x = self->frames->x.data;
    STC_TRY(
        stc_link_encode(self->link, results_from(self, frame).bits, 1, x, self->tx * uses, error));
    for (size_t column = uses - stc_min(uses, taps); column < uses; column++)
        for (size_t n = timeline->times[uses]; n < timeline->times[column] + taps; n++) {
            const stc_complex *h =
                received->h + (n + timeline->phase) / timeline->hold * self->rx * self->tx * taps;
            for (size_t pair = 0; pair < self->rx * self->tx; pair++)
                y[pair / self->tx * timeline->stride + n] -=
                    h[pair * taps + n - timeline->times[column]] *
                    x[pair % self->tx * uses + column];
        }
    return STC_OK;
}

static stc_status decode_in_turn(const reader *self, stc_error *error)
{
    stc_frames *frames = self->frames;
    const stc_burst_signal *signal = self->job->signal;
    const stc_section_layout *layout = self->job->layout;
    const size_t uses = layout->uses, size = self->rx * self->tx * self->taps;
    const size_t origin = layout->start / STC_CELL * STC_CELL,
                 length = signal->length + STC_MODEM_TAPS - origin;
    const size_t hold = self->varying ? STC_CELL : length, stretches = stc_divide_up(length, hold);
    STC_TRY(stc_reserve(&frames->h, stretches * size, sizeof(stc_complex), error));
    STC_TRY(stc_reserve(&frames->times, uses + self->taps, sizeof(uint32_t), error));
    STC_TRY(stc_reserve(&frames->x, self->tx * uses, sizeof(stc_complex), error));
    stc_complex *h = frames->h.data;
    uint32_t *times = frames->times.data;
    float variance = 1;
    for (size_t n = 0, at = origin; n < stretches; n++, at += hold) {
        stc_whitener whitener;
        variance = describe_stretch(self, at, at + hold, &whitener, h + n * size);
        if (self->whitens)
            stc_whiten(&whitener, self->job->estimator->mix, signal->scratch + at, signal->stride,
                       hold);
    }
    for (size_t frame = 0; frame < layout->frames; frame++) {
        const size_t start = stc_data_at(layout, frame * uses), at = start + frames->window.first;
        for (size_t column = 0; column < uses + self->taps; column++)
            times[column] = (uint32_t)(stc_data_at(layout, frame * uses + column) - start);
        const stc_timeline timeline = {.times = times,
                                       .followed = frame + 1 < layout->frames,
                                       .samples = times[uses - 1] + self->taps,
                                       .stride = signal->stride,
                                       .hold = hold,
                                       .phase = (at - origin) % hold};
        const stc_received received = {.frames = 1,
                                       .y = signal->scratch + at,
                                       .h = h + (at - origin) / hold * size,
                                       .noise_var = &variance};
        const stc_decoded decoded = results_from(self, frame);
        aim_decisions(self, frame);
        STC_TRY(stc_decode_on_timeline(self->decoder, &timeline, &received, &decoded, error));
        if (timeline.followed)
            STC_TRY(subtract_tail(self, frame, &timeline, &received, signal->scratch + at, error));
    }
    return STC_OK;
}

/* The one SINR that would give the same mean capacity. */
static double mean_sinr_db(const float *sinr, size_t count)
{
    double capacity = 0;
    for (size_t n = 0; n < count; n++)
        capacity += log1pf(sinr[n]);
    return 10 * log10(fmax(expm1(capacity / (double)count), 1e-10));
}

stc_status stc_decode_frames(stc_frames *frames, const stc_frame_job *job, stc_error *error)
{
    const stc_link_info *link = job->codec->info;
    const stc_noise *noise = job->noise;
    reader self = {.frames = frames,
                   .job = job,
                   .tx = job->signal->x.tx,
                   .rx = job->signal->rx,
                   .varying = job->estimator->rate > 0 || noise->disturbed};
    STC_TRY(choose_decoder(&self, error));
    self.whitens = self.varying || !noise->white ||
                   power_outside(job->estimator, frames->window) > noise->variance / 2;

    const size_t count = job->layout->frames, layers = self.decoder->info.layers;
    STC_TRY(stc_reserve(&frames->bits, count, (size_t)link->config.bits, error));
    STC_TRY(stc_reserve(&frames->sinr, count * layers, sizeof(float), error));
    if (job->with_symbols)
        STC_TRY(stc_reserve(&frames->symbols, count * link->symbols, sizeof(stc_complex), error));
    STC_TRY(clear_decisions(frames, self.link, count, error));
    cancel_echoes(&self);
    STC_TRY(self.decoder->feedback.follows_echoes ? decode_in_turn(&self, error)
                                                  : decode_together(&self, error));

    const float *sinr = frames->sinr.data;
    frames->work = (double)count * self.decoder->work;
    frames->least_sinr_db = frames->sinr_db = mean_sinr_db(sinr, count * layers);
    for (size_t frame = 0; self.varying && frame < count; frame++)
        frames->least_sinr_db =
            fmin(frames->least_sinr_db, mean_sinr_db(sinr + frame * layers, layers));
    return STC_OK;
}

void stc_frames_free(stc_frames *frames)
{
    const stc_buffer buffers[] = {frames->bits,  frames->symbols, frames->y,
                                  frames->h,     frames->noise,   frames->sinr,
                                  frames->times, frames->x,       frames->decision_memory};
    for (size_t n = 0; n < STC_COUNT(buffers); n++)
        free(buffers[n].data);
}
