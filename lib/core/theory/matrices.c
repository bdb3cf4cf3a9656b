/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Branch and bound over pairs of paths. Columns can only add to a rank or a determinant, so a pair
 * is dropped as soon as its complete columns reach the least value so far. */
#include "theory/matrices.h"

#include "base/error.h"
#include "theory/layers.h"
#include "theory/special.h"

#include <string.h>

#define LONGEST 240 /* symbols in an event, below STC_APART */
#define MOST_USES 64
/* Pivots are taken of MAGNIFIED G + I, where rounding cannot pass for a dimension. */
#define MAGNIFIED 1e10
#define LEAST_EIGENVALUE 1e-7

static bool shorten(const stc_merging *merging, size_t step)
{
    const stc_cycle *cycle = merging->cycle;
    const stc_stage *stage = &cycle->stage[step];
    const size_t inputs = (size_t)1 << stage->input_bits, states = stage->states;
    const size_t states_after = stc_stage_at(cycle, step + 1)->states;
    uint8_t *here = merging->symbols[step];
    const uint8_t *after = merging->symbols[(step + 1) % cycle->stages];
    bool shortened = false;
    for (size_t a = 0; a < states; a++)
        for (size_t b = 0; b < a; b++) {
            size_t least = STC_APART;
            for (size_t i = a * inputs; i < (a + 1) * inputs; i++)
                for (size_t j = b * inputs; j < (b + 1) * inputs; j++)
                    least = stc_min(least, after[stage->next[i] * states_after + stage->next[j]]);
            if (least + stage->width < here[a * states + b]) {
                here[a * states + b] = here[b * states + a] = (uint8_t)(least + stage->width);
                shortened = true;
            }
        }
    return shortened;
}

stc_status stc_merging_make(stc_merging *merging, const stc_cycle *cycle, stc_budget *budget,
                            stc_pool *pool, stc_error *error)
{
    STC_TRY(stc_check_pairs(cycle, error));
    *merging = (stc_merging){cycle, STC_TAKE(pool, uint8_t *, cycle->stages)};
    STC_TRY(stc_check_pool(pool, error));
    for (size_t step = 0; step < cycle->stages; step++) {
        const size_t states = cycle->stage[step].states;
        merging->symbols[step] = STC_TAKE(pool, uint8_t, states * states);
        STC_TRY(stc_check_pool(pool, error));
        for (size_t pair = 0; pair < states * states; pair++)
            merging->symbols[step][pair] = pair / states == pair % states ? 0 : STC_APART;
    }
    for (bool shortened = true; shortened;) {
        shortened = false;
        for (size_t step = cycle->stages; step-- > 0;) {
            const double branches =
                (double)(cycle->stage[step].states << cycle->stage[step].input_bits);
            if (!stc_spend(budget, branches * branches))
                return stc_refuse(budget, "pairing the code's paths", error);
            shortened |= shorten(merging, step);
        }
    }
    return STC_OK;
}

typedef struct {
    const stc_merging *merging;
    size_t tx, delay;
    bool determinant;
    double least, enough;
    size_t start, end;        /* the symbols that an event may take */
    size_t shortest_cut;      /* the least length of the events that went past `end` */
    bool merged_unsettled;    /* whether an event ended that a later one might add to */
    stc_complex *differences; /* [symbols] */
    double complex *grams;    /* [columns + 2][tx][tx]: of the first columns; then two spare */
    stc_factor factor;
    stc_budget *budget;
    stc_status status;
    stc_error *error;
    bool ended;
} explorer;

static double complex *gram_of(const explorer *self, size_t columns)
{
    return self->grams + (2 + columns) * self->tx * self->tx;
}

/* sum = gram + d d^H for one column d, of the first `symbols`. */
static void add_column(const explorer *self, const double complex *gram, size_t column,
                       size_t symbols, double complex *sum)
{
    const size_t tx = self->tx;
    double complex d[STC_MAX_ANTENNAS];
    for (size_t row = 0; row < tx; row++) {
        const size_t symbol = (column - row * self->delay) * tx + row;
        d[row] = column >= row * self->delay && symbol < symbols ? self->differences[symbol] : 0;
    }
    for (size_t row = 0; row < tx; row++)
        for (size_t other = row; other < tx; other++)
            sum[row * tx + other] = gram[row * tx + other] + d[row] * conj(d[other]);
    (void)stc_spend(self->budget, (double)(tx * (tx + 3)));
}

/* The rank or the determinant, from pivots or eigenvalues that are `scale` times too large. */
static double value_of(const explorer *self, const double *factors, double scale)
{
    double rank = 0, determinant = 1;
    for (size_t row = 0; row < self->tx; row++) {
        const bool counts = factors[row] > LEAST_EIGENVALUE * scale;
        rank += counts;
        determinant *= counts ? factors[row] / scale : 0;
    }
    return self->determinant ? determinant : rank;
}

static double estimate(explorer *self, const double complex *gram)
{
    double pivots[STC_MAX_ANTENNAS];
    stc_pivots(&self->factor, gram, self->tx, MAGNIFIED, pivots);
    (void)stc_spend(self->budget, stc_pivot_work(self->tx));
    return value_of(self, pivots, MAGNIFIED) * (1 + 1e-5); /* so that ties are dropped */
}

/* Rows that begin in different columns past the complete ones are independent of all others. */
static size_t late_rows(const explorer *self, size_t symbols)
{
    size_t starts[STC_MAX_ANTENNAS], count = 0;
    for (size_t row = 0; row < self->tx; row++) {
        size_t symbol = row;
        while (symbol < symbols && self->differences[symbol] == 0)
            symbol += self->tx;
        const size_t column = symbol / self->tx + row * self->delay;
        bool fresh = symbol < symbols && column >= symbols / self->tx;
        for (size_t i = 0; i < count; i++)
            fresh &= starts[i] != column;
        if (fresh)
            starts[count++] = column;
    }
    (void)stc_spend(self->budget, (double)(10 * self->tx));
    return count;
}

/* An event has ended; `value` is that of its complete columns. */
static void finish(explorer *self, size_t symbols, double value)
{
    const size_t size = self->tx * self->tx, complete = symbols / self->tx;
    const size_t columns = stc_divide_up(symbols, self->tx) + (self->tx - 1) * self->delay;
    const double complex *gram = gram_of(self, complete);
    for (size_t column = complete; column < columns; column++, gram = self->grams)
        add_column(self, gram, column, symbols, self->grams);
    self->merged_unsettled |= columns > complete;
    if ((columns > complete ? estimate(self, gram) : value) >= self->least)
        return;
    double eigenvalues[STC_MAX_ANTENNAS];
    memcpy(self->grams + size, gram, size * sizeof *gram);
    self->status = stc_eigenvalues(self->grams + size, self->tx, eigenvalues, self->error);
    if (self->status == STC_OK)
        self->least = fmin(self->least, value_of(self, eigenvalues, 1));
    self->ended = !stc_spend(self->budget, (double)(400 * size)) || self->status != STC_OK ||
                  self->least <= self->enough;
}

static void explore(explorer *self, size_t step, size_t symbol, size_t a, size_t b, double value);

/* Takes the branches a and b. */
static void take(explorer *self, size_t step, size_t symbol, size_t a, size_t b, double value)
{
    const stc_cycle *cycle = self->merging->cycle;
    const stc_stage *stage = stc_stage_at(cycle, step);
    const size_t width = stage->width, symbols = symbol + width;
    for (size_t i = 0; i < width; i++)
        self->differences[symbol + i] = cycle->constellation.points[stage->labels[a * width + i]] -
                                        cycle->constellation.points[stage->labels[b * width + i]];
    const size_t before = symbol / self->tx, complete = symbols / self->tx;
    for (size_t column = before; column < complete; column++)
        add_column(self, gram_of(self, column), column, symbols, gram_of(self, column + 1));
    if (complete > before && (!self->determinant || complete >= self->tx))
        value = estimate(self, gram_of(self, complete));
    if (value + (self->determinant ? 0 : (double)late_rows(self, symbols)) >= self->least)
        return;
    if (stage->next[a] == stage->next[b])
        finish(self, symbols, value);
    else
        explore(self, step + 1, symbols, stage->next[a], stage->next[b], value);
}

/* Follows all branches from the states a and b that can merge in time. */
static void explore(explorer *self, size_t step, size_t symbol, size_t a, size_t b, double value)
{
    const stc_cycle *cycle = self->merging->cycle;
    const stc_stage *stage = stc_stage_at(cycle, step);
    const size_t inputs = (size_t)1 << stage->input_bits;
    const size_t states_after = stc_stage_at(cycle, step + 1)->states;
    const uint8_t *to_merge = self->merging->symbols[(step + 1) % cycle->stages];
    self->ended |= !stc_spend(self->budget, (double)(40 + inputs * (30 + 2 * inputs)));
    for (size_t i = a * inputs; i < (a + 1) * inputs; i++)
        for (size_t j = a == b ? i + 1 : b * inputs; j < (b + 1) * inputs && !self->ended; j++) {
            const size_t end =
                symbol + stage->width + to_merge[stage->next[i] * states_after + stage->next[j]];
            if (end <= self->end)
                take(self, step, symbol, i, j, value);
            else
                self->shortest_cut = stc_min(self->shortest_cut, end - self->start);
        }
}

/* All events of up to `length` symbols. */
static void explore_all(explorer *self, size_t length)
{
    const stc_cycle *cycle = self->merging->cycle;
    self->shortest_cut = SIZE_MAX;
    self->merged_unsettled = false;
    for (size_t step = 0, symbol = 0; step < stc_cycle_turn(cycle, self->tx); step++) {
        self->start = symbol % self->tx;
        self->end = self->start + length;
        memset(self->differences, 0, self->start * sizeof *self->differences);
        for (size_t state = 0; state < stc_stage_at(cycle, step)->states; state++)
            explore(self, step, self->start, state, state, 0);
        symbol += stc_stage_at(cycle, step)->width;
    }
}

stc_status stc_search_matrices(const stc_merging *merging, const stc_matrix_goal *goal,
                               double spare_work, stc_budget *budget, stc_pool *pool,
                               stc_matrix_result *result, stc_error *error)
{
    const size_t tx = goal->tx, longest = stc_min(LONGEST, MOST_USES * tx);
    explorer self = {.merging = merging,
                     .tx = tx,
                     .delay = stc_min(goal->delay, longest / tx + 2), /* rows are then disjoint */
                     .determinant = goal->determinant,
                     .least = goal->known,
                     .enough = goal->enough,
                     .differences = STC_TAKE(pool, stc_complex, longest + tx),
                     .grams = STC_TAKE(pool, double complex, (longest / tx + 5) * tx * tx),
                     .factor = stc_factor_make(STC_UNBIASED, tx, tx - 1, pool),
                     .budget = budget,
                     .error = error};
    STC_TRY(stc_check_pool(pool, error));
    explore_all(&self, 0);
    size_t done = 0;
    while (!self.ended && self.shortest_cut <= longest && self.least > self.enough) {
        const size_t length = self.shortest_cut;
        explore_all(&self, length);
        if (done == 0 && !self.ended)
            budget->left = fmin(budget->left, spare_work * budget->effort.effort);
        if (!self.ended)
            done = length;
    }
    STC_TRY(self.status);
    const bool enough = self.least <= self.enough;
    if (budget->stopped || (done == 0 && !enough))
        return stc_refuse(budget, "trying even the shortest error events", error);
    const bool exhausted = !self.ended && self.shortest_cut == SIZE_MAX && !self.merged_unsettled;
    *result = (stc_matrix_result){self.least, (int32_t)done, enough || exhausted};
    return STC_OK;
}
