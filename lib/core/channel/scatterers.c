/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fading that changes with time, as a sum of waves from scatterers round a moving receiver.
 *
 * One set of scatterers would give every run statistics of its own. So the sets come and go: time
 * is cut into eras, and in each, one set fades out while the next fades in at constant power. Any
 * one long run then has Clarke's statistics, and any instant can be computed by itself.
 *
 * The sum is taken at knots, which are close enough for straight lines between them. */
#include "channel/emulator.h"

#define ERA_PERIODS 32 /* of the largest Doppler shift */
#define KNOTS_PER_PERIOD 64
#define MOST_WAVES 32

/* The ring of Safar and Liu. Angles count from the line from the transmitter to the receiver. */
#define RING_WAVES 20
#define RING_RADIUS (20.0 / 1000) /* over the distance between the two */
#define TX_ARRAY_ANGLE (0.75 * STC_PI)
#define RX_ARRAY_ANGLE (0.25 * STC_PI)
#define MOTION_ANGLE (0.75 * STC_PI)

/* The waves of one set at the next knot, and how they turn from knot to knot. The rest are 0. */
typedef struct {
    float re[MOST_WAVES], im[MOST_WAVES];
    float turn_re[MOST_WAVES], turn_im[MOST_WAVES];
} wave_set;

typedef struct {
    const stc_channel *channel;
    size_t path, link;
    uint64_t spacing;    /* samples between knots */
    uint64_t era_length; /* knots */
    uint64_t era, knot;  /* the next knot, and its place in that era */
    wave_set leaving, coming;
    double complex blend, blend_turn; /* the two sets' weights, and their change per knot */
} fader;

/* The part of `vector` that points to `angle`. */
static inline double along(double complex vector, double angle)
{
    return creal(vector) * cos(angle) + cimag(vector) * sin(angle);
}

/* The way, in wavelengths, that a link saves on the wave from the scatterer at `bearing`. */
static double ring_shortcut(const fader *self, stc_complex bearing)
{
    const stc_channel_config *config = &self->channel->info.config;
    const size_t sender = self->link % self->channel->tx;
    const size_t hearer = self->link / self->channel->tx;
    const double complex departure = 1 + RING_RADIUS * bearing;
    return (double)sender * config->tx_spacing * along(departure, TX_ARRAY_ANGLE) /
               sqrt(stc_power(departure)) +
           (double)hearer * config->rx_spacing * along(bearing, RX_ARRAY_ANGLE);
}

/* Set `number` is strongest at the start of that era; `age` is in knots since then. All links share
 * the ring's scatterers; otherwise each has its own. */
static void draw_set(const fader *self, uint64_t number, double age, wave_set *set)
{
    const stc_channel *channel = self->channel;
    const bool ring = channel->model->fading == STC_RING;
    const uint32_t waves = ring ? RING_WAVES : MOST_WAVES;
    const size_t part = ring ? self->path : self->path * channel->links + self->link;
    const stc_random random = stc_sequence(channel, STC_DRAW_SCATTERERS, part, number);
    const double fastest = channel->info.config.doppler * (double)self->spacing;
    const float amplitude = 1 / sqrtf((float)waves);
    for (uint32_t wave = 0; wave < waves; wave++) {
        /* One in each sector, so that a few waves fill the spectrum evenly. */
        const stc_complex bearing =
            stc_phasor((wave + stc_random_uniform(&random, 2 * wave)) / waves);
        const double turn = fastest * along(bearing, MOTION_ANGLE);
        const double phase =
            stc_random_uniform(&random, 2 * wave + 1) + (ring ? ring_shortcut(self, bearing) : 0);
        const stc_complex value = amplitude * stc_phasor(phase + turn * age);
        const stc_complex step = stc_phasor(turn);
        set->re[wave] = crealf(value);
        set->im[wave] = cimagf(value);
        set->turn_re[wave] = crealf(step);
        set->turn_im[wave] = cimagf(step);
    }
}

static void draw_era(fader *self)
{
    draw_set(self, self->era, (double)self->knot, &self->leaving);
    draw_set(self, self->era + 1, (double)self->knot - (double)self->era_length, &self->coming);
    const double step = STC_PI / 2 / (double)self->era_length;
    self->blend = cexp(CMPLX(0, step * (double)self->knot));
    self->blend_turn = cexp(CMPLX(0, step));
}

static stc_complex sum_and_turn(wave_set *set)
{
    /* Four partial sums, which the compiler can keep in one vector. */
    float sum_re[4] = {0}, sum_im[4] = {0};
    for (size_t first = 0; first < MOST_WAVES; first += 4) {
        for (size_t n = 0; n < 4; n++) {
            sum_re[n] += set->re[first + n];
            sum_im[n] += set->im[first + n];
        }
    }
    for (size_t wave = 0; wave < MOST_WAVES; wave++) {
        const float re = set->re[wave], im = set->im[wave];
        set->re[wave] = re * set->turn_re[wave] - im * set->turn_im[wave];
        set->im[wave] = re * set->turn_im[wave] + im * set->turn_re[wave];
    }
    return CMPLXF(sum_re[0] + sum_re[1] + sum_re[2] + sum_re[3],
                  sum_im[0] + sum_im[1] + sum_im[2] + sum_im[3]);
}

static stc_complex next_knot(fader *self)
{
    if (self->knot == self->era_length) {
        self->era++;
        self->knot = 0;
        draw_era(self);
    }
    const stc_complex blend = (stc_complex)self->blend;
    self->blend *= self->blend_turn;
    self->knot++;
    return crealf(blend) * sum_and_turn(&self->leaving) +
           cimagf(blend) * sum_and_turn(&self->coming);
}

static void fade_link(fader *self, uint64_t time, size_t count, stc_complex *gains)
{
    self->era = time / self->spacing / self->era_length;
    self->knot = time / self->spacing % self->era_length;
    draw_era(self);
    const float share = 1 / (float)self->spacing;
    stc_complex before = next_knot(self);
    stc_complex after = next_knot(self);
    uint64_t past = time % self->spacing;
    for (size_t n = 0; n < count; n++, past++) {
        if (past == self->spacing) {
            past = 0;
            before = after;
            after = next_knot(self);
        }
        gains[n * self->channel->links] = before + (after - before) * ((float)past * share);
    }
}

void stc_scatter(const stc_channel *channel, size_t path, uint64_t time, size_t count,
                 stc_complex *gains)
{
    const double period = 1 / channel->info.config.doppler;
    fader self = {.channel = channel, .path = path};
    self.spacing = (uint64_t)fmax(1, period / KNOTS_PER_PERIOD);
    self.era_length = (uint64_t)ceil(ERA_PERIODS * period / (double)self.spacing);
    for (self.link = 0; self.link < channel->links; self.link++)
        fade_link(&self, time, count, gains + self.link);
}
