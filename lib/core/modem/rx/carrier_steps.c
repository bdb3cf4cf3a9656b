/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/carrier_steps.h"

#include "base/pool.h"

#define WOBBLE 0.3     /* radians by which one advance of the phase usually differs from the last */
#define COST_OF_STEP 8 /* minus the logarithm of its probability */
#define LEAST_CORNER 0.8 /* radians, likewise */

enum { TURNS = 5 /* tried, centred on none */ };

static double phase_of(const stc_observation *observation)
{
    return observation->measured[STC_PHASE];
}

/* The phase's rate from the observation before this one, with one of the turns. */
static double rate_with(const stc_observation *now, size_t turn)
{
    const double advance = remainder(phase_of(now) - phase_of(now - 1), 2 * STC_PI);
    return (advance + 2 * STC_PI * ((double)turn - (TURNS - 1) / 2.0)) / (now->time - now[-1].time);
}

static double misfit_of(const stc_observation *now, double rate)
{
    /* At a step only one end has this frequency, so no misfit counts for much. */
    double cost = 0;
    for (const stc_observation *end = now - 1; end <= now; end++)
        cost +=
            fmin(end->frequency_precision * (rate - end->frequency) * (rate - end->frequency) / 4,
                 COST_OF_STEP);
    return cost;
}

/* Viterbi's algorithm, with the number of turns as the state. The training has none. */
static void choose_turns(stc_track *track, uint8_t (*came_from)[TURNS])
{
    stc_observation *seen = track->observations;
    double costs[TURNS], next[TURNS];
    for (size_t turn = 0; turn < TURNS; turn++)
        costs[turn] = turn == TURNS / 2 ? 0 : INFINITY;
    for (size_t n = 2; n < track->count; n++) {
        for (size_t turn = 0; turn < TURNS; turn++) {
            const double rate = rate_with(seen + n, turn), span = seen[n].time - seen[n - 1].time;
            next[turn] = INFINITY;
            for (size_t before = 0; before < TURNS; before++) {
                const double change = fabs(rate - rate_with(seen + n - 1, before)) * span;
                const double cost =
                    costs[before] + fmin(change / WOBBLE, COST_OF_STEP + change / 2);
                if (cost < next[turn]) {
                    next[turn] = cost;
                    came_from[n][turn] = (uint8_t)before;
                }
            }
            next[turn] += misfit_of(seen + n, rate);
        }
        memcpy(costs, next, sizeof costs);
    }
    size_t turn = 0;
    for (size_t other = 1; other < TURNS; other++)
        turn = costs[other] < costs[turn] ? other : turn;
    for (size_t n = track->count - 1; n > 0; turn = came_from[n--][turn])
        seen[n].smoothed[STC_PHASE] = rate_with(seen + n, turn);
    for (size_t n = 1; n < track->count; n++)
        seen[n].measured[STC_PHASE] =
            phase_of(seen + n - 1) +
            seen[n].smoothed[STC_PHASE] * (seen[n].time - seen[n - 1].time);
}

static double rate_before(const stc_observation *now)
{
    return (phase_of(now) - phase_of(now - 1)) / (now->time - now[-1].time);
}

/* Where the lines before and after an advance meet within it, if they do and the lines are
 * straight. */
static bool find_corner(const stc_observation *now, const stc_observation *end,
                        stc_observation *corner)
{
    const double span = now->time - now[-1].time, before = rate_before(now - 1),
                 after = rate_before(now + 1);
    const double corner_size = fabs(after - before) * span;
    if (corner_size < LEAST_CORNER ||
        fabs(before - rate_before(now - 2)) * span > corner_size / 8 ||
        (now + 2 < end && fabs(after - rate_before(now + 2)) * span > corner_size / 8))
        return false;
    const double share = (rate_before(now) - after) / (before - after);
    *corner = *now;
    corner->time = now[-1].time + share * span;
    corner->measured[STC_PHASE] = phase_of(now - 1) + before * share * span;
    corner->variance[STC_TIMING] = 1e3;
    return share > 0.03 && share < 0.97;
}

stc_status stc_follow_carrier_steps(stc_track *track, stc_error *error)
{
    STC_TRY(stc_track_reserve(track, track->count, error));
    stc_pool scratch = {0};
    uint8_t(*came_from)[TURNS] = stc_take(&scratch, track->count, TURNS);
    STC_TRY(stc_check_pool(&scratch, error));
    choose_turns(track, came_from);
    stc_release(&scratch);

    stc_observation *seen = track->observations, corner;
    for (size_t n = 3; n + 1 < track->count; n++)
        if (find_corner(seen + n, seen + track->count, &corner)) {
            memmove(seen + n + 1, seen + n, (track->count++ - n) * sizeof *seen);
            seen[n++] = corner;
        }
    return STC_OK;
}
