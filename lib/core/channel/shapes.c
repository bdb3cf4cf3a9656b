/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Samples each path's pulse on a generous grid, and keeps the part that matters. */
#include "base/error.h"
#include "channel/emulator.h"
#include "dsp/strongest.h"

#include <string.h>

#define PULSE_REACH 8    /* symbols to either side */
#define TAIL_ENERGY 5e-4 /* the share that may be cut from each end */
#define NEARLY_WHOLE 1e-6

typedef struct {
    const stc_channel_config *config;
    size_t rows;                     /* paths x 2, like the shapes */
    double delay[2 * STC_MAX_TAPS];  /* samples */
    double weight[2 * STC_MAX_TAPS]; /* power */
    double latest;
    double late_tail;     /* the share of the energy that may be cut from the end */
    size_t origin, width; /* the column of delay 0, and how many there are */
    double *taps;         /* [rows][width] */
    double *energy;       /* [width]: the share of all rows together */
} grid;

static bool has_pulse(const stc_channel_config *config, const char *name)
{
    return strcmp(config->pulse, name) == 0;
}

/* A shaped signal leaves the band's edges empty, so its delays must keep the gain in the middle
 * rather than the energy over the whole band. */
static bool is_shaped(const stc_channel_config *config)
{
    return config->sps > 1 && has_pulse(config, "none");
}

static double pulse_at(const stc_channel_config *config, double samples)
{
    const double symbols = samples / config->sps;
    if (has_pulse(config, "none"))
        return stc_windowed_sinc(samples);
    if (has_pulse(config, "gmsk"))
        return stc_linearised_gmsk(symbols);
    if (fabs(symbols) > PULSE_REACH)
        return 0;
    /* At one sample per symbol, the matched filter has to come before the sampling. */
    return config->sps == 1 ? stc_raised_cosine(symbols, config->rolloff)
                            : stc_root_raised_cosine(symbols, config->rolloff);
}

/* The rms delay spread of a standard profile, in the unit of its delays. */
static double spread_of(const stc_model *model)
{
    double total = 0, mean = 0, square = 0;
    for (size_t path = 0; path < model->paths; path++) {
        const double power = pow(10, model->powers[path] / 10), delay = model->delays[path];
        total += power;
        mean += power * delay;
        square += power * delay * delay;
    }
    return sqrt(square * total - mean * mean) / total;
}

static void list_paths(const stc_channel *channel, grid *self)
{
    const stc_channel_config *config = self->config;
    const stc_model *model = channel->model;
    const double *delays = model->paths ? model->delays : config->path_delays;
    const double *powers = model->paths ? model->powers : config->path_powers;
    const double skew = channel->tx > 1 ? stc_or_zero(config->skew) * config->sps : 0;
    const double unit = model->scaled ? config->delay_spread / spread_of(model) : 1;
    for (size_t row = 0; row < self->rows; row++) {
        const size_t path = row / 2;
        double delay =
            delays ? delays[path] * unit * config->samp_rate : (double)path * config->sps;
        delay += row % 2 ? skew : 0;
        self->delay[row] = fabs(delay - rint(delay)) < NEARLY_WHOLE ? rint(delay) : delay;
        self->weight[row] = powers ? pow(10, powers[path] / 10) : 1;
        if (self->delay[row] > self->latest) /* fmax here crashes GCC 12 for ARM */
            self->latest = self->delay[row];
    }
}

static double energy_of(const double *taps, size_t count)
{
    double energy = 0;
    for (size_t n = 0; n < count; n++)
        energy += taps[n] * taps[n];
    return energy;
}

/* Each path gets its own power, wherever it falls between two samples. */
static void sample_paths(grid *self)
{
    double total = 0;
    for (size_t row = 0; row < self->rows; row++)
        total += self->weight[row];
    for (size_t row = 0; row < self->rows; row++) {
        double *taps = self->taps + row * self->width;
        for (size_t n = 0; n < self->width; n++)
            taps[n] = pulse_at(self->config, (double)n - (double)self->origin - self->delay[row]);
        const double energy = is_shaped(self->config) ? 1 : energy_of(taps, self->width);
        for (size_t n = 0; n < self->width; n++) {
            taps[n] *= sqrt(self->weight[row] / energy);
            self->energy[n] += taps[n] * taps[n] / total;
        }
    }
}

/* Cuts the pulses' faint tails, but never a path's centre. */
static void trim(const grid *self, size_t *first, size_t *end)
{
    double allowed = is_shaped(self->config) ? 0 : TAIL_ENERGY;
    const size_t last_centre = self->origin + (size_t)lround(self->latest);
    double cut = 0;
    for (*first = 0; *first < self->origin && cut + self->energy[*first] <= allowed; ++*first)
        cut += self->energy[*first];
    cut = 0;
    allowed = fmin(allowed, self->late_tail);
    for (*end = self->width; *end > last_centre + 1 && cut + self->energy[*end - 1] <= allowed;)
        cut += self->energy[--*end];
}

static void keep_strongest(const grid *self, size_t length, size_t *first, size_t *end)
{
    if (*first + length >= *end)
        return;
    *first += stc_strongest_run(self->energy + *first, *end - *first, length);
    *end = *first + length;
}

/* The factor that gives even or odd antennas their gain over the columns that are kept. */
static double scale_of(const stc_channel *channel, const grid *self, size_t parity, size_t first)
{
    const stc_channel_config *config = self->config;
    double energy = 0;
    for (size_t row = parity; row < self->rows; row += 2)
        energy += is_shaped(config)
                      ? self->weight[row]
                      : energy_of(self->taps + row * self->width + first, channel->info.length);
    /* Given matrices bring their own powers. */
    const double wanted = channel->model->fading == STC_MATRICES ? (double)channel->paths : 1;
    const double level = isnan(config->level) ? 1 : config->level * sqrt(config->sps);
    return energy > 0 ? sqrt(wanted / energy) / level : 0;
}

static stc_status store(stc_channel *channel, const grid *self, size_t first, stc_error *error)
{
    const size_t length = channel->info.length;
    stc_shape *shapes = STC_TAKE(&channel->pool, stc_shape, self->rows);
    float *kept = STC_TAKE(&channel->pool, float, (self->rows * length));
    STC_TRY(stc_check_pool(&channel->pool, error));
    const double scales[2] = {scale_of(channel, self, 0, first), scale_of(channel, self, 1, first)};
    for (size_t row = 0; row < self->rows; row++, kept += length) {
        for (size_t n = 0; n < length; n++)
            kept[n] = (float)(scales[row % 2] * self->taps[row * self->width + first + n]);
        size_t start = 0, stop = length;
        while (start < stop && kept[start] == 0)
            start++;
        while (start < stop && kept[stop - 1] == 0)
            stop--;
        shapes[row] = (stc_shape){start, stop - start, kept + start};
    }
    channel->shapes = shapes;
    return STC_OK;
}

static stc_status too_long(double samples, stc_error *error)
{
    return stc_fail(
        error,
        "the response would be %.6g samples long, but may have at most %d: lower "
        "taps, sps, skew, samp_rate, delay_spread or path_delays (which are in seconds)",
        ceil(samples), STC_MAX_TAPS);
}

static stc_status shape(stc_channel *channel, grid *self, stc_pool *scratch, stc_error *error)
{
    const size_t sps = (size_t)self->config->sps;
    list_paths(channel, self);
    if (self->latest >= STC_MAX_TAPS)
        return too_long(self->latest + 1, error);
    self->origin = stc_max(PULSE_REACH * sps, STC_SINC_REACH);
    self->width = 2 * self->origin + (size_t)self->latest + 2;
    self->taps = STC_TAKE(scratch, double, self->rows * self->width);
    self->energy = STC_TAKE(scratch, double, self->width);
    STC_TRY(stc_check_pool(scratch, error));
    sample_paths(self);

    size_t first = 0, end = 0;
    trim(self, &first, &end);
    if (channel->model->fading == STC_PROFILE && self->config->taps != STC_DEFAULT)
        keep_strongest(self, (size_t)self->config->taps * sps, &first, &end);
    if (end - first > STC_MAX_TAPS)
        return too_long((double)(end - first), error);
    channel->info.length = end - first;
    channel->info.latency = (int32_t)self->origin - (int32_t)first;
    channel->info.span = stc_divide_up(end - first, sps);
    return store(channel, self, first, error);
}

stc_status stc_make_shapes(stc_channel *channel, stc_error *error)
{
    const stc_channel_config *config = &channel->info.config;
    if (channel->model->fading == STC_PROFILE)
        channel->paths = channel->model->paths ? channel->model->paths : config->paths;
    else
        channel->paths = (size_t)config->taps;
    grid self = {.config = config,
                 .late_tail = channel->model->keeps_last_path ? TAIL_ENERGY / 100 : TAIL_ENERGY,
                 .rows = 2 * channel->paths};
    stc_pool scratch = {0};
    const stc_status status = shape(channel, &self, &scratch, error);
    stc_release(&scratch);
    return status;
}
