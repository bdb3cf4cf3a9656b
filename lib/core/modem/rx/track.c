/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/track.h"

#include "base/numbers.h"

/* Before the first observation: variances of the value, and of its rate per symbol. */
static const stc_trend priors[STC_TRACKED] = {
    [STC_PHASE] = {.vv = 1, .rr = 1e-2 * 1e-2}, [STC_TIMING] = {.vv = 1e-2, .rr = 50e-6 * 50e-6}};

/* Variances of the random walks per symbol: for predicting, and those tried for the phase. */
static const double usual_walks[STC_TRACKED] = {[STC_PHASE] = 2e-5, [STC_TIMING] = 1e-9};
static const double phase_walks[] = {1e-7, 4e-6, 3e-5, 3e-4};

#define JOLT 0.7                 /* radians */
#define LARGEST_TIMING_ERROR 0.5 /* symbols; the slope says nothing beyond it */
#define LARGEST_DRIFT 1e-3       /* of the timing per symbol; keeps reads near the burst */

static stc_trend advance(stc_trend trend, double span, double walk)
{
    trend.value += span * trend.rate;
    trend.vv += span * (2 * trend.vr + span * trend.rr + walk);
    trend.vr += span * trend.rr;
    return trend;
}

static stc_trend update(stc_trend trend, double measured, double variance)
{
    const double weight = 1 / (trend.vv + variance), surprise = measured - trend.value;
    return (stc_trend){.value = trend.value + trend.vv * weight * surprise,
                       .rate = trend.rate + trend.vr * weight * surprise,
                       .vv = trend.vv * weight * variance,
                       .vr = trend.vr * weight * variance,
                       .rr = trend.rr - trend.vr * weight * trend.vr};
}

static double clamp(double value, double limit)
{
    return value > limit ? limit : value >= -limit ? value : -limit; /* NaN too */
}

void stc_track_clear(stc_track *track)
{
    track->count = 0;
    track->jolted = false;
}

stc_status stc_track_reserve(stc_track *track, size_t more, stc_error *error)
{
    STC_TRY(stc_reserve(&track->memory, track->count + more, sizeof(stc_observation), error));
    track->observations = track->memory.data;
    return STC_OK;
}

stc_observation stc_observe(const stc_run *run, const stc_comparison *sums)
{
    /* Interference shows in the residual; 1.5 keeps its mere scatter from changing the weights. */
    const double noise = fmax(1, stc_residual(sums) / (1.5 * (double)sums->terms));
    const double middle = (double)(run->count - 1) / 2, tiny = 1e-9;
    const double complex turn = sums->my / (sqrt(stc_power(sums->my)) + tiny);

    /* Only the part of the slope that is unlike the signal itself tells of timing. */
    const double complex along = sums->md / (sums->mm + tiny);
    const double slope_energy = fmax(0, sums->dd - creal(conj(along) * sums->md)) + tiny;
    const double late = creal((sums->dy - conj(along) * sums->my) * conj(turn)) / slope_energy;
    const double error = atan2f((float)cimag(turn), (float)creal(turn));
    return (stc_observation){
        .time = (double)run->at + middle,
        .measured = {[STC_PHASE] = run->phase + run->frequency * middle + clamp(error, STC_PI),
                     [STC_TIMING] = run->timing - clamp(late, LARGEST_TIMING_ERROR)},
        .variance = {[STC_PHASE] = fmin(noise / (2 * sums->mm + tiny), 1e3),
                     [STC_TIMING] = fmin(noise / (2 * slope_energy), 1e3)}};
}

void stc_track_add(stc_track *track, const stc_observation *observation)
{
    for (int what = 0; what < STC_TRACKED; what++) {
        stc_trend trend = priors[what];
        if (track->count)
            trend = advance(track->latest[what],
                            observation->time - track->observations[track->count - 1].time,
                            usual_walks[what]);
        const double surprise = observation->measured[what] - trend.value;
        if (what == STC_PHASE && track->count)
            track->jolted |=
                surprise * surprise > fmax(JOLT * JOLT, 25 * observation->variance[what]);
        track->latest[what] =
            update(trend, observation->measured[what], observation->variance[what]);
    }
    track->observations[track->count++] = *observation;
}

static double limit_timing(double timing, size_t at)
{
    return clamp(timing, LARGEST_TIMING_ERROR + LARGEST_DRIFT * (double)at);
}

stc_run stc_track_predict(const stc_track *track, size_t at, size_t count)
{
    const stc_trend *phase = &track->latest[STC_PHASE], *timing = &track->latest[STC_TIMING];
    const double span = (double)at - track->observations[track->count - 1].time;
    return (stc_run){at, count, limit_timing(timing->value + span * timing->rate, at),
                     phase->value + span * phase->rate, phase->rate};
}

/* Runs the filter over all observations, and returns twice their negative log-likelihood. */
static double filter(stc_track *track, int what, double walk)
{
    stc_trend trend = priors[what];
    double cost = 0;
    for (size_t n = 0; n < track->count; n++) {
        stc_observation *now = &track->observations[n];
        if (n)
            trend = advance(trend, now->time - now[-1].time, walk);
        const double surprise = now->measured[what] - trend.value;
        const double spread = trend.vv + now->variance[what];
        cost += surprise * surprise / spread + logf((float)spread);
        trend = update(trend, now->measured[what], now->variance[what]);
        now->filtered = trend;
    }
    return cost;
}

/* The rate is constant, so its last estimate holds throughout. Given the rate, what is left is the
 * Rauch-Tung-Striebel recursion for a random walk. */
static void smooth(stc_track *track, int what, double walk)
{
    filter(track, what, walk);
    stc_observation *now = &track->observations[track->count - 1];
    const double rate = now->filtered.rate;
    now->smoothed[what] = now->filtered.value;
    while (now-- > track->observations) {
        const stc_trend *trend = &now->filtered;
        const double span = now[1].time - now->time, leverage = trend->vr / trend->rr;
        const double value = trend->value + leverage * (rate - trend->rate);
        const double variance = fmax(0, trend->vv - leverage * trend->vr);
        const double gain = variance / (variance + span * walk);
        now->smoothed[what] = value + gain * (now[1].smoothed[what] - span * rate - value);
    }
}

void stc_track_smooth(stc_track *track)
{
    double best_walk = phase_walks[0], least = INFINITY;
    for (size_t n = 0; n < STC_COUNT(phase_walks); n++) {
        const double cost = filter(track, STC_PHASE, phase_walks[n]);
        if (cost > least)
            break;
        least = cost;
        best_walk = phase_walks[n];
    }
    smooth(track, STC_PHASE, best_walk);
    smooth(track, STC_TIMING, usual_walks[STC_TIMING]);
}

static double interpolate(const stc_track *track, int what, double time)
{
    size_t low = 0, high = track->count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        if (track->observations[middle].time <= time)
            low = middle;
        else
            high = middle;
    }
    const stc_observation *before = &track->observations[low], *after = before + 1;
    const double share = (time - before->time) / (after->time - before->time);
    return before->smoothed[what] + share * (after->smoothed[what] - before->smoothed[what]);
}

stc_run stc_track_run(const stc_track *track, size_t at, size_t count)
{
    const double start = (double)at, length = (double)count;
    const double phase = interpolate(track, STC_PHASE, start);
    return (stc_run){at, count,
                     limit_timing(interpolate(track, STC_TIMING, start + length / 2), at), phase,
                     (interpolate(track, STC_PHASE, start + length) - phase) / length};
}

double stc_track_frequency(const stc_track *track)
{
    const stc_observation *first = track->observations, *last = first + track->count - 1;
    return (last->smoothed[STC_PHASE] - first->smoothed[STC_PHASE]) / (last->time - first->time);
}
