/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/numbers.h"
#include "modem/rx/kernels/front.h"

static size_t split(stc_complex *out, size_t stride, const stc_complex *in, size_t count,
                    size_t sps)
{
    size_t bad = 0;
    for (size_t n = 0; n < count; n++)
        for (size_t phase = 0; phase < sps; phase++, in++) {
            const bool good =
                fabsf(crealf(*in)) < STC_LARGEST_SAMPLE && fabsf(cimagf(*in)) < STC_LARGEST_SAMPLE;
            out[phase * stride + n] = good ? *in : 0;
            bad += !good;
        }
    return bad;
}

static void spin(stc_complex *x, size_t count, stc_complex offset, stc_complex first,
                 stc_complex step)
{
    for (size_t n = 0; n < count; n++, first *= step)
        x[n] = (x[n] + offset) * first;
}

static void remove_mean(stc_complex *z)
{
    stc_complex sum = 0;
    for (size_t n = 0; n < STC_PERIOD; n++)
        sum += z[n];
    for (size_t n = 0; n < STC_PERIOD; n++)
        z[n] -= sum * (1.0F / STC_PERIOD);
}

static void correlate(stc_complex *z, size_t periods, stc_complex *products, float *energies)
{
    for (size_t period = 0; period < periods; period++)
        remove_mean(z + period * STC_PERIOD);
    for (size_t hop = 0; hop < periods * (STC_PERIOD / STC_HOP); hop++) {
        products[hop] = 0;
        energies[hop] = 0;
        for (size_t n = 0; n < STC_HOP; n++, z++) {
            products[hop] += *z * conjf(z[-STC_PERIOD]);
            energies[hop] += (float)stc_power(*z);
        }
    }
}

const stc_front_kernels stc_front_plain = {split, spin, correlate};
