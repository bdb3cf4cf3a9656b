/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame has tens of dimensions or more, so the incomplete gamma and beta functions are taken
 * from their normal approximations, at a cost that does not grow with the frame. */
#include "theory/tangential.h"

#define TIGHT_UNION 1e-9 /* below this the cone takes nothing off the union bound */

typedef struct {
    const stc_shells *shells;
    double offset[STC_SHELLS]; /* of a shell's boundaries from the cone's axis */
} cone;

/* Wilson and Hilferty: the probability that so many squared normal variables exceed `sum`. */
static double chi_square_above(double dimensions, double sum)
{
    const double variance = 2 / (9 * dimensions);
    return stc_q((cbrt(sum / dimensions) - 1 + variance) / sqrt(variance));
}

static double width_at(const cone *self, double db)
{
    return sqrt(self->shells->dimensions * stc_from_db(db));
}

/* The best cone is the one whose rim the words' caps cover once. */
static double log_cover(void *context, double db)
{
    const cone *self = context;
    const double width = width_at(self, db), freedom = self->shells->dimensions - 2.5;
    double cover = 0;
    for (size_t shell = 0; shell < self->shells->count; shell++) {
        const double cosine = self->offset[shell] / width;
        if (cosine < 1)
            cover += self->shells->words[shell] * stc_q(sqrt(-freedom * log1p(-cosine * cosine)));
    }
    return log(cover);
}

/* Given the noise along the radius, which leaves `shrink` of every length. */
static double bound_in_slice(const cone *self, double width, double shrink)
{
    if (shrink <= 0)
        return 1;
    const double rim = width * shrink, dimensions = self->shells->dimensions, past_rim = stc_q(rim);
    double bound = chi_square_above(dimensions - 1, rim * rim);
    for (size_t shell = 0; shell < self->shells->count; shell++) {
        const double offset = self->offset[shell] * shrink;
        if (offset < rim)
            bound += self->shells->words[shell] * (stc_q(offset) - past_rim) *
                     (1 - chi_square_above(dimensions - 2, rim * rim - offset * offset));
    }
    return bound;
}

double stc_tangential_bound(const stc_shells *shells, const stc_quadrature *rule)
{
    cone self = {.shells = shells};
    double plain = 0;
    for (size_t shell = 0; shell < shells->count; shell++) {
        const double half = shells->half_distance[shell], sine = half / shells->radius;
        self.offset[shell] = sine < 1 ? half / sqrt(1 - sine * sine) : INFINITY;
        plain += shells->words[shell] * stc_q(half);
    }
    const stc_equation best_width = {log_cover, &self, -20, 30, 0.002, 0.5};
    const double db = plain < TIGHT_UNION ? INFINITY : stc_solve(&best_width, 2);
    if (isinf(db))
        return fmin(plain, 1);
    double bound = 0;
    for (size_t i = 0; i < rule->count; i++)
        bound += rule->weight[i] *
                 bound_in_slice(&self, width_at(&self, db), 1 - rule->node[i] / shells->radius);
    return fmin(fmin(bound, plain), 1);
}
