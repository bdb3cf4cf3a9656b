/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The estimated channel at one tap per symbol, and comparing what it predicts with what came. */
#pragma once

#include "dsp/dot.h"
#include "dsp/kernels/mix.h"
#include "modem/air/section.h"

enum {
    STC_SLOPE_REACH = 2,                           /* symbols that stc_compare reads either side */
    STC_MARGIN = STC_MODEM_TAPS + STC_SLOPE_REACH, /* to leave around symbols to be convolved */
    STC_LONGEST_COMPARISON = 256
};

typedef stc_complex stc_taps[STC_MODEM_TAPS];

typedef struct {
    uint32_t kept; /* a bit for each tap that stands out of the noise; the rest are 0 */
    float power[STC_MODEM_TAPS]; /* of each tap, over all pairs of antennas */
} stc_profile;

typedef struct {
    size_t tx, rx;
    stc_profile profile;
    stc_taps h[STC_MAX_ANTENNAS * STC_MODEM_MAX_TX]; /* [rx][tx] */
} stc_response;

/* The taps that a decoder is told of. */
typedef struct {
    size_t first, taps;
} stc_window;

/* Sums over symbols and antennas, of received y, predicted m and m's slope in time d. */
typedef struct {
    size_t terms;
    double yy, mm, dd;
    double _Complex my, dy, md; /* the first factor is conjugated */
} stc_comparison;

/* The log-likelihood ratio, per independent term, that a mean power which noise alone would put at
 * 1 holds a signal. */
double stc_evidence(double power);

/* Quicker than an assignment, which would copy the room for 32 antennas. */
void stc_copy_response(stc_response *to, const stc_response *from);

void stc_sum_tap_powers(stc_response *response);

/* The strongest run of at most `most` taps, without zeros at its ends. */
stc_window stc_best_window(const stc_profile *profile, size_t most);
size_t stc_strongest_tap(const stc_profile *profile);
uint32_t stc_window_mask(stc_window window);
double stc_power_of_taps(const stc_profile *profile, uint32_t mask);

/* Through one receive antenna's h[tx]: out[n] = start[n] + sign times the sum over t, and over the
 * taps l in `mask`, of h[t][l] x[t][n - l]. `start` may be NULL, or `out`. */
void stc_convolve_taps(stc_mix_kernel *mix, const stc_taps *h, uint32_t mask, float sign,
                       stc_symbol_rows x, const stc_complex *start, size_t count, stc_complex *out);

/* What an antenna would hear through the whole response. */
void stc_predict(const stc_response *response, stc_mix_kernel *mix, size_t antenna,
                 stc_symbol_rows x, size_t count, stc_complex *m);

/* Least squares for one antenna's y[count] = the sum over t of h[t] x[t][n], for rows that are
 * nearly orthogonal. Leaves the residual in y, and gives its energy. */
double stc_fit_one_tap(stc_mix_kernel *mix, stc_symbol_rows x, size_t count, stc_complex *y,
                       stc_complex *h);

/* Adds one antenna's y[count] and m[count] to the sums. */
void stc_compare(stc_comparison *sums, stc_mix_kernel *mix, const stc_complex *y,
                 const stc_complex *m, size_t count);

/* The energy of y - m, once m has been turned to the best phase. */
double stc_residual(const stc_comparison *sums);
