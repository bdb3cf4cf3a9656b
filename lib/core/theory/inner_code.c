/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/inner_code.h"

#include "base/error.h"

#define MOST_SYMBOLS (STC_MAX_ANTENNAS / 2)
#define ROUNDING 1e-9 /* of a row's energy over the matrix's, after single precision */

typedef struct {
    size_t tx, uses, symbols, count;
    double complex *sent;   /* [symbols][count][tx][uses]: by each difference of two points */
    double complex *matrix; /* [tx][uses] */
    int32_t rank;
    double determinant;
} search;

/* Those that are not 0, each once. Gives their number. */
static size_t list_differences(const stc_constellation *constellation, stc_complex *differences)
{
    const size_t points = (size_t)1 << constellation->bits;
    size_t count = 0;
    for (size_t pair = 0; pair < points * points; pair++) {
        const stc_complex gap =
            constellation->points[pair / points] - constellation->points[pair % points];
        size_t known = 0;
        while (known < count && stc_power(differences[known] - gap) > ROUNDING)
            known++;
        if (known == count && gap != 0)
            differences[count++] = gap;
    }
    return count;
}

/* By Gram and Schmidt: the energies that the rows keep multiply to the determinant. */
static void judge(search *self)
{
    double energy = 0, determinant = 1;
    for (size_t i = 0; i < self->tx * self->uses; i++)
        energy += stc_power(self->matrix[i]);
    int32_t rank = 0;
    const double complex *const end = self->matrix + self->tx * self->uses;
    for (double complex *row = self->matrix; row < end; row += self->uses) {
        double kept = 0;
        for (size_t use = 0; use < self->uses; use++)
            kept += stc_power(row[use]);
        if (!(kept > ROUNDING * energy && kept > ROUNDING))
            continue;
        rank++;
        determinant *= kept;
        for (double complex *other = row + self->uses; other < end; other += self->uses) {
            double complex share = 0;
            for (size_t use = 0; use < self->uses; use++)
                share += conj(row[use]) * other[use];
            for (size_t use = 0; use < self->uses; use++)
                other[use] -= share * (1 / kept) * row[use];
        }
    }
    self->rank = rank < self->rank ? rank : self->rank;
    self->determinant = fmin(self->determinant, determinant);
}

/* All blocks that differ in just the symbols of `set`. */
static bool try_set(search *self, unsigned set, stc_budget *budget, double work)
{
    const size_t size = self->tx * self->uses;
    size_t digits[MOST_SYMBOLS + 1] = {0};
    while (digits[__builtin_popcount(set)] == 0) {
        memset(self->matrix, 0, size * sizeof *self->matrix);
        size_t *digit = digits;
        for (unsigned rest = set; rest; rest &= rest - 1) {
            const double complex *sent =
                self->sent + ((size_t)__builtin_ctz(rest) * self->count + *digit++) * size;
            for (size_t i = 0; i < size; i++)
                self->matrix[i] += sent[i];
        }
        judge(self);
        for (digit = digits; ++*digit == self->count && digit < digits + __builtin_popcount(set);)
            *digit++ = 0;
        if (!stc_spend(budget, work))
            return false;
    }
    return true;
}

static stc_status prepare(search *self, const stc_link *link, const stc_layout *layout,
                          stc_pool *pool, stc_error *error)
{
    const size_t size = self->tx * self->uses;
    stc_complex *layers = NULL;
    stc_complex *differences =
        stc_take(pool, (size_t)STC_MAX_POINTS * STC_MAX_POINTS, sizeof(stc_complex));
    STC_TRY(stc_probe_precoder(link, layout, pool, &layers, error));
    self->count = list_differences(&link->code.constellation, differences);
    self->sent = stc_take(pool, self->symbols * self->count * size, sizeof(double complex));
    self->matrix = STC_TAKE(pool, double complex, size);
    STC_TRY(stc_check_pool(pool, error));
    for (size_t n = 0; n < self->symbols * self->count * size; n++) {
        const stc_complex gap = differences[n / size % self->count];
        const size_t part = 2 * (n / size / self->count);
        self->sent[n] = sqrt((double)self->tx) *
                        (crealf(gap) * layers[stc_layer_of(layout, part) * size + n % size] +
                         cimagf(gap) * layers[stc_layer_of(layout, part + 1) * size + n % size]);
    }
    return STC_OK;
}

stc_status stc_search_dispersion(const stc_link *link, const stc_layout *layout, stc_budget *budget,
                                 stc_pool *pool, stc_analysis *result, stc_error *error)
{
    search self = {.tx = layout->tx,
                   .uses = layout->uses,
                   .symbols = layout->width / 2,
                   .rank = (int32_t)layout->tx,
                   .determinant = INFINITY};
    STC_TRY(prepare(&self, link, layout, pool, error));
    const double work = (double)(20 + self.tx * self.uses * (4 + self.tx));
    double blocks = 1;
    size_t length = 0;
    for (; length < self.symbols; length++) {
        blocks *= (double)(self.count * (self.symbols - length)) / (double)(length + 1);
        if (length > 0 && blocks * work >= budget->left)
            break;
        for (unsigned set = 1; set >> self.symbols == 0; set++)
            if ((size_t)__builtin_popcount(set) == length + 1 && !try_set(&self, set, budget, work))
                return stc_refuse(budget, "the search of the blocks", error);
    }
    result->inner_rank = self.rank;
    result->inner_determinant = (size_t)self.rank == self.tx ? self.determinant : 0;
    result->inner_length = length < self.symbols ? (int32_t)length : 0;
    return STC_OK;
}
