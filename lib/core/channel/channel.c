/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Makes a channel, and runs it frame by frame. */
#include "base/error.h"
#include "channel/emulator.h"

#define TILE 1024
#define MOST_GAIN 1e18 /* of a fixed matrix: leaves floats room for pulses, levels and sums */

static void make_fourier_matrix(stc_channel *channel)
{
    stc_complex *matrix = STC_TAKE(&channel->pool, stc_complex, channel->links);
    const size_t order = stc_max(channel->tx, channel->rx);
    for (size_t link = 0; matrix && link < channel->links; link++) {
        const size_t step = link / channel->tx * (link % channel->tx) % order;
        matrix[link] = (stc_complex)cexp(CMPLX(0, -2 * STC_PI * (double)step / (double)order));
    }
    channel->matrices = matrix;
    channel->snapshots = 1;
}

static stc_status adopt_matrices(stc_channel *channel, stc_error *error)
{
    stc_channel_config *config = &channel->info.config;
    const size_t size = channel->links * channel->paths;
    stc_complex *matrices =
        stc_take_copy(&channel->pool, config->matrices, config->snapshots, size * sizeof *matrices);
    STC_TRY(stc_check_pool(&channel->pool, error));
    channel->matrices = config->matrices = matrices;
    channel->snapshots = config->snapshots;

    double energy = 0;
    for (size_t n = 0; n < config->snapshots * size; n++) {
        energy += stc_power(matrices[n]);
        if (!isfinite(energy))
            return stc_fail(error, "the channel's matrix %zu holds a number that is not finite",
                            n / size);
        if (!channel->model->normalised && stc_power(matrices[n]) > MOST_GAIN * MOST_GAIN)
            return stc_fail(error, "the channel's matrix %zu holds a gain of %g; the limit is %g",
                            n / size, cabs(matrices[n]), MOST_GAIN);
    }
    if (!channel->model->normalised)
        return STC_OK;
    if (energy == 0)
        return stc_fail(error, "the channel's measured matrices are all zero");
    const double scale = sqrt((double)(config->snapshots * channel->links) / energy);
    for (size_t n = 0; n < config->snapshots * size; n++)
        matrices[n] = (stc_complex)(scale * matrices[n]);
    return STC_OK;
}

static stc_status build(stc_channel *channel, stc_error *error)
{
    stc_channel_config *config = &channel->info.config;
    stc_isa isa = STC_PLAIN;
    STC_TRY(stc_choose_isa(&isa, error));
    channel->mix = STC_PICK(isa, stc_mix);
    channel->gaussian = STC_PICK(isa, stc_gaussian);

    STC_TRY(stc_complete_channel(config, &channel->model, error));
    channel->tx = (size_t)config->tx;
    channel->rx = (size_t)config->rx;
    channel->links = channel->tx * channel->rx;
    channel->info.varying = channel->model->fading == STC_FAST || !isnan(config->doppler);
    STC_TRY(stc_make_shapes(channel, error));
    STC_TRY(stc_check_pilots(channel, error));
    config->path_delays =
        stc_take_copy(&channel->pool, config->path_delays, config->paths, sizeof(double));
    config->path_powers =
        stc_take_copy(&channel->pool, config->path_powers, config->paths, sizeof(double));
    if (channel->model->fading == STC_MATRICES)
        STC_TRY(adopt_matrices(channel, error));
    if (channel->model->fading == STC_AWGN)
        make_fourier_matrix(channel);
    stc_make_radio(channel);
    return stc_check_pool(&channel->pool, error);
}

/* Without its interferer. */
static stc_channel *create(const stc_channel_config *config, stc_error *error)
{
    stc_pool pool = {0};
    stc_channel *channel = STC_TAKE(&pool, stc_channel, 1);
    if (stc_check_pool(&pool, error) != STC_OK)
        return NULL;
    channel->pool = pool;
    channel->info.config = *config;
    if (build(channel, error) == STC_OK)
        return channel;
    stc_channel_destroy(channel);
    return NULL;
}

stc_channel *stc_channel_create(const stc_channel_config *config, stc_error *error)
{
    stc_channel *channel = create(config, error);
    if (!channel || isnan(channel->info.config.sir))
        return channel;
    const stc_channel_config its = stc_interferer_config(channel);
    channel->interferer = create(&its, error);
    if (channel->interferer)
        return channel;
    stc_channel_destroy(channel);
    return NULL;
}

void stc_channel_destroy(stc_channel *channel)
{
    if (channel && channel->interferer)
        stc_release(&channel->interferer->pool);
    if (channel)
        stc_release(&channel->pool);
}

const stc_channel_info *stc_channel_describe(const stc_channel *channel)
{
    return &channel->info;
}

stc_status stc_require_fit(const stc_link *link, const stc_channel *channel, stc_error *error)
{
    const stc_link_config *sender = &stc_link_describe(link)->config;
    const stc_channel_config *air = &channel->info.config;
    if (sender->tx != air->tx)
        return stc_fail(error, "the link has tx=%d, but the channel tx=%d", sender->tx, air->tx);
    if (sender->sps != air->sps)
        return stc_fail(error, "the link has sps=%d, but the channel sps=%d", sender->sps,
                        air->sps);
    return STC_OK;
}

size_t stc_channel_response_size(const stc_channel *channel, size_t uses)
{
    return (channel->info.varying ? uses : 1) * channel->links * channel->info.length;
}

size_t stc_channel_output_length(const stc_channel *channel, size_t uses)
{
    const int32_t gap = channel->info.config.gap;
    if (gap == STC_DEFAULT)
        return uses;
    const size_t sent = (size_t)gap + uses + channel->info.length - 1 + STC_WINDOW;
    return (size_t)ceil((double)sent * STC_SAMPLE / (double)channel->clock_step);
}

/* In STC_SAMPLE. A burst also waits for the interpolator's leading tail. */
static int64_t draw_delay(const stc_channel *channel, uint64_t number)
{
    const int32_t gap = channel->info.config.gap;
    if (gap == STC_DEFAULT)
        return 0;
    const stc_random random = stc_sequence(channel, STC_DRAW_GAP, 0, number);
    return (int64_t)((STC_SINC_REACH + gap * stc_random_uniform(&random, 0)) * STC_SAMPLE);
}

double stc_channel_arrival(const stc_channel *channel, uint64_t number, size_t sample)
{
    const double sent = ((double)sample + channel->info.latency) * STC_SAMPLE;
    return (sent + (double)draw_delay(channel, number)) / (double)channel->clock_step;
}

/* A frame on its way through the channel. */
typedef struct {
    const stc_channel *channel;
    uint64_t number, time;
    stc_transmission sent;
    stc_complex *h;     /* the response from sample sent.h_first on */
    size_t h_samples;   /* for which it has room: the whole frame's, or one stretch's */
    stc_complex *heard; /* [rx][heard_stride], before the receiver's clock */
    size_t heard_stride;
} passage;

static void respond_from(passage *self, size_t first)
{
    self->sent.h_first = first;
    stc_respond(self->channel, self->number, self->time + first,
                stc_min(self->h_samples, self->sent.count - first), self->h);
}

/* out[rx][stride] gets `count` samples from `first` on, which may lie outside the frame. */
static void convolve(passage *self, ptrdiff_t first, size_t count, stc_complex *out, size_t stride)
{
    const size_t uses = self->sent.count, stretch = self->h_samples;
    for (size_t done = 0; done < count;) {
        const ptrdiff_t next = first + (ptrdiff_t)done;
        const size_t instant = next < 0 ? 0 : stc_min((size_t)next, uses - 1);
        if (instant < self->sent.h_first || instant >= self->sent.h_first + stretch)
            respond_from(self, instant - instant % stretch);
        const size_t end = self->sent.h_first + stretch;
        const size_t run =
            end < uses ? stc_min(count - done, (size_t)((ptrdiff_t)end - next)) : count - done;
        for (size_t antenna = 0; antenna < self->channel->rx; antenna++)
            stc_convolve(self->channel, &self->sent, antenna, next, run,
                         out + antenna * stride + done);
        done += run;
    }
}

/* y is [rx][count]. */
static void convolve_and_resample(passage *self, size_t count, stc_complex *y)
{
    const stc_channel *channel = self->channel;
    const int64_t delay = draw_delay(channel, self->number);
    for (size_t first = 0; first < count; first += TILE) {
        const size_t run = stc_min(TILE, count - first);
        const int64_t centre = (int64_t)(first * channel->clock_step) - delay;
        const uint64_t fraction = (uint64_t)centre % STC_SAMPLE;
        const ptrdiff_t start = (centre - (int64_t)fraction) / STC_SAMPLE - (STC_SINC_REACH - 1);
        const size_t needed =
            (fraction + (run - 1) * channel->clock_step) / STC_SAMPLE + STC_WINDOW;
        convolve(self, start, needed, self->heard, self->heard_stride);
        for (size_t antenna = 0; antenna < channel->rx; antenna++)
            stc_resample(channel, self->heard + antenna * self->heard_stride, fraction, run,
                         y + antenna * count + first);
    }
}

/* Takes memory only for a receiver's own clock, and for a response that the caller does not keep.
 */
static passage open_passage(const stc_channel *channel, const stc_channel_frame *frame,
                            stc_pool *pool)
{
    passage self = {.channel = channel,
                    .number = frame->number,
                    .time = frame->time ? frame->time : frame->number * frame->uses,
                    .h = frame->h,
                    .h_samples = frame->uses};
    if (!frame->h) {
        if (channel->info.varying)
            self.h_samples = stc_min(frame->uses, stc_response_stretch(channel));
        self.h = STC_TAKE(pool, stc_complex, stc_channel_response_size(channel, self.h_samples));
    }
    if (channel->interpolator) {
        self.heard_stride =
            stc_min(TILE, stc_channel_output_length(channel, frame->uses)) + 2 * STC_WINDOW;
        self.heard = STC_TAKE(pool, stc_complex, channel->rx * self.heard_stride);
    }
    self.sent = (stc_transmission){frame->x, frame->uses, frame->uses, self.h, 0};
    return self;
}

static stc_status check_frame(const stc_channel *channel, const stc_channel_frame *frame,
                              stc_error *error)
{
    if (frame->uses < 1 || frame->uses > STC_MAX_SAMPLES)
        return stc_fail(error, "uses=%zu must be from 1 to %d", frame->uses, STC_MAX_SAMPLES);
    if (!frame->x || !frame->y)
        return stc_fail(error, "x and y must not be NULL");
    STC_TRY(stc_check_noise_var(frame->noise_var, error));
    STC_TRY(stc_check_capacity("y", frame->y_capacity, channel->rx,
                               stc_channel_output_length(channel, frame->uses), error));
    if (!frame->h)
        return STC_OK;
    return stc_check_capacity("h", frame->h_capacity, 1,
                              stc_channel_response_size(channel, frame->uses), error);
}

stc_status stc_channel_run(const stc_channel *channel, const stc_channel_frame *frame,
                           stc_error *error)
{
    STC_TRY(check_frame(channel, frame, error));
    stc_pool pool = {0};
    passage self = open_passage(channel, frame, &pool);
    stc_reception receiver = {.number = frame->number,
                              .carrier = 1,
                              .interference = stc_interference_make(channel, &pool)};
    if (pool.failed) {
        stc_release(&pool);
        return stc_no_memory(error);
    }
    respond_from(&self, 0);
    const size_t count = stc_channel_output_length(channel, frame->uses);
    if (channel->interpolator)
        convolve_and_resample(&self, count, frame->y);
    else
        convolve(&self, 0, count, frame->y, count);

    stc_complex *y[STC_MAX_ANTENNAS];
    for (size_t antenna = 0; antenna < channel->rx; antenna++)
        y[antenna] = frame->y + antenna * count;
    receiver.interference.time = self.time;
    stc_interference_select(channel, &receiver.interference, frame->number);
    stc_receive(channel, &receiver, frame->noise_var, y, count);
    if (frame->h && channel->info.config.pilots != STC_DEFAULT)
        stc_estimate_response(channel, frame);
    stc_release(&pool);
    return STC_OK;
}
