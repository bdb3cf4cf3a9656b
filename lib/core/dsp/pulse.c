/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/pulse.h"

#include <math.h>

/* Exactly 0 at whole numbers, so that a whole delay stays one tap. */
static double sinc(double t)
{
    if (t == rint(t))
        return t == 0;
    return sin(M_PI * t) / (M_PI * t);
}

double stc_root_raised_cosine(double t, double rolloff)
{
    /* The flat part of the spectrum and its two skirts; this form has no poles. */
    const double skirts = sinc(rolloff * t + 0.25) * cos(M_PI * (t + 0.25)) +
                          sinc(rolloff * t - 0.25) * cos(M_PI * (t - 0.25));
    return (1 - rolloff) * sinc((1 - rolloff) * t) + rolloff * skirts;
}

double stc_raised_cosine(double t, double rolloff)
{
    return sinc(t) * M_PI_4 * (sinc(rolloff * t + 0.5) + sinc(rolloff * t - 0.5));
}

/* The integral of a unit step that a Gaussian filter with BT = 0.3 has smoothed. */
static double smooth_ramp(double t)
{
    const double sigma = sqrt(M_LN2) / (2 * M_PI * 0.3);
    const double z = t / sigma;
    return t * erfc(-z * M_SQRT1_2) / 2 + sigma * exp(-z * z / 2) / sqrt(2 * M_PI);
}

/* The sine of GMSK's phase as it rises to pi / 2 in 4 symbols, and then falls back in 4. */
static double phase_sine(double t)
{
    const double rising = 4 - fabs(t - 4);
    return sin(M_PI_2 * (smooth_ramp(rising - 1.5) - smooth_ramp(rising - 2.5)));
}

double stc_linearised_gmsk(double t)
{
    if (fabs(t) >= 2.5)
        return 0;
    double product = 1;
    for (int symbol = 0; symbol < 4; symbol++)
        product *= phase_sine(t + 2.5 + symbol);
    return product;
}

static double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; term > 1e-12; k++) {
        term *= x * x / (4 * k * k);
        sum += term;
    }
    return sum;
}

double stc_kaiser_sinc(double t, double reach)
{
    const double kaiser_beta = 7;
    const double place = t / reach;
    if (fabs(place) >= 1)
        return 0;
    return sinc(t) * bessel_i0(kaiser_beta * sqrt(1 - place * place)) / bessel_i0(kaiser_beta);
}

double stc_windowed_sinc(double t)
{
    return stc_kaiser_sinc(t, STC_SINC_REACH);
}
