/* SPDX-License-Identifier: GPL-3.0-or-later */
/* On the air, pilots cut through a frame, and other frames lie beside it. A decoder expects a frame
 * alone and in one piece. So in the first few samples after each cut, the echoes of what was sent
 * before are replaced by those of the frame's own earlier symbols. That rests on the receiver's
 * decisions; all other samples are just as they were heard. */
#include "modem/rx/unequalised.h"

typedef struct {
    const stc_section_receiver *receiver;
    const stc_section_layout *layout;
    stc_symbol_rows x; /* the burst as decided */
    stc_window window;
} burst;

/* A link's own guard bounds the taps of a frame with blocks. */
static stc_window window_for(const stc_section_receiver *receiver, const stc_link_config *link)
{
    const stc_window used = receiver->frames.window;
    if (link->block == STC_DEFAULT || used.taps <= (size_t)link->guard + 1)
        return used;
    return stc_best_window(&receiver->estimator.profile, (size_t)link->guard + 1);
}

static stc_complex mend_echoes(const burst *self, const stc_piece *piece, size_t n, size_t r)
{
    const size_t at = piece->at + n, use = piece->use + n, first = self->window.first;
    const stc_taps *h = stc_response_at(&self->receiver->estimator, at + first) + r * self->x.tx;
    stc_complex change = 0;
    for (size_t lag = n + 1; lag < self->window.taps; lag++)
        for (size_t t = 0; t < self->x.tx; t++) {
            const stc_complex *x = self->x.x + t * self->x.stride;
            const size_t column = piece->frame * self->layout->uses + use - lag;
            const stc_complex own = lag <= use ? x[stc_data_at(self->layout, column)] : 0;
            change += h[t][first + lag] * (own - x[at - lag]);
        }
    return change;
}

static void copy_samples(const burst *self, stc_complex *y)
{
    const stc_burst_signal *signal = &self->receiver->signal;
    for (stc_piece piece = {0}; stc_next_piece(self->layout, SIZE_MAX, &piece);)
        for (size_t r = 0; r < signal->rx; r++) {
            stc_complex *out = y + (piece.frame * signal->rx + r) * self->layout->uses + piece.use;
            memcpy(out, signal->y + r * signal->stride + piece.at + self->window.first,
                   piece.count * sizeof *y);
            for (size_t n = 0; n < stc_min(piece.count, self->window.taps - 1); n++)
                out[n] += mend_echoes(self, &piece, n, r);
        }
}

static void copy_channel(const burst *self, size_t hold, stc_complex *h)
{
    const stc_estimator *estimator = &self->receiver->estimator;
    const size_t uses = self->layout->uses, taps = self->window.taps;
    for (size_t frame = 0; frame < self->layout->frames; frame++)
        for (size_t use = 0; use < uses; use += hold) {
            const size_t middle = frame * uses + use + stc_min(hold, uses - use) / 2;
            const stc_taps *response =
                stc_response_at(estimator, stc_data_at(self->layout, middle) + self->window.first);
            for (size_t pair = 0; pair < estimator->rx * estimator->tx; pair++, h += taps)
                memcpy(h, response[pair] + self->window.first, taps * sizeof *h);
        }
}

stc_status stc_extract_frames(stc_unequalised_frames *frames, const stc_section_receiver *receiver,
                              const stc_section_job *job, stc_error *error)
{
    const stc_section_layout *layout = &job->pilots->layout;
    const stc_estimator *estimator = &receiver->estimator;
    const stc_symbol_rows *known = &receiver->signal.x;
    const size_t pairs = estimator->rx * estimator->tx, length = receiver->signal.length;
    const stc_window window = window_for(receiver, &job->codec->info->config);
    const size_t hold =
        estimator->rate > 0 ? stc_min(stc_hold_of(job->codec->link), layout->uses) : layout->uses;
    const size_t stretches = stc_divide_up(layout->uses, hold);
    STC_TRY(stc_reserve(&frames->x, known->tx * length, sizeof(stc_complex), error));
    STC_TRY(stc_reserve(&frames->y, layout->frames * estimator->rx * layout->uses,
                        sizeof(stc_complex), error));
    STC_TRY(stc_reserve(&frames->h, layout->frames * stretches * pairs * window.taps,
                        sizeof(stc_complex), error));
    STC_TRY(stc_reserve(&frames->noise, layout->frames, sizeof(float), error));

    const burst self = {receiver, layout, {frames->x.data, known->tx, length}, window};
    for (size_t t = 0; t < known->tx; t++)
        memcpy(self.x.x + t * length, known->x + t * known->stride, length * sizeof *known->x);
    STC_TRY(stc_write_frames(&frames->writer, job->codec->link, layout, receiver->frames.bits.data,
                             NULL, &self.x, error));
    copy_samples(&self, frames->y.data);
    copy_channel(&self, hold, frames->h.data);
    const double echoes = stc_power_of_taps(&estimator->profile, ~stc_window_mask(window));
    float *noise = frames->noise.data;
    for (size_t frame = 0; frame < layout->frames; frame++)
        noise[frame] = (float)(receiver->noise.variance + echoes / (double)pairs);
    frames->result = (stc_unequalised){
        .received = {.frames = layout->frames,
                     .y = frames->y.data,
                     .h = frames->h.data,
                     .noise_var = noise,
                     .sent = receiver->crc_ok ? receiver->frames.bits.data : NULL},
        .uses = layout->uses,
        .taps = window.taps,
        .hold = stretches > 1 ? hold : 0};
    return STC_OK;
}

void stc_unequalised_frames_free(stc_unequalised_frames *frames)
{
    free(frames->x.data);
    free(frames->y.data);
    free(frames->h.data);
    free(frames->noise.data);
    stc_section_writer_free(&frames->writer);
}
