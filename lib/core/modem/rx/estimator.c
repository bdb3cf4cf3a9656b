/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Each round has three steps:
 *
 *   weigh    Fit the strongest tap afresh in each span. What is left there is noise, whether or not
 *            the channel moves, and gives the span its weight.
 *   judge    Find the rate of change that explains those fits best.
 *   sweep    Take the taps one by one: smooth each along the burst, and update the residual. This
 * is Gauss-Seidel on the whole least-squares problem, so the symbols need not be white. */
#include "modem/rx/estimator.h"

#include "dsp/fading_smoother.h"

#define NOISIER 2.5       /* than the floor: such a span gets a weight of its own */
#define DISTURBED 14.0    /* the log-likelihood ratio that marks a span as disturbed */
#define LEAST_NOISE 3e-6F /* over an antenna's signal */
#define MOTION_EVIDENCE 7.0
#define SLIGHT_MOTION 0.04    /* of the noise, or */
#define SLIGHTEST_MOTION 5e-5 /* of the signal: too little to follow */
#define FASTEST_RATE 0.7

enum { MOVING_ROUNDS = 3 };

/* One antenna in one span. */
typedef struct {
    float noise, freedom; /* the variance that the fit leaves, and the samples that tell of it */
    float weight;
    stc_complex change[STC_MODEM_MAX_TX]; /* of the strongest tap */
    float energy[STC_MODEM_MAX_TX];       /* of the symbols behind that */
} span_fit;

static span_fit *fit_of(const stc_estimator *self, size_t span, size_t r)
{
    return (span_fit *)self->fit_memory.data + span * self->rx + r;
}

static size_t pairs_of(const stc_estimator *self)
{
    return self->rx * self->tx;
}

stc_status stc_estimator_begin(stc_estimator *estimator, const stc_stream *stream,
                               const stc_response *trained, size_t length, stc_error *error)
{
    estimator->tx = trained->tx;
    estimator->rx = trained->rx;
    estimator->cells = stc_divide_up(length, STC_CELL);
    estimator->trained = trained;
    estimator->profile = trained->profile;
    estimator->mix = stream->mix;
    estimator->rate = 0;
    STC_TRY(stc_reserve(&estimator->response_memory, pairs_of(estimator), sizeof(stc_taps), error));
    estimator->h =
        memcpy(estimator->response_memory.data, trained->h, pairs_of(estimator) * sizeof(stc_taps));
    for (size_t r = 0; r < trained->rx; r++)
        estimator->signal[r] =
            stc_energy(trained->h[r * trained->tx], trained->tx * STC_MODEM_TAPS) /
            (float)trained->tx;
    return STC_OK;
}

static void add_spans(stc_estimator *self, size_t from, size_t until, bool decided)
{
    while (from < until) {
        const size_t cell = from / STC_CELL, end = stc_min(until, (cell + 1) * STC_CELL);
        self->spans[self->span_count++] =
            (stc_span){.at = from, .count = end - from, .cell = cell, .decided = decided};
        from = end;
    }
}

stc_status stc_estimator_choose(stc_estimator *estimator, const stc_burst_signal *signal,
                                const stc_pilot_reader *pilots, bool decided, stc_error *error)
{
    const stc_section_layout *layout = &pilots->layout;
    const size_t most = estimator->cells + 2 * stc_segments(layout) + 2;
    STC_TRY(stc_reserve(&estimator->span_memory, most, sizeof(stc_span), error));
    STC_TRY(stc_reserve(&estimator->fit_memory, most * estimator->rx, sizeof(span_fit), error));
    STC_TRY(stc_reserve(&estimator->step_memory, estimator->cells, sizeof(stc_fading_step), error));
    estimator->spans = estimator->span_memory.data;
    estimator->span_count = 0;

    size_t done = layout->start + (size_t)__builtin_ctz(estimator->trained->profile.kept);
    add_spans(estimator, 0, done, false);
    for (size_t segment = 0; segment < stc_segments(layout); segment++) {
        const size_t at = stc_pilots_at(layout, segment) + pilots->clean.from,
                     count = pilots->clean.count;
        if (decided)
            add_spans(estimator, done, at, true);
        estimator->spans[estimator->span_count++] =
            (stc_span){.at = at,
                       .count = count,
                       .cell = (at + count / 2) / STC_CELL,
                       .spill = decided ? 0 : pilots->clean.spill,
                       .decided = decided && pilots->clean.spill > 0.01F};
        done = at + count;
    }
    if (decided)
        add_spans(estimator, done, signal->length, true);
    stc_estimator_subtract(estimator, signal);
    return STC_OK;
}

static stc_taps *response_in(const stc_estimator *self, const stc_span *span)
{
    return stc_response_at(self, span->cell * STC_CELL);
}

void stc_estimator_subtract(const stc_estimator *estimator, const stc_burst_signal *signal)
{
    for (const stc_span *span = estimator->spans; span < estimator->spans + estimator->span_count;
         span++)
        for (size_t r = 0, row = span->at; r < estimator->rx; r++, row += signal->stride)
            stc_convolve_taps(estimator->mix, response_in(estimator, span) + r * estimator->tx,
                              estimator->trained->profile.kept, -1,
                              stc_rows_from(signal->x, (ptrdiff_t)span->at), signal->y + row,
                              span->count, signal->residual + row);
}

/* Weigh. */

/* While the change is no more than noise, one correlation per antenna is fit enough. */
static void fit_span(const stc_estimator *self, const stc_burst_signal *signal, size_t index,
                     size_t tap)
{
    const stc_span *span = &self->spans[index];
    const stc_symbol_rows x = stc_rows_from(signal->x, (ptrdiff_t)span->at - (ptrdiff_t)tap);
    float energy[STC_MODEM_MAX_TX], freedom = (float)span->count;
    for (size_t t = 0; t < self->tx; t++) {
        energy[t] = stc_energy(x.x + t * x.stride, span->count);
        freedom -= (float)(energy[t] > 0);
    }
    for (size_t r = 0; r < self->rx; r++) {
        span_fit *fit = fit_of(self, index, r);
        const stc_complex *residual = signal->residual + r * signal->stride + span->at;
        const float whole = stc_energy(residual, span->count);
        float left = whole;
        for (size_t t = 0; t < self->tx; t++) {
            fit->energy[t] = energy[t];
            fit->change[t] =
                stc_dot(x.x + t * x.stride, residual, span->count) * (1 / (energy[t] + 1e-6F));
            left -= crealf(fit->change[t] * conjf(fit->change[t])) * energy[t];
        }
        if (left * (float)span->count < whole * freedom / 3) {
            stc_complex copy[STC_CELL];
            memcpy(copy, residual, span->count * sizeof *copy);
            left = (float)stc_fit_one_tap(self->mix, x, span->count, copy, fit->change);
        }
        fit->freedom = freedom;
        fit->noise = fmaxf(freedom > 0 ? left / freedom : whole / (float)span->count,
                           LEAST_NOISE * self->signal[r]);
    }
}

/* A harmonic mean finds the quiet spans, however few; then their plain mean is taken. */
static float find_floor(const stc_estimator *self, size_t r)
{
    double limit = INFINITY, floor = 0;
    for (int round = 0; round < 3; round++) {
        double sum = 0, weights = 0;
        for (size_t index = 0; index < self->span_count; index++) {
            const span_fit *fit = fit_of(self, index, r);
            if (fit->freedom < 4 || fit->noise > limit ||
                self->spans[index].spill * self->signal[r] > fit->noise / 8)
                continue;
            sum += fit->freedom * (round ? fit->noise : 1 / (fit->noise + 1e-20));
            weights += fit->freedom;
        }
        if (weights > 0)
            floor = round ? sum / weights : weights / sum;
        limit = NOISIER * floor;
    }
    return floor > 1e-18 ? (float)floor : 1; /* a dead antenna keeps the tuning's scale */
}

static void weigh(stc_estimator *self, const stc_burst_signal *signal, size_t tap)
{
    for (size_t index = 0; index < self->span_count; index++)
        fit_span(self, signal, index, tap);
    for (size_t r = 0; r < self->rx; r++)
        self->floor[r] = find_floor(self, r);
    for (size_t index = 0; index < self->span_count; index++) {
        stc_span *span = &self->spans[index];
        double evidence = 0;
        for (size_t r = 0; r < self->rx; r++) {
            span_fit *fit = fit_of(self, index, r);
            const float spill = span->spill * self->signal[r], usual = self->floor[r] + spill;
            /* Without freedom, noise cannot be told from motion; it is, while nothing moves. */
            const float freedom = fit->freedom > 0 ? fit->freedom
                                  : self->rate > 0 ? 0
                                                   : (float)span->count;
            const bool noisier = fit->freedom > 0 && fit->noise > NOISIER * usual;
            fit->weight = 1 / (noisier ? fit->noise : usual);
            if (fit->noise > NOISIER * (usual + 2 * spill))
                evidence += freedom * stc_evidence(fit->noise / (usual + 2 * spill));
        }
        span->disturbed = evidence > DISTURBED;
    }
}

/* Judge. */

/* The variance that a tap is expected to have: between its own power, and what the delay profile
 * of all antennas would give it. */
static double tap_prior(const stc_estimator *self, size_t r, size_t tap)
{
    const stc_response *trained = self->trained;
    double own = 0;
    for (size_t t = 0; t < self->tx; t++)
        own += stc_power(trained->h[r * self->tx + t][tap]) / (double)self->tx;
    const double share =
        trained->profile.power[tap] / (stc_power_of_taps(&trained->profile, UINT32_MAX) + 1e-30);
    return (own + share * self->signal[r]) / 2 + 1e-12;
}

/* Tests the fits' scatter about their mean, and their trend. */
static bool shows_motion(const stc_estimator *self)
{
    double scatter = 0, trend = 0, freedom = 0, precisions = 0, noise = 0, signal = 0;
    for (size_t pair = 0; pair < pairs_of(self); pair++) {
        const size_t r = pair / self->tx, t = pair % self->tx;
        double weights = 1e-20, times = 0, squares = 0, energy = 0;
        double complex sum = 0, moment = 0;
        for (size_t index = 0; index < self->span_count; index++) {
            const span_fit *fit = fit_of(self, index, r);
            const double weight = fit->weight * fit->energy[t],
                         time = (double)self->spans[index].cell;
            weights += weight;
            times += weight * time;
            squares += weight * time * time;
            sum += weight * fit->change[t];
            moment += weight * time * fit->change[t];
            energy += weight * stc_power(fit->change[t]);
            freedom += weight > 0;
        }
        scatter += energy - stc_power(sum) / weights;
        trend += stc_power(moment - sum * (times / weights)) /
                 (squares - times * times / weights + 1e-20);
        precisions += weights;
        noise += self->floor[r];
        signal += self->signal[r];
    }
    const double pairs = (double)pairs_of(self);
    freedom -= pairs;
    const double power = fmax(scatter - freedom, trend - pairs) / precisions * pairs;
    return power > fmax(SLIGHT_MOTION * noise, SLIGHTEST_MOTION * signal) &&
           fmax(freedom * stc_evidence(scatter / freedom), pairs * stc_evidence(trend / pairs)) >
               MOTION_EVIDENCE;
}

static stc_fading_step *clear_steps(const stc_estimator *self, size_t count)
{
    stc_fading_step *steps = self->step_memory.data;
    for (size_t cell = 0; cell < count; cell++) {
        steps[cell].precision = 0;
        steps[cell].weighted = 0;
    }
    return steps;
}

/* The rates that are tried rise by factors of two. */
static double best_rate(const stc_estimator *self, size_t tap)
{
    enum { MOST_RATES = 24 };
    double rates[MOST_RATES] = {0}, costs[MOST_RATES] = {0};
    size_t count = 1;
    for (; count < MOST_RATES && ldexp(FASTEST_RATE, 1 - (int)count) * (double)self->cells > 0.02;
         count++)
        rates[count] = ldexp(FASTEST_RATE, 1 - (int)count);
    for (size_t pair = 0; pair < pairs_of(self); pair++) {
        const size_t r = pair / self->tx, t = pair % self->tx;
        stc_fading_step *steps = clear_steps(self, self->cells);
        for (size_t index = 0; index < self->span_count; index++) {
            const stc_span *span = &self->spans[index];
            const span_fit *fit = fit_of(self, index, r);
            const float precision = fit->weight * fit->energy[t];
            steps[span->cell].precision += precision;
            steps[span->cell].weighted +=
                precision * (response_in(self, span)[pair][tap] + fit->change[t]);
        }
        const double prior = tap_prior(self, r, tap);
        for (size_t n = 0; n < count; n++)
            costs[n] += stc_filter_fading(steps, self->cells, prior, rates[n]);
    }
    size_t best = 0;
    costs[0] -= MOTION_EVIDENCE;
    for (size_t n = 1; n < count; n++)
        best = costs[n] < costs[best] ? n : best;
    return rates[best];
}

static stc_status set_rate(stc_estimator *self, const stc_burst_signal *signal, double rate,
                           stc_error *error)
{
    const size_t pairs = pairs_of(self);
    const bool moved = self->rate > 0;
    self->rate = rate;
    if (rate > 0 && !moved) {
        STC_TRY(stc_reserve(&self->response_memory, self->cells * pairs, sizeof(stc_taps), error));
        self->h = self->response_memory.data;
        for (size_t cell = 1; cell < self->cells; cell++)
            memcpy(self->h + cell * pairs, self->h, pairs * sizeof(stc_taps));
    } else if (rate == 0 && moved) {
        stc_estimator_subtract(self, signal);
    }
    return STC_OK;
}

/* Sweep. */

/* `as_weighed` if the residual is still the one that this tap was fitted to. */
static void update_tap(const stc_estimator *self, const stc_burst_signal *signal, size_t pair,
                       size_t tap, bool as_weighed)
{
    const size_t r = pair / self->tx, t = pair % self->tx, pairs = pairs_of(self);
    const size_t cells = self->rate > 0 ? self->cells : 1;
    const stc_complex *x = signal->x.x + t * signal->stride - tap;
    stc_complex *residual = signal->residual + r * signal->stride;
    stc_fading_step *steps = clear_steps(self, cells);
    for (size_t index = 0; index < self->span_count; index++) {
        const stc_span *span = &self->spans[index];
        const span_fit *fit = fit_of(self, index, r);
        const size_t cell = cells > 1 ? span->cell : 0;
        steps[cell].precision += fit->weight * fit->energy[t];
        const stc_complex sum = as_weighed
                                    ? fit->energy[t] * fit->change[t]
                                    : stc_dot(x + span->at, residual + span->at, span->count);
        steps[cell].weighted +=
            fit->weight * (sum + fit->energy[t] * self->h[cell * pairs + pair][tap]);
    }
    stc_smooth_fading(steps, cells, tap_prior(self, r, tap), self->rate);
    for (const stc_span *span = self->spans; span < self->spans + self->span_count; span++) {
        const size_t cell = cells > 1 ? span->cell : 0;
        const stc_complex *row = x + span->at,
                          undo = self->h[cell * pairs + pair][tap] - steps[cell].smoothed;
        self->mix(residual + span->at, residual + span->at, span->count, &row, &undo, 1);
    }
    for (size_t cell = 0; cell < cells; cell++)
        self->h[cell * pairs + pair][tap] = steps[cell].smoothed;
}

static void measure_energies(const stc_estimator *self, const stc_burst_signal *signal, size_t tap)
{
    for (size_t index = 0; index < self->span_count; index++)
        for (size_t t = 0; t < self->tx; t++) {
            const stc_span *span = &self->spans[index];
            const float energy =
                stc_energy(signal->x.x + t * signal->stride + span->at - tap, span->count);
            for (size_t r = 0; r < self->rx; r++)
                fit_of(self, index, r)->energy[t] = energy;
        }
}

/* The strongest tap goes first, with the energies that weighing left. On a `still` channel it also
 * takes the fits, for over a whole burst the antennas' symbols are as good as orthogonal. */
static void sweep(const stc_estimator *self, const stc_burst_signal *signal, size_t strongest,
                  bool still)
{
    uint32_t others = self->trained->profile.kept & ~(1U << strongest);
    for (size_t tap = strongest;; others &= others - 1) {
        for (size_t pair = 0; pair < pairs_of(self); pair++)
            update_tap(self, signal, pair, tap, still && tap == strongest);
        if (!others)
            return;
        tap = (size_t)__builtin_ctz(others);
        measure_energies(self, signal, tap);
    }
}

static void measure_profile(stc_estimator *self)
{
    const size_t cells = self->rate > 0 ? self->cells : 1;
    for (uint32_t rest = self->profile.kept; rest; rest &= rest - 1) {
        const int tap = __builtin_ctz(rest);
        double power = 0;
        for (size_t n = 0; n < cells * pairs_of(self); n++)
            power += stc_power(self->h[n][tap]);
        self->profile.power[tap] = (float)(power / (double)cells);
    }
}

stc_status stc_estimate(stc_estimator *estimator, const stc_burst_signal *signal, stc_error *error)
{
    const size_t strongest = stc_strongest_tap(&estimator->trained->profile);
    for (size_t round = 0; round < (estimator->rate > 0 ? MOVING_ROUNDS : 1); round++) {
        const bool moved = estimator->rate > 0;
        weigh(estimator, signal, strongest);
        if (round + 1 < MOVING_ROUNDS && (moved || shows_motion(estimator)))
            STC_TRY(set_rate(estimator, signal, best_rate(estimator, strongest), error));
        sweep(estimator, signal, strongest, !moved && estimator->rate == 0);
    }
    measure_profile(estimator);
    return STC_OK;
}

void stc_estimator_free(stc_estimator *estimator)
{
    free(estimator->response_memory.data);
    free(estimator->span_memory.data);
    free(estimator->fit_memory.data);
    free(estimator->step_memory.data);
}
