/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/diagnosis.h"

/* A link needs about this much above its capacity limit, with a code and without. */
#define CODED_GAP_DB 5.5
#define UNCODED_GAP_DB 10.0
#define HARMLESS_DB 12.0 /* a disturbance this far below what the link bears explains nothing */

#define LEAST_CLIPPED 0.03
#define LEAST_SHARE 0.15 /* of the training's residual, that a cause must explain */
#define FAST_MOTION                                                                                \
    0.4 /* radians rms, from one run of pilots to the next, at one bit per symbol                  \
         */
#define LEAST_GAIN_DB 3.0
#define LEAST_COLOUR 1.0    /* nats: nulling takes two thirds of an antenna's noise */
#define PERIODIC_EXCESS 2.5 /* of the residual over what differs between the preamble's periods */
#define LOW_RANK_DB 9.0
#define FADE_DB 9.0 /* by which the SINR may fall short of what the training promised */
#define LEAST_IDLE_NOISE                                                                           \
    0.55 /* before a burst, over that in its training, if that is plain noise */

enum { PILOT_SPACING = 264, MOST_INSPECTED = 8192, WOBBLE_RUN = 4 };

/* What the training shows. Powers are summed over the antennas, at the level of the input, and the
 * shares are of the residual, beyond what chance gives. */
typedef struct {
    double signal, residual;
    double aperiodic;    /* the part of the residual that does not repeat with the preamble */
    double motion_share; /* explained by a strongest tap that moves along a line */
    double motion;       /* that tap's rms change per symbol, over its size */
    double gain_share, gain_db; /* by a level that does, and its change over the training */
    double wobble_share;        /* by a gain and a phase that change from symbol to symbol */
    double echo_share;          /* by echoes beyond the response */
    double colour;
} symptoms;

static double decibels(double ratio)
{
    return 10 * log10(ratio + 1e-30);
}

static void measure_trends(const stc_trainer *trainer, size_t tap, symptoms *found)
{
    const double middle = (double)(trainer->length - 1) / 2, length = (double)trainer->length;
    double moved = 0, changes = 0, along = 0, leverage = 1e-60;
    for (size_t r = 0; r < trainer->rx; r++) {
        const stc_complex *y = trainer->y + r * trainer->stride,
                          *residual = trainer->residual + r * trainer->stride;
        for (size_t t = 0; t < trainer->tx; t++) {
            const stc_complex *x = trainer->x + t * trainer->stride - tap;
            const double energy = length * length * length / 12 / (double)trainer->tx;
            double complex sum = 0;
            for (size_t n = 0; n < trainer->length; n++)
                sum += ((double)n - middle) * conjf(x[n]) * residual[n];
            moved += stc_power(sum) / energy;
            changes += stc_power(sum / energy) / (double)trainer->tx;
        }
        for (size_t n = 0; n < trainer->length; n++) {
            const double complex ramp = ((double)n - middle) * (y[n] - residual[n]);
            along += creal(conj(ramp) * residual[n]);
            leverage += stc_power(ramp);
        }
    }
    found->motion_share = moved / (found->residual * length);
    found->motion = sqrt(changes / found->signal);
    found->gain_share = along * along / leverage / (found->residual * length);
    const double half = fmax(-0.9, fmin(along / leverage * length / 3, 0.9));
    found->gain_db = 2 * decibels((1 + half) / (1 - half));
}

static double measure_wobble(const stc_trainer *trainer)
{
    double explained = 0;
    for (size_t first = 0; first < trainer->length; first += WOBBLE_RUN) {
        double complex sum = 0;
        double energy = 1e-60;
        for (size_t r = 0; r < trainer->rx; r++)
            for (size_t n = r * trainer->stride + first;
                 n < r * trainer->stride + first + WOBBLE_RUN; n++) {
                const double complex m = trainer->y[n] - trainer->residual[n];
                sum += conj(m) * trainer->residual[n];
                energy += stc_power(m);
            }
        explained += stc_power(sum) / energy;
    }
    return explained / (double)trainer->length;
}

static double measure_echoes(const stc_trainer *trainer, double residual)
{
    double energy = 0, lags = 0;
    for (ptrdiff_t lag = STC_NEAREST_ECHO; lag <= STC_FARTHEST_ECHO; lag++)
        if (lag < 0 || lag >= STC_MODEM_TAPS) {
            energy += stc_echo_energy(trainer, lag);
            lags++;
        }
    const double chance = lags * (double)trainer->tx / (double)trainer->length;
    return energy / (residual * (double)trainer->length) - 1.3 * chance;
}

static symptoms examine_training(stc_trainer *trainer, const stc_loss *loss)
{
    const size_t rx = trainer->rx, tap = stc_strongest_tap(&loss->channel->response.profile);
    const double length = (double)trainer->length;
    stc_recall_training(trainer, loss->stream, loss->channel);
    stc_whitener tuning = loss->channel->tuning.whitener;
    float largest = 0; /* keeps floats in range at any level of the input */
    for (size_t r = 0; r < rx; r++)
        largest = fmaxf(largest, tuning.gain[r]);
    for (size_t r = 0; r < rx; r++)
        tuning.gain[r] /= largest;
    stc_unwhiten(&tuning, trainer->y, trainer->stride, trainer->length);
    stc_unwhiten(&tuning, trainer->residual, trainer->stride, trainer->length);

    symptoms found = {.signal = 1e-30, .residual = 1e-30};
    for (size_t r = 0; r < rx; r++) {
        found.residual +=
            stc_energy(trainer->residual + r * trainer->stride, trainer->length) / length;
        found.signal += stc_energy(trainer->y + r * trainer->stride, trainer->length) / length;
    }
    found.signal = fmax(found.signal - found.residual, 1e-30);
    found.aperiodic = stc_aperiodic_power(trainer);
    found.wobble_share = measure_wobble(trainer) / found.residual - 1 / (double)(WOBBLE_RUN * rx);
    found.echo_share = measure_echoes(trainer, found.residual);
    measure_trends(trainer, tap, &found);

    stc_covariance covariance;
    memset(covariance, 0, rx * rx * sizeof *covariance);
    stc_add_covariance(covariance, rx, trainer->residual, trainer->stride, trainer->length, 1);
    found.colour = stc_design_whitener(&tuning, covariance, rx, 0) - (double)(rx * rx) / length;
    return found;
}

static double needed_db(const stc_link_info *link)
{
    return stc_capacity_limit_db(link) + (link->states != 1 ? CODED_GAP_DB : UNCODED_GAP_DB);
}

/* The error of interpolating between pilots grows with the fourth power of the motion. */
static bool is_fast(double motion, const stc_link_info *link)
{
    return motion * PILOT_SPACING > FAST_MOTION * pow(10, (CODED_GAP_DB - needed_db(link)) / 40);
}

/* The largest step, or else the change from the first cell to the last if the response kept its
 * shape. Fading would not. */
static double gain_change_db(const stc_section_receiver *receiver)
{
    double most = 0;
    for (size_t step = 0; step < receiver->gain_steps.count; step++)
        for (size_t r = 0; r < receiver->signal.rx; r++) {
            const double change = 2 * decibels(receiver->gain_steps.steps[step].gain[r]);
            most = fabs(change) > fabs(most) ? change : most;
        }
    const stc_estimator *estimator = &receiver->estimator;
    const size_t row = estimator->tx * STC_MODEM_TAPS;
    if (most != 0 || estimator->tx == 1)
        return most;
    double change = 0;
    for (size_t r = 0; r < estimator->rx; r++) {
        const stc_complex *first = *stc_response_at(estimator, 0) + r * row;
        for (size_t part = 1; part <= 4; part++) {
            const stc_complex *later =
                *stc_response_at(estimator, receiver->signal.length * part / 4) + r * row;
            const double before = stc_energy(first, row), after = stc_energy(later, row);
            const double alike = after < before / 10 ? 0.5 : 0.97; /* a faint one is noisy */
            if (stc_power(stc_dot(first, later, row)) < alike * before * after)
                return 0;
            change +=
                part == 4 && before > 0 ? decibels(after / before) / (double)estimator->rx : 0;
        }
    }
    return change;
}

/* The response's rms change per symbol, over its size. A mere change of level is left out. */
static double estimated_motion(const stc_estimator *estimator)
{
    const size_t size = estimator->rx * estimator->tx * STC_MODEM_TAPS;
    double change = 0, energy = 1e-30;
    for (size_t cell = 1; estimator->rate > 0 && cell < estimator->cells; cell++) {
        const stc_complex *now = *stc_response_at(estimator, cell * STC_CELL), *before = now - size;
        const double both = sqrt((double)stc_energy(now, size) * stc_energy(before, size));
        change += 2 * (both - creal(stc_dot(before, now, size)));
        energy += both;
    }
    return sqrt(fmax(change, 0) / energy) / STC_CELL;
}

/* The causes that the training shows. They come first because each also spoils the others'
 * measures. */
static stc_finding judge_training(const symptoms *found, const stc_loss *loss, double harmless)
{
    const double to_doppler = 1 / (2 * STC_PI * (double)loss->stream->sps);
    if (found->residual < harmless * found->signal)
        return (stc_finding){STC_UNKNOWN, NAN};
    if (found->gain_share > LEAST_SHARE && found->gain_share > 0.8 * found->motion_share &&
        fabs(found->gain_db) > LEAST_GAIN_DB &&
        loss->channel->response.rx * loss->channel->response.tx > 1)
        return (stc_finding){STC_GAIN_CHANGE, found->gain_db};
    if (found->motion_share > LEAST_SHARE && is_fast(found->motion, loss->link))
        return (stc_finding){STC_MOTION, found->motion * to_doppler};
    if (found->echo_share > 2 * LEAST_SHARE &&
        found->residual > PERIODIC_EXCESS / 2 * found->aperiodic)
        return (stc_finding){STC_MULTIPATH, fmax(0, found->residual - found->aperiodic) /
                                                (found->signal + found->residual)};
    if (found->colour > LEAST_COLOUR && found->motion_share < LEAST_SHARE &&
        found->wobble_share < 2 * LEAST_SHARE &&
        found->residual < PERIODIC_EXCESS * found->aperiodic)
        return (stc_finding){STC_INTERFERENCE, decibels(found->residual / found->signal)};
    return (stc_finding){STC_UNKNOWN, NAN};
}

static stc_finding judge_section(const symptoms *found, const stc_loss *loss, double harmless)
{
    const stc_section_receiver *receiver = loss->receiver;
    const stc_response *trained = &loss->channel->response;
    const double unused =
        stc_power_of_taps(&trained->profile, ~stc_window_mask(receiver->frames.window));
    const double unused_share = unused / (stc_power_of_taps(&trained->profile, UINT32_MAX) + 1e-30);
    if (unused_share > harmless && unused > (double)(trained->rx * trained->tx))
        return (stc_finding){STC_MULTIPATH, unused_share};
    const double motion = estimated_motion(&receiver->estimator);
    /* An interferer also shakes the estimate, but it leaves more behind than such motion would. */
    const bool interfered =
        receiver->interference > harmless && found->wobble_share < 2 * LEAST_SHARE;
    const double turn = motion * PILOT_SPACING;
    if (is_fast(motion, loss->link) && !(interfered && receiver->interference > turn * turn))
        return (stc_finding){STC_MOTION, motion / (2 * STC_PI * (double)loss->stream->sps)};
    return interfered ? (stc_finding){STC_INTERFERENCE, decibels(receiver->interference)}
                      : (stc_finding){STC_UNKNOWN, NAN};
}

/* Noise is there before the burst too. What comes with the signal is distortion of some kind. */
static bool was_noisy_before(const stc_loss *loss)
{
    enum { COUNT = STC_IDLE_LEAD - 3 * STC_PULSE_REACH };
    const size_t rx = loss->stream->rx;
    stc_complex y[STC_MAX_ANTENNAS * COUNT];
    stc_tuning earlier = loss->channel->tuning;
    earlier.origin -= COUNT + STC_PULSE_REACH;
    stc_stream_filter(loss->stream, &earlier, &(stc_run){.count = COUNT}, y, COUNT, NULL);
    return earlier.origin < 0 ||
           stc_energy(y, rx * COUNT) > LEAST_IDLE_NOISE * (double)(rx * COUNT);
}

/* The SINR on each transmit antenna that gives the trained channel's capacity. With echoes it is an
 * upper bound. */
static double trained_sinr_db(const stc_response *trained)
{
    const size_t rx = trained->rx, row = trained->tx * STC_MODEM_TAPS;
    stc_covariance covariance;
    for (size_t n = 0; n < rx * rx; n++)
        covariance[n] = n % (rx + 1) == 0;
    stc_add_covariance(covariance, rx, *trained->h, row, row, 1 / (double)trained->tx);
    stc_whitener whitener;
    stc_design_whitener(&whitener, covariance, rx, 0);
    double capacity = 0;
    for (size_t r = 0; r < rx; r++)
        capacity -= 2 * logf(whitener.gain[r]);
    return decibels(expm1(capacity / (double)trained->tx));
}

/* The SINR is low, and what holds it down is plain noise. */
static stc_finding judge_level(const symptoms *found, const stc_loss *loss)
{
    const double sinr_db = loss->receiver ? loss->receiver->least_sinr_db : loss->snr_db;
    if (sinr_db > needed_db(loss->link) || found->residual > PERIODIC_EXCESS * found->aperiodic ||
        fmax(found->wobble_share, found->motion_share) > 2 * LEAST_SHARE)
        return (stc_finding){STC_UNKNOWN, NAN};
    const double trained_db = trained_sinr_db(&loss->channel->response);
    if (trained_db > needed_db(loss->link) + FADE_DB)
        return (stc_finding){STC_UNKNOWN, NAN};
    if (loss->receiver && loss->snr_db - trained_db > LOW_RANK_DB && loss->channel->response.tx > 1)
        return (stc_finding){STC_LOW_RANK, loss->snr_db - trained_db};
    return was_noisy_before(loss) ? (stc_finding){STC_WEAK, loss->snr_db}
                                  : (stc_finding){STC_UNKNOWN, NAN};
}

stc_finding stc_diagnose(stc_trainer *trainer, const stc_loss *loss)
{
    const int64_t origin = loss->channel->tuning.origin;
    const double clipped = stc_stream_clipped(
        loss->stream, origin, stc_min((size_t)(loss->end - origin), MOST_INSPECTED));
    if (clipped > LEAST_CLIPPED)
        return (stc_finding){STC_CLIPPING, clipped};
    const double harmless = pow(10, -(needed_db(loss->link) + HARMLESS_DB) / 10);
    const symptoms found = examine_training(trainer, loss);
    stc_finding finding = judge_training(&found, loss, harmless);
    /* Fast fading can mimic a step. */
    const double gain_db = loss->receiver ? gain_change_db(loss->receiver) : 0;
    if (loss->receiver && fabs(gain_db) > LEAST_GAIN_DB && finding.cause != STC_MOTION &&
        !is_fast(estimated_motion(&loss->receiver->estimator), loss->link))
        return (stc_finding){STC_GAIN_CHANGE, gain_db};
    if (finding.cause == STC_UNKNOWN && loss->receiver)
        finding = judge_section(&found, loss, harmless);
    return finding.cause == STC_UNKNOWN ? judge_level(&found, loss) : finding;
}
