/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/response.h"

#include "base/numbers.h"
#include "dsp/strongest.h"

double stc_evidence(double power)
{
    return power > 1 ? power - 1 - log(power) : 0;
}

void stc_copy_response(stc_response *to, const stc_response *from)
{
    memcpy(to, from, offsetof(stc_response, h) + from->rx * from->tx * sizeof *from->h);
}

void stc_sum_tap_powers(stc_response *response)
{
    for (size_t tap = 0; tap < STC_MODEM_TAPS; tap++) {
        response->profile.power[tap] = 0;
        for (size_t pair = 0; pair < response->rx * response->tx; pair++)
            response->profile.power[tap] += (float)stc_power(response->h[pair][tap]);
    }
}

uint32_t stc_window_mask(stc_window window)
{
    return ((1U << window.taps) - 1) << window.first;
}

double stc_power_of_taps(const stc_profile *profile, uint32_t mask)
{
    double power = 0;
    for (mask &= profile->kept; mask; mask &= mask - 1)
        power += profile->power[__builtin_ctz(mask)];
    return power;
}

stc_window stc_best_window(const stc_profile *profile, size_t most)
{
    double power[STC_MODEM_TAPS];
    for (size_t tap = 0; tap < STC_MODEM_TAPS; tap++)
        power[tap] = stc_power_of_taps(profile, 1U << tap);
    const size_t taps = stc_min(most, STC_MODEM_TAPS);
    const stc_window run = {stc_strongest_run(power, STC_MODEM_TAPS, taps), taps};
    const uint32_t kept = stc_window_mask(run) & profile->kept;
    const uint32_t best = kept ? kept : profile->kept & -profile->kept;
    const size_t first = (size_t)__builtin_ctz(best), end = 32 - (size_t)__builtin_clz(best);
    return (stc_window){first, end - first};
}

size_t stc_strongest_tap(const stc_profile *profile)
{
    return stc_best_window(profile, 1).first;
}

void stc_convolve_taps(stc_mix_kernel *mix, const stc_taps *h, uint32_t mask, float sign,
                       stc_symbol_rows x, const stc_complex *start, size_t count, stc_complex *out)
{
    const stc_complex *rows[STC_MODEM_MAX_TX * STC_MODEM_TAPS];
    stc_complex weights[STC_COUNT(rows)];
    size_t terms = 0;
    for (; mask; mask &= mask - 1)
        for (size_t t = 0; t < x.tx; t++, terms++) {
            const int tap = __builtin_ctz(mask);
            rows[terms] = x.x + t * x.stride - tap;
            weights[terms] = sign * h[t][tap];
        }
    mix(out, start, count, rows, weights, terms);
}

void stc_predict(const stc_response *response, stc_mix_kernel *mix, size_t antenna,
                 stc_symbol_rows x, size_t count, stc_complex *m)
{
    stc_convolve_taps(mix, response->h + antenna * response->tx, response->profile.kept, 1, x, NULL,
                      count, m);
}

/* Gauss-Seidel, for as long as it gains much. */
double stc_fit_one_tap(stc_mix_kernel *mix, stc_symbol_rows x, size_t count, stc_complex *y,
                       stc_complex *h)
{
    memset(h, 0, x.tx * sizeof *h);
    double left = stc_energy(y, count), before = INFINITY;
    for (int sweep = 0; sweep < 4 && left < before / 2; sweep++) {
        for (size_t t = 0; t < x.tx; t++) {
            const stc_complex *row = x.x + t * x.stride;
            const stc_complex step =
                -stc_dot(row, y, count) * (1 / (stc_energy(row, count) + 1e-6F));
            mix(y, y, count, &row, &step, 1);
            h[t] -= step;
        }
        before = left;
        left = stc_energy(y, count);
    }
    return left;
}

void stc_compare(stc_comparison *sums, stc_mix_kernel *mix, const stc_complex *y,
                 const stc_complex *m, size_t count)
{
    /* The slope of the raised cosine of roll-off 0.35, one and two symbols from its peak. */
    static const stc_complex slopes[] = {-0.306F, 0.890F, -0.890F, 0.306F};
    const stc_complex *const neighbours[] = {m + 2, m + 1, m - 1, m - 2};
    stc_complex d[STC_LONGEST_COMPARISON];
    mix(d, NULL, count, neighbours, slopes, STC_COUNT(slopes));
    sums->terms += count;
    sums->yy += crealf(stc_dot(y, y, count));
    sums->mm += crealf(stc_dot(m, m, count));
    sums->dd += crealf(stc_dot(d, d, count));
    sums->my += stc_dot(m, y, count);
    sums->dy += stc_dot(d, y, count);
    sums->md += stc_dot(m, d, count);
}

double stc_residual(const stc_comparison *sums)
{
    return fmax(0, sums->yy + sums->mm - 2 * sqrt(stc_power(sums->my)));
}
