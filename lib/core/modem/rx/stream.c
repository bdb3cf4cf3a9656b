/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/stream.h"

#include "base/error.h"
#include "base/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    FIRST_CAPACITY = 8 * STC_HISTORY + 8 /* rows a power of two apart would share cache sets */
};

static size_t filter_taps(const stc_stream *stream)
{
    return stream->sps * 2 * STC_PULSE_REACH;
}

/* The pulse, shortened so that the band still passes at the largest carrier offset, and tapered. */
static void design_lowpass(stc_stream *stream)
{
    const double sps = (double)stream->sps, taps = (double)filter_taps(stream);
    for (size_t tap = 0; tap < filter_taps(stream); tap++) {
        const double time = ((double)tap - (taps - 1) / 2) / sps;
        const double taper = cos(STC_PI * time / (2 * STC_PULSE_REACH + 1));
        stream->lowpass[tap] =
            (float)(taper * stc_pulse(time * (0.93 + STC_CARRIER_RANGE * sps), stream->sps));
        stream->lowpass_gain += crealf(stream->lowpass[tap]);
    }
}

stc_status stc_stream_open(stc_stream *stream, size_t rx, size_t sps, stc_error *error)
{
    stc_isa isa = STC_PLAIN;
    STC_TRY(stc_choose_isa(&isa, error));
    *stream = (stc_stream){.rx = rx,
                           .sps = sps,
                           .mix = STC_PICK(isa, stc_mix),
                           .kernels = STC_PICK(isa, stc_front),
                           .capacity = FIRST_CAPACITY};
    const size_t taps = filter_taps(stream);
    stream->pulses = malloc(STC_TIMING_STEPS * taps * sizeof *stream->pulses);
    stream->rows = malloc(rx * sps * stream->capacity * sizeof *stream->rows);
    if (!stream->pulses || !stream->rows)
        return stc_no_memory(error);
    for (size_t step = 0; step < STC_TIMING_STEPS; step++)
        for (size_t tap = 0; tap < taps; tap++) {
            const double sample = (double)tap + 1 - ((double)step + 0.5) / STC_TIMING_STEPS;
            stream->pulses[step * taps + tap] =
                (float)stc_pulse(sample / (double)sps - STC_PULSE_REACH, sps);
        }
    design_lowpass(stream);
    stc_stream_reset(stream);
    return STC_OK;
}

void stc_stream_close(stc_stream *stream)
{
    free(stream->pulses);
    free(stream->rows);
}

static stc_complex *row_at(const stc_stream *stream, size_t antenna, size_t phase, int64_t position)
{
    return stream->rows + (antenna * stream->sps + phase) * stream->capacity +
           (position - stream->first);
}

void stc_stream_reset(stc_stream *stream)
{
    stream->first = -STC_HISTORY;
    stream->end = 0;
    stream->partial = 0;
    for (size_t row = 0; row < stream->rx * stream->sps; row++)
        memset(stream->rows + row * stream->capacity, 0, STC_HISTORY * sizeof *stream->rows);
}

stc_status stc_stream_make_room(stc_stream *stream, size_t count, int64_t keep, stc_error *error)
{
    const size_t added = count / stream->sps + 2, rows = stream->rx * stream->sps;
    if ((size_t)(stream->end - stream->first) + added <= stream->capacity)
        return STC_OK;
    keep = keep > stream->first ? keep : stream->first;
    const size_t kept = (size_t)(stream->end - keep) + 1;
    size_t capacity = stream->capacity;
    stc_complex *target = stream->rows;
    if (2 * kept + added > capacity) { /* so that no sample is moved often */
        capacity = 3 * kept + added;
        target = malloc(rows * capacity * sizeof *target);
        if (!target)
            return stc_no_memory(error);
    }
    for (size_t row = 0; row < rows; row++)
        memmove(target + row * capacity, row_at(stream, 0, row, keep), kept * sizeof *target);
    if (target != stream->rows)
        free(stream->rows);
    stream->rows = target;
    stream->capacity = capacity;
    stream->first = keep;
    return STC_OK;
}

size_t stc_stream_append(stc_stream *stream, const stc_complex *const *y, size_t from, size_t count)
{
    size_t bad = 0;
    while (count) {
        /* Whole periods if there are any, or else what fits into one. */
        const size_t phases = stc_min(count, stream->sps - stream->partial);
        const size_t periods = phases == stream->sps ? count / phases : 1;
        for (size_t antenna = 0; antenna < stream->rx; antenna++)
            bad += stream->kernels->split(row_at(stream, antenna, stream->partial, stream->end),
                                          stream->capacity, y[antenna] + from, periods, phases);
        from += periods * phases;
        count -= periods * phases;
        stream->partial = (stream->partial + phases) % stream->sps;
        stream->end += stream->partial ? 0 : (int64_t)periods;
    }
    return bad;
}

void stc_stream_average(const stc_stream *stream, size_t antenna, int64_t at, size_t count,
                        stc_complex *out)
{
    const stc_complex *rows[STC_MODEM_MAX_SPS];
    stc_complex weights[STC_MODEM_MAX_SPS];
    for (size_t phase = 0; phase < stream->sps; phase++) {
        rows[phase] = row_at(stream, antenna, phase, at);
        weights[phase] = 1 / (float)stream->sps;
    }
    stream->mix(out, NULL, count, rows, weights, stream->sps);
}

/* A filter's rows, for a first tap that is `phase` samples into a period. */
static void list_rows(const stc_stream *stream, size_t antenna, int64_t period, size_t phase,
                      const stc_complex **rows)
{
    const stc_complex *first = row_at(stream, antenna, 0, period);
    for (size_t tap = 0; tap < filter_taps(stream); tap++, phase++) {
        if (phase == stream->sps) {
            phase = 0;
            first++;
        }
        rows[tap] = first + phase * stream->capacity;
    }
}

void stc_stream_lowpass(const stc_stream *stream, size_t antenna, int64_t at, size_t count,
                        stc_complex *out)
{
    const stc_complex *rows[STC_COUNT(stream->lowpass)];
    list_rows(stream, antenna, at - STC_PULSE_REACH, stream->sps / 2, rows);
    stream->mix(out, NULL, count, rows, stream->lowpass, filter_taps(stream));
}

/* A converter that uses only a few of its steps is often at the largest too, but is not clipping.
 */
static double clipped_share(const stc_stream *stream, size_t antenna, int64_t at, size_t count)
{
    float largest = 0, smallest = INFINITY;
    size_t at_the_end = 0;
    for (int counting = 0; counting < 2; counting++)
        for (size_t phase = 0; phase < stream->sps; phase++) {
            const float *parts = (const float *)row_at(stream, antenna, phase, at);
            for (size_t n = 0; n < 2 * count; n++) {
                const float size = fabsf(parts[n]);
                largest = size > largest ? size : largest;
                smallest = size > 0 && size < smallest ? size : smallest;
                at_the_end += counting && size > 0.99F * largest;
            }
        }
    return largest > 8 * smallest ? (double)at_the_end / (double)(2 * count * stream->sps) : 0;
}

double stc_stream_clipped(const stc_stream *stream, int64_t at, size_t count)
{
    double most = 0;
    for (size_t antenna = 0; antenna < stream->rx; antenna++)
        most = fmax(most, clipped_share(stream, antenna, at, count));
    return most;
}

void stc_tune(const stc_stream *stream, stc_tuning *tuning, double carrier)
{
    const double complex step = cexp(-I * carrier / (double)stream->sps);
    double complex turn = 1;
    tuning->carrier = carrier;
    for (size_t tap = 0; tap < filter_taps(stream); tap++, turn *= step)
        tuning->turns[tap] = (stc_complex)turn;
}

int64_t stc_run_due(const stc_tuning *tuning, const stc_run *run)
{
    return tuning->origin + (int64_t)floor(tuning->delay + run->timing) +
           (int64_t)(run->at + run->count) + STC_PULSE_REACH + 1;
}

static stc_complex phasor(double angle)
{
    const float wrapped = (float)(angle - 2 * STC_PI * floor(angle / (2 * STC_PI)));
    return CMPLXF(cosf(wrapped), sinf(wrapped));
}

void stc_stream_filter(const stc_stream *stream, const stc_tuning *tuning, const stc_run *run,
                       stc_complex *y, size_t stride, stc_complex *leak)
{
    /* The first tap is `phase` samples into the period `whole`, counted from the origin. */
    const size_t sps = stream->sps, taps = filter_taps(stream);
    const double late = tuning->delay + run->timing, periods = floor(late);
    const size_t steps = stc_min((size_t)((late - periods) * (double)(sps * STC_TIMING_STEPS)),
                                 sps * STC_TIMING_STEPS - 1);
    const int64_t whole = (int64_t)periods + (int64_t)run->at - STC_PULSE_REACH;
    const size_t phase = steps / STC_TIMING_STEPS + 1;
    const float *pulse = stream->pulses + steps % STC_TIMING_STEPS * taps;

    const stc_complex *rows[STC_COUNT(tuning->turns)];
    stc_complex weights[STC_COUNT(tuning->turns)], dc_gain = 0;
    list_rows(stream, 0, tuning->origin + whole, phase, rows);
    for (size_t tap = 0; tap < taps; tap++) {
        weights[tap] = pulse[tap] * tuning->turns[tap];
        dc_gain += weights[tap];
    }
    const stc_complex first =
        phasor(-tuning->carrier * ((double)whole + (double)phase / (double)sps) - run->phase);
    const stc_complex step = phasor(-tuning->carrier - run->frequency);

    for (size_t antenna = 0; antenna < stream->rx; antenna++, y += stride) {
        for (size_t tap = 0; antenna && tap < taps; tap++)
            rows[tap] += sps * stream->capacity;
        stream->mix(y, NULL, run->count, rows, weights, taps);
        stream->kernels->spin(y, run->count, -dc_gain * tuning->dc[antenna],
                              tuning->whitener.gain[antenna] * first, step);
    }
    stc_null(&tuning->whitener, stream->mix, y - stream->rx * stride, stride, run->count);
    if (leak) {
        memset(leak, 0, run->count * sizeof *leak);
        stream->kernels->spin(leak, run->count, dc_gain, first, step);
    }
}
