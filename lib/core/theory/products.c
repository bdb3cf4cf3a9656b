/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Safar and Liu's norm products, by dynamic programming over pairs of states. */
#include "theory/products.h"

#include "base/error.h"

#define MOST_COLUMNS 64

typedef struct {
    const stc_stage *stage;
    double distance[STC_MAX_POINTS][STC_MAX_POINTS];
    /* The least products of the paths that have differed in so many columns, and in one more. */
    double *open[2]; /* [states][states], the lower state first */
    double closed[2];
    bool changed; /* whether open[0] has */
} multiplier;

static void extend(multiplier *self, size_t a, size_t b, double product)
{
    const stc_stage *stage = self->stage;
    const size_t inputs = (size_t)1 << stage->input_bits, width = stage->width;
    for (size_t i = a * inputs; i < (a + 1) * inputs; i++)
        for (size_t j = a == b ? i + 1 : b * inputs; j < (b + 1) * inputs; j++) {
            double norm = 0;
            for (size_t row = 0; row < width; row++)
                norm +=
                    self->distance[stage->labels[i * width + row]][stage->labels[j * width + row]];
            const size_t lower = stc_min(stage->next[i], stage->next[j]);
            const size_t upper = stc_max(stage->next[i], stage->next[j]), differs = norm > 0;
            double *least = lower == upper ? &self->closed[differs]
                                           : &self->open[differs][lower * stage->states + upper];
            const double longer = differs ? product * norm : product;
            if (longer < *least) {
                *least = longer;
                self->changed |= !differs;
            }
        }
}

/* Adds one column in which the paths differ, after any number in which they do not. */
static bool extend_all(multiplier *self, stc_budget *budget)
{
    const stc_stage *stage = self->stage;
    const double work = (double)((4 + stage->width) << 2 * stage->input_bits);
    do {
        self->changed = false;
        for (size_t a = 0; a < stage->states; a++)
            for (size_t b = a; b < stage->states; b++) {
                const double product = self->open[0][a * stage->states + b];
                if (isfinite(product) && !stc_spend(budget, work))
                    return false;
                if (isfinite(product))
                    extend(self, a, b, product);
            }
    } while (self->changed);
    return true;
}

static void move_on(multiplier *self)
{
    for (size_t pair = 0; pair < self->stage->states * self->stage->states; pair++) {
        self->open[0][pair] = self->open[1][pair];
        self->open[1][pair] = INFINITY;
    }
    self->closed[0] = self->closed[1];
    self->closed[1] = INFINITY;
}

stc_status stc_norm_products(const stc_cycle *cycle, size_t count, stc_budget *budget,
                             stc_pool *pool, int32_t *fewest, double *products, stc_error *error)
{
    STC_TRY(stc_check_pairs(cycle, error));
    const size_t states = cycle->stage->states, pairs = states * states;
    multiplier self = {.stage = cycle->stage,
                       .open = {STC_TAKE(pool, double, pairs), STC_TAKE(pool, double, pairs)},
                       .closed = {INFINITY, INFINITY}};
    STC_TRY(stc_check_pool(pool, error));
    const stc_complex *points = cycle->constellation.points;
    for (size_t a = 0; a < STC_MAX_POINTS; a++)
        for (size_t b = 0; b < STC_MAX_POINTS; b++)
            self.distance[a][b] = stc_power(points[a] - points[b]);
    for (size_t pair = 0; pair < pairs; pair++) {
        self.open[0][pair] = pair / states == pair % states ? 1 : INFINITY;
        self.open[1][pair] = INFINITY;
    }
    size_t found = 0;
    for (int32_t columns = 0; found < count; columns++, move_on(&self)) {
        if (!extend_all(&self, budget))
            return stc_refuse(budget, "the search for norm products", error);
        if (found == 0 && columns > MOST_COLUMNS)
            return stc_fail(error, "no error event differs in up to %d columns", MOST_COLUMNS);
        if (found == 0 && isfinite(self.closed[0]))
            *fewest = columns;
        if (found > 0 || isfinite(self.closed[0]))
            products[found++] = isfinite(self.closed[0]) ? self.closed[0] : 0;
    }
    return STC_OK;
}
