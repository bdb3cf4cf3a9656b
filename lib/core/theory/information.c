/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/information.h"

#include "base/error.h"
#include "channel/emulator.h"
#include "theory/special.h"

#include <string.h>

#define FIRST_DB (-25.0) /* of the table; below it information is proportional to the SNR */
#define STEP_DB 0.25
#define VANISHING (-16)        /* an exponent whose term adds nothing to 1 */
#define MOST_VECTOR_BITS 10    /* in the symbols of all antennas together */
#define FADING_SAMPLES 256     /* of noise for each matrix; each is used with both signs */
#define STORED_TERMS (1 << 21) /* samples times vectors, shared among a few stored matrices */

/* log2 of the sum over points of the likelihood ratio, when `sent` meets `noise`. */
static double equivocation(const stc_constellation *constellation, double amplitude, size_t sent,
                           double complex noise)
{
    double sum = 0;
    for (size_t point = 0; point < (size_t)1 << constellation->bits; point++) {
        const double complex gap = constellation->points[sent] - constellation->points[point];
        const double exponent = stc_power(noise) - stc_power(amplitude * gap + noise);
        sum += exponent > VANISHING ? exp(exponent) : 0;
    }
    return log2(sum);
}

void stc_scalar_information_make(stc_scalar_information *information,
                                 const stc_constellation *constellation, stc_budget *budget)
{
    const size_t points = (size_t)1 << constellation->bits;
    const stc_quadrature rule = stc_gauss_hermite(points > 8 ? 12 : 24);
    const double work = (double)(5 * points * points * rule.count * rule.count);
    for (size_t step = 0; step < STC_INFORMATION_STEPS && stc_heed(budget, work); step++) {
        const double amplitude = stc_from_db((FIRST_DB + STEP_DB * (double)step) / 2);
        double lost = 0;
        for (size_t sent = 0; sent < points; sent++)
            for (size_t i = 0; i < rule.count; i++)
                for (size_t q = 0; q < rule.count; q++)
                    lost += rule.weight[i] * rule.weight[q] *
                            equivocation(constellation, amplitude, sent,
                                         sqrt(0.5) * CMPLX(rule.node[i], rule.node[q]));
        information->table[step] = constellation->bits - lost / (double)points;
    }
}

double stc_scalar_information_at(const stc_scalar_information *information, double snr)
{
    const double *table = information->table, place = (10 * log10(snr) - FIRST_DB) / STEP_DB;
    if (!(place > 0))
        return table[0] * snr / stc_from_db(FIRST_DB);
    if (place >= STC_INFORMATION_STEPS - 1)
        return table[STC_INFORMATION_STEPS - 1];
    const size_t step = (size_t)place;
    return table[step] + (place - (double)step) * (table[step + 1] - table[step]);
}

stc_status stc_joint_information_make(stc_joint_information *information,
                                      const stc_channel *channel,
                                      const stc_constellation *constellation, stc_budget *budget,
                                      stc_pool *pool, stc_error *error)
{
    const size_t bits = channel->tx * constellation->bits;
    if (bits > MOST_VECTOR_BITS)
        return stc_fail(error,
                        "mod=%s on tx=%zu antennas makes 2^%zu vectors, and the exact mutual "
                        "information is limited to 2^%d; choose the approximation mmse, wmf or mfb",
                        constellation->name, channel->tx, bits, MOST_VECTOR_BITS);
    const size_t vectors = (size_t)1 << bits;
    const size_t shared = channel->matrices ? STORED_TERMS / vectors / channel->snapshots : 0;
    const size_t samples = stc_max(stc_min(shared, 1 << 16), FADING_SAMPLES);
    *information =
        (stc_joint_information){.channel = channel,
                                .constellation = constellation,
                                .budget = budget,
                                .tx = channel->tx,
                                .rx = channel->rx,
                                .vectors = vectors,
                                .samples = samples,
                                .heard = STC_TAKE(pool, stc_complex, vectors * channel->rx),
                                .noise = STC_TAKE(pool, stc_complex, samples * channel->rx),
                                .distances = STC_TAKE(pool, float, (samples * vectors)),
                                .projections = STC_TAKE(pool, float, (samples * vectors))};
    return stc_check_pool(pool, error);
}

static void hear_every_vector(const stc_joint_information *self, const stc_complex *h)
{
    const unsigned bits = self->constellation->bits;
    const float amplitude = 1 / sqrtf((float)self->tx);
    for (size_t vector = 0; vector < self->vectors; vector++)
        for (size_t r = 0; r < self->rx; r++) {
            stc_complex sum = 0;
            for (size_t antenna = 0; antenna < self->tx; antenna++)
                sum += h[r * self->tx + antenna] *
                       self->constellation->points[vector >> antenna * bits & ((1U << bits) - 1)];
            self->heard[vector * self->rx + r] = amplitude * sum;
        }
}

void stc_joint_information_prepare(stc_joint_information *self, const stc_complex *h, uint64_t draw)
{
    const size_t rx = self->rx, vectors = self->vectors;
    const stc_random random = stc_sequence(self->channel, STC_DRAW_NOISE, 0, draw);
    memset(self->noise, 0, self->samples * rx * sizeof *self->noise);
    stc_add_gaussian(self->channel->gaussian, &random, 0, 1, self->noise, self->samples * rx);
    hear_every_vector(self, h);
    for (size_t sample = 0; sample < self->samples; sample++) {
        const size_t index = (sample * 619 + draw) % vectors; /* an odd step visits them all */
        const stc_complex *sent = self->heard + index * rx, *noise = self->noise + sample * rx;
        for (size_t vector = 0; vector < vectors; vector++) {
            float distance = 0, projection = 0;
            for (size_t r = 0; r < rx; r++) {
                const stc_complex gap = self->heard[vector * rx + r] - sent[r];
                distance += crealf(conjf(gap) * gap);
                projection += crealf(conjf(noise[r]) * gap);
            }
            self->distances[sample * vectors + vector] = distance;
            self->projections[sample * vectors + vector] = 2 * projection;
        }
    }
    (void)stc_spend(self->budget, (double)(self->samples * vectors * (2 + rx)));
}

double stc_joint_information_at(const stc_joint_information *self, double snr)
{
    const float power = (float)snr, amplitude = (float)sqrt(snr);
    double lost = 0;
    for (size_t first = 0; first < self->samples * self->vectors; first += self->vectors) {
        double sum = 0, mirrored = 0;
        for (size_t term = first; term < first + self->vectors; term++) {
            const float centre = -power * self->distances[term];
            const float swing = amplitude * self->projections[term];
            if (centre + fabsf(swing) > VANISHING) {
                sum += expf(centre + swing);
                mirrored += expf(centre - swing);
            }
        }
        lost += log2(sum * mirrored);
    }
    (void)stc_spend(self->budget, (double)(self->samples * (self->vectors * 8 + 10)));
    return fmax(log2((double)self->vectors) - lost / (2 * (double)self->samples), 0);
}
