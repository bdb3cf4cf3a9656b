/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/pilots.h"

/* A run of pilots that shows less than this share of its amplitude speaks for absence. No run
 * counts for more than MOST_EVIDENCE, so one click of interference cannot end a burst. */
#define FAINT 0.35
#define MOST_EVIDENCE 8.0
#define GONE 12.0

/* Log-likelihood ratios: that a run is pilots although it is not as expected, and that the channel
 * has moved. */
#define RECOGNISED 7.0
#define MOVED 5.0

typedef stc_complex run_rows[STC_MAX_ANTENNAS][STC_MOST_PILOTS];

/* The run with the best ratio of signal to noise and spill. */
static stc_clean_run find_clean_run(const stc_response *response, size_t pilots)
{
    enum { OUTPUTS = STC_MOST_PILOTS + STC_MODEM_TAPS };
    const double pairs = (double)(response->rx * response->tx);
    const double total = stc_power_of_taps(&response->profile, UINT32_MAX) / pairs;
    double heard[OUTPUTS + 1] = {0}, now = 0; /* of the pilots, before each output */
    for (size_t n = 0; n < OUTPUTS; n++) {
        now += n < STC_MODEM_TAPS ? response->profile.power[n] / pairs : 0;
        now -= n >= pilots && n < pilots + STC_MODEM_TAPS
                   ? response->profile.power[n - pilots] / pairs
                   : 0;
        heard[n + 1] = heard[n] + now;
    }
    const size_t strongest = stc_strongest_tap(&response->profile),
                 fewest = stc_max(4, response->tx);
    stc_clean_run best = {strongest, pilots, 0};
    double most = 0;
    for (size_t from = strongest; from + fewest <= strongest + pilots; from++)
        for (size_t count = fewest; from + count <= strongest + pilots; count++) {
            const double signal = heard[from + count] - heard[from];
            const double spill = fmax(0, total - signal / (double)count);
            if (signal / (1 + spill) > most) {
                most = signal / (1 + spill);
                best = (stc_clean_run){from, count, (float)(spill / total)};
            }
        }
    return best;
}

static stc_symbol_rows sent_rows(stc_pilot_reader *reader, ptrdiff_t from)
{
    return (stc_symbol_rows){&reader->sent[0][0] + STC_MARGIN + from, reader->reference.tx,
                             STC_COUNT(reader->sent[0])};
}

static void expect(stc_pilot_reader *reader, const stc_stream *stream)
{
    for (size_t r = 0; r < stream->rx; r++)
        stc_predict(&reader->reference, stream->mix, r,
                    sent_rows(reader, (ptrdiff_t)reader->clean.from - STC_SLOPE_REACH),
                    reader->clean.count + (size_t)2 * STC_SLOPE_REACH, reader->expected[r]);
}

static stc_run next_run(const stc_pilot_reader *reader, const stc_track *track)
{
    return stc_track_predict(track,
                             stc_pilots_at(&reader->layout, reader->segment) + reader->clean.from,
                             reader->clean.count);
}

/* The last run waits for the last echoes of the data too. */
static void wait_for_run(stc_pilot_reader *reader, const stc_burst_channel *channel)
{
    stc_run run = next_run(reader, &channel->track);
    const size_t echoes = (size_t)(31 - __builtin_clz(channel->response.profile.kept));
    reader->length =
        stc_max(run.at + run.count, stc_pilots_at(&reader->layout, reader->segment) + echoes);
    run.count = reader->length - run.at;
    const int64_t due = stc_run_due(&channel->tuning, &run);
    reader->due = due > reader->due ? due : reader->due;
}

stc_status stc_pilots_begin(stc_pilot_reader *reader, const stc_stream *stream,
                            stc_burst_channel *channel, bool first, stc_section_layout layout,
                            stc_error *error)
{
    if (first) {
        stc_copy_response(&reader->reference, &channel->response);
        reader->due = 0;
    }
    reader->layout = layout;
    reader->clean = find_clean_run(&channel->response, layout.pilots);
    reader->segment = 0;
    reader->energy = reader->error = reader->presence = reader->absence = 0;
    memset(reader->sent, 0, channel->response.tx * sizeof *reader->sent);
    const stc_symbol_rows sent = sent_rows(reader, 0);
    stc_write_pilots(sent.tx, layout.pilots, sent.x, sent.stride);
    expect(reader, stream);
    wait_for_run(reader, channel);
    return stc_track_reserve(&channel->track, stc_segments(&layout), error);
}

static stc_comparison compare(const stc_pilot_reader *reader, const stc_stream *stream, run_rows y)
{
    stc_comparison sums = {0};
    for (size_t r = 0; r < stream->rx; r++)
        stc_compare(&sums, stream->mix, y[r], reader->expected[r] + STC_SLOPE_REACH,
                    reader->clean.count);
    return sums;
}

static void measure_frequency(const stc_pilot_reader *reader, size_t rx, run_rows y,
                              const stc_run *run, const stc_comparison *sums, stc_observation *seen)
{
    stc_complex moment = 0;
    float leverage = 0;
    for (size_t r = 0; r < rx; r++)
        for (size_t n = 0; n < run->count; n++) {
            const stc_complex m =
                reader->expected[r][STC_SLOPE_REACH + n] * ((float)n - (float)(run->count - 1) / 2);
            moment += conjf(m) * y[r][n];
            leverage += crealf(m * conjf(m));
        }
    const double share = leverage / (sums->mm + 1e-9);
    seen->frequency =
        run->frequency + cimag(moment * conj(sums->my)) / (stc_power(sums->my) * share + 1e-9);
    seen->frequency_precision = share / seen->variance[STC_PHASE];
}

/* The evidence that two rows of so many terms are alike but for a factor. */
static double likeness(double complex product, double energies, size_t terms)
{
    return -(double)(terms - 1) * log(1 - 0.999 * stc_power(product) / (energies + 1e-30));
}

/* A tone is alike in every run too, but it is also like itself a symbol later. */
static bool is_like_previous(const stc_pilot_reader *reader, size_t rx, run_rows y, double energy)
{
    const size_t count = reader->clean.count;
    double complex product = 0, shifted = 0;
    double before = 0;
    for (size_t r = 0; reader->segment > 0 && r < rx; r++) {
        product += stc_dot(reader->previous[r], y[r], count);
        before += stc_energy(reader->previous[r], count);
        shifted += stc_dot(y[r], y[r] + 1, count - 1);
    }
    return likeness(product, before * energy, rx * count) > RECOGNISED &&
           cabs(shifted) < 0.7 * energy;
}

/* For a run that is not as expected. Gives whether it is pilots all the same, and if the channel
 * has moved, brings the reference's level and its strongest tap up to date. */
static bool adapt(stc_pilot_reader *reader, const stc_stream *stream, run_rows y,
                  stc_comparison *sums)
{
    stc_response *reference = &reader->reference;
    const size_t rx = stream->rx, tx = reference->tx, count = reader->clean.count,
                 tap = stc_strongest_tap(&reference->profile);
    const stc_symbol_rows x = sent_rows(reader, (ptrdiff_t)reader->clean.from - (ptrdiff_t)tap);
    const stc_complex gain = (stc_complex)(sums->my / (sums->mm + 1e-9)), minus = -gain;
    stc_complex changes[STC_MAX_ANTENNAS][STC_MODEM_MAX_TX], left[STC_MOST_PILOTS];
    double unexplained = 0;
    for (size_t r = 0; r < rx; r++) {
        const stc_complex *m = reader->expected[r] + STC_SLOPE_REACH;
        stream->mix(left, y[r], count, &m, &minus, 1);
        unexplained += stc_fit_one_tap(stream->mix, x, count, left, changes[r]);
    }
    const double fitted = (double)(rx * tx), spare = (double)(rx * (count - tx));
    const double noise = spare > 0 ? unexplained / spare : 1;
    const bool recognised =
        likeness(sums->my, sums->mm * sums->yy, sums->terms) > RECOGNISED ||
        (spare > 0 && sums->yy > 0 &&
         fitted * stc_evidence((sums->yy - unexplained) / fitted / (noise + 1e-30)) >
             2 * RECOGNISED) ||
        is_like_previous(reader, rx, y, sums->yy);
    const double moved = (stc_residual(sums) - unexplained) / fitted / fmax(noise, 1);
    if (fitted * stc_evidence(moved) < MOVED || !(recognised || crealf(gain) > FAINT))
        return recognised;

    const float level = cabsf(gain) + 1e-9F;
    for (size_t pair = 0; pair < rx * tx; pair++) {
        for (size_t l = 0; l < STC_MODEM_TAPS; l++)
            reference->h[pair][l] *= level;
        reference->h[pair][tap] +=
            (float)(1 - 1 / moved) * changes[pair / tx][pair % tx] * conjf(gain) / level;
    }
    expect(reader, stream);
    *sums = compare(reader, stream, y);
    return recognised;
}

bool stc_pilots_follow(stc_pilot_reader *reader, const stc_stream *stream,
                       stc_burst_channel *channel)
{
    const stc_run run = next_run(reader, &channel->track);
    run_rows y;
    stc_stream_filter(stream, &channel->tuning, &run, &y[0][0], STC_MOST_PILOTS, NULL);
    stc_comparison sums = compare(reader, stream, y);
    double amplitude = fmax(-1, fmin(creal(sums.my) / (sums.mm + 1e-9), 1));
    const double noise = fmax(1, stc_residual(&sums) / (double)sums.terms);
    const double evidence = fmin(sums.mm / noise, MOST_EVIDENCE);
    if ((noise > 2 || amplitude < FAINT) && adapt(reader, stream, y, &sums))
        amplitude = 1;
    memcpy(reader->previous, y, stream->rx * sizeof *y);

    stc_observation seen = stc_observe(&run, &sums);
    measure_frequency(reader, stream->rx, y, &run, &sums, &seen);
    stc_track_add(&channel->track, &seen);
    reader->energy += sums.mm;
    reader->error += stc_residual(&sums);
    reader->absence = fmax(0, reader->absence + (FAINT - amplitude) * evidence);
    reader->presence += amplitude;
    reader->segment++;
    if (stc_pilots_complete(reader))
        return reader->presence > FAINT * (double)reader->segment;
    wait_for_run(reader, channel);
    return reader->absence < GONE;
}

bool stc_pilots_complete(const stc_pilot_reader *reader)
{
    return reader->segment == stc_segments(&reader->layout);
}
