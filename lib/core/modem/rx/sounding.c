/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The peak of the correlation with a known burst, to a fraction of a sample. */
#include "base/error.h"
#include "base/numbers.h"
#include "base/pool.h"
#include "dsp/fft.h"

#include <spacetime/modem.h>

#define GRID 8     /* delays tried per sample, so that the best lies on the highest peak */
#define HALVINGS 8 /* of that step, around the best so far */

/* The squared correlation at any delay: one value of the inverse transform of spectrum[size],
 * with the upper half as negative frequencies. */
static double strength_at(const stc_complex *spectrum, size_t size, double delay)
{
    const double complex step = cexp(2 * STC_PI * I * delay / (double)size);
    double complex sum = 0, turn = 1;
    for (size_t k = 0; k < size; k++) {
        sum += spectrum[(k + (size + 1) / 2) % size] * turn;
        turn *= step;
    }
    return stc_power(sum / (double)size);
}

/* Its gain is the squared correlation. */
static stc_arrival find_peak(const stc_complex *spectrum, size_t size, size_t max_delay)
{
    stc_arrival best = {0};
    for (size_t n = 0; n <= GRID * max_delay; n++) {
        const double delay = (double)n / GRID, strength = strength_at(spectrum, size, delay);
        if (strength > best.gain)
            best = (stc_arrival){.gain = strength, .delay = delay};
    }
    for (int halving = 1; halving <= HALVINGS; halving++) {
        const double centre = best.delay, step = ldexp(1.0 / GRID, -halving);
        for (int side = -1; side <= 1; side += 2) {
            const double delay = fmax(0, fmin(centre + side * step, (double)max_delay));
            const double strength = strength_at(spectrum, size, delay);
            if (strength > best.gain)
                best = (stc_arrival){.gain = strength, .delay = delay};
        }
    }
    return best;
}

/* heard[size] -> the spectrum of its correlation with sent[size], which is overwritten too. */
static stc_status correlate(stc_complex *heard, stc_complex *sent, size_t size, stc_error *error)
{
    stc_fft fft = {0};
    const stc_status status = stc_fft_plan(&fft, size, error);
    if (status == STC_OK) {
        stc_fft_forward(&fft, heard);
        stc_fft_forward(&fft, sent);
        for (size_t k = 0; k < size; k++)
            heard[k] *= conjf(sent[k]);
    }
    stc_fft_destroy(&fft);
    return status;
}

stc_status stc_sound(const stc_complex *x, size_t samples, const stc_complex *y, size_t count,
                     double cfo, size_t max_delay, stc_arrival *arrival, stc_error *error)
{
    if (samples > STC_MAX_SAMPLES)
        return stc_fail(error, "samples=%zu must be at most %d", samples, STC_MAX_SAMPLES);
    if (max_delay > STC_MAX_TAPS)
        return stc_fail(error, "max_delay=%zu must be at most %d", max_delay, STC_MAX_TAPS);
    if (!(fabs(cfo) <= 0.5))
        return stc_fail(error, "cfo=%g must be from -0.5 to 0.5", cfo);
    double energy = 0;
    for (size_t n = 0; n < samples; n++)
        energy += stc_power(x[n]);
    if (!(energy > 0 && isfinite(energy)))
        return stc_fail(error, "x has the energy %g, which must be finite and above 0", energy);

    const size_t size = samples + 2 * max_delay;
    stc_pool scratch = {0};
    stc_complex *sent = STC_TAKE(&scratch, stc_complex, 2 * size);
    if (!sent)
        return stc_no_memory(error);
    stc_complex *heard = sent + size;
    memcpy(sent, x, samples * sizeof *x);
    for (size_t n = 0; n < stc_min(count, samples + max_delay); n++)
        heard[n] = (stc_complex)(y[n] * cexp(-2 * STC_PI * I * cfo * (double)n));
    const stc_status status = correlate(heard, sent, size, error);
    if (status == STC_OK) {
        *arrival = find_peak(heard, size, max_delay);
        arrival->gain /= energy * energy;
    }
    stc_release(&scratch);
    return status;
}
