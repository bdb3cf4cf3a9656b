/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The received samples that are still needed, and the filters that read them.
 *
 * Positions count symbol periods since the last reset. Each phase of a period has its own row, so
 * that a filter which keeps one output per symbol is a weighted sum of whole rows. */
#pragma once

#include "dsp/whitener.h"
#include "modem/rx/kernels/front.h"

#define STC_CARRIER_RANGE 0.035 /* cycles per sample, to either side */

enum {
    STC_HISTORY = 512,     /* zeros before position 0 */
    STC_TIMING_STEPS = 128 /* of the matched filter, per sample */
};

typedef struct {
    size_t rx, sps;
    stc_mix_kernel *mix;
    const stc_front_kernels *kernels;
    float *pulses; /* [STC_TIMING_STEPS][2 * STC_PULSE_REACH * sps] */
    stc_complex lowpass[2 * STC_PULSE_REACH * STC_MODEM_MAX_SPS];
    float lowpass_gain; /* for DC */
    stc_complex *rows;  /* [rx][sps][capacity] */
    size_t capacity;
    int64_t first, end; /* the whole periods held */
    size_t partial;     /* samples held of the period at `end` */
} stc_stream;

/* How to read one burst: its symbol n lies at position origin + delay + n. */
typedef struct {
    int64_t origin;
    double delay;
    double carrier; /* radians per symbol; set it with stc_tune */
    stc_complex turns[2 * STC_PULSE_REACH * STC_MODEM_MAX_SPS]; /* of the carrier, at each tap */
    stc_complex dc[STC_MAX_ANTENNAS];
    stc_whitener whitener;
} stc_tuning;

/* A run of a burst's symbols, with what has drifted since it was tuned. */
typedef struct {
    size_t at, count;
    double timing;    /* symbols late */
    double phase;     /* radians, at the first symbol */
    double frequency; /* radians per symbol */
} stc_run;

/* The stream starts as all zeros, and must be closed even if this fails. */
stc_status stc_stream_open(stc_stream *stream, size_t rx, size_t sps, stc_error *error);
void stc_stream_close(stc_stream *stream);
void stc_stream_reset(stc_stream *stream);

/* Makes room for `count` samples, if need be by forgetting the positions before `keep`. */
stc_status stc_stream_make_room(stc_stream *stream, size_t count, int64_t keep, stc_error *error);

/* Appends y[rx][from .. from + count). Returns the number of bad samples, which become zeros. */
size_t stc_stream_append(stc_stream *stream, const stc_complex *const *y, size_t from,
                         size_t count);

/* The mean of each period's samples: a rough matched filter that needs no timing. */
void stc_stream_average(const stc_stream *stream, size_t antenna, int64_t at, size_t count,
                        stc_complex *out);

/* The same with a sharp filter, which keeps out what lies beside the band. It reads STC_PULSE_REACH
 * periods to either side. */
void stc_stream_lowpass(const stc_stream *stream, size_t antenna, int64_t at, size_t count,
                        stc_complex *out);

/* The share of the samples' real and imaginary parts that lie at the end of their range, on the
 * antenna where it is largest. */
double stc_stream_clipped(const stc_stream *stream, int64_t at, size_t count);

void stc_tune(const stc_stream *stream, stc_tuning *tuning, double carrier);

/* The `end` that the stream must have reached before the run can be filtered. */
int64_t stc_run_due(const stc_tuning *tuning, const stc_run *run);

/* The matched filter, with DC and carrier corrected and the noise whitened: y[rx][stride]. If
 * `leak` is not NULL, it gets what a DC of 1 would add at a gain of 1. */
void stc_stream_filter(const stc_stream *stream, const stc_tuning *tuning, const stc_run *run,
                       stc_complex *y, size_t stride, stc_complex *leak);
