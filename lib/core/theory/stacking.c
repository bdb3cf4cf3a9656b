/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Hammons and El Gamal's binary rank criterion, on the frames that the link really sends, with
 * their interleavers. A code word has rank tx - n if n independent sums of its rows vanish. The
 * words for which a sum vanishes are a subspace, in which the next sum is then tried. */
#include "theory/stacking.h"

#include "base/error.h"
#include "theory/layout.h"

#include <string.h>

#define MOST_ANTENNAS 12
#define MOST_BITS 4096

typedef struct {
    size_t tx, row, size; /* limbs in a row, and in a word: its rows, then the sum on trial */
    uint64_t *spaces;     /* [tx][bits][size]: a basis for each number of vanishing sums */
    size_t bits, most_sums;
    stc_budget *budget;
} stack;

/* Copies `count` words, each with the sum of the `rows` of it. */
static void sum_rows(const stack *self, const uint64_t *from, size_t count, unsigned rows,
                     uint64_t *to)
{
    memcpy(to, from, count * self->size * sizeof *to);
    for (uint64_t *word = to; word < to + count * self->size; word += self->size)
        for (size_t limb = 0; limb < self->row; limb++) {
            uint64_t sum = 0;
            for (size_t row = 0; row < self->tx; row++)
                sum ^= rows >> row & 1 ? word[row * self->row + limb] : 0;
            word[self->tx * self->row + limb] = sum;
        }
}

/* Gaussian elimination on the sums. Leaves the words whose sum is 0, and gives their number. */
static size_t keep_kernel(const stack *self, uint64_t *words, size_t count)
{
    const size_t size = self->size;
    size_t kept = 0, additions = 0;
    for (size_t index = 0; index < count; index++) {
        const uint64_t *word = words + index * size;
        size_t limb = self->tx * self->row;
        while (limb < size && word[limb] == 0)
            limb++;
        if (limb == size) {
            memmove(words + kept++ * size, word, size * sizeof *word);
            continue;
        }
        const uint64_t pivot = word[limb] & -word[limb];
        for (uint64_t *other = words + (index + 1) * size; other < words + count * size;
             other += size)
            if (other[limb] & pivot) {
                for (size_t i = 0; i < size; i++)
                    other[i] ^= word[i];
                additions++;
            }
    }
    (void)stc_spend(self->budget,
                    0.5 * (double)(count * count) + (double)((2 * count + additions) * size));
    return kept;
}

/* Each set of sums is met once, in echelon form: a sum's last row rises, and is in no other sum. */
static void try_sums(stack *self, size_t sums, size_t count, unsigned last_rows)
{
    const uint64_t *space = self->spaces + sums * self->bits * self->size;
    uint64_t *subspace = self->spaces + (sums + 1) * self->bits * self->size;
    self->most_sums = stc_max(self->most_sums, sums);
    for (size_t last = stc_bits_for((size_t)last_rows + 1); last < self->tx; last++)
        for (unsigned rows = 1U << last; rows < 2U << last; rows++) {
            if (sums + self->tx - last <= self->most_sums || self->most_sums + 1 == self->tx ||
                !stc_spend(self->budget, 2))
                return;
            if (rows & last_rows)
                continue;
            sum_rows(self, space, count, rows, subspace);
            const size_t left = keep_kernel(self, subspace, count);
            if (left > 0)
                try_sums(self, sums + 1, left, last_rows | 1U << last);
        }
}

static stc_status search(const stc_link *link, stc_budget *budget, stc_pool *pool, int32_t *rank,
                         stc_error *error)
{
    const stc_link_info *info = stc_link_describe(link);
    const size_t tx = (size_t)info->config.tx, bits = (size_t)info->config.bits;
    const size_t uses = info->uses, row = stc_divide_up(uses, 64), size = (tx + 1) * row;
    if (!stc_spend(budget, (double)(bits * tx * (10 * uses + 50 * size))))
        return stc_refuse(budget, "the binary rank criterion", error);
    stack self = {tx, row, size, STC_TAKE(pool, uint64_t, tx * bits * size), bits, 0, budget};
    uint8_t *unit = STC_TAKE(pool, uint8_t, bits);
    stc_complex *x = STC_TAKE(pool, stc_complex, tx * uses);
    stc_complex *zero = STC_TAKE(pool, stc_complex, tx * uses);
    STC_TRY(stc_check_pool(pool, error));
    STC_TRY(stc_link_encode(link, unit, 1, zero, tx * uses, error));
    for (size_t bit = 0; bit < bits; unit[bit++] = 0) {
        unit[bit] = 1;
        STC_TRY(stc_link_encode(link, unit, 1, x, tx * uses, error));
        for (size_t place = 0; place < tx * uses; place++)
            self.spaces[bit * size + place / uses * row + place % uses / 64] |=
                (uint64_t)(x[place] != zero[place]) << place % uses % 64;
    }
    try_sums(&self, 0, bits, 0);
    if (!stc_spend(budget, 0))
        return stc_refuse(budget, "the binary rank criterion", error);
    *rank = (int32_t)(tx - self.most_sums);
    return STC_OK;
}

stc_status stc_binary_rank(const stc_link *link, int32_t bits, stc_budget *budget, stc_pool *pool,
                           int32_t *rank, stc_error *error)
{
    if (link->info.config.tx > MOST_ANTENNAS || bits > MOST_BITS)
        return stc_fail(error, "the binary rank criterion is limited to tx=%d and bits=%d",
                        MOST_ANTENNAS, MOST_BITS);
    stc_link *framed = NULL;
    STC_TRY(stc_vary_link(link, NULL, bits, &framed, error));
    const stc_status status = search(framed, budget, pool, rank, error);
    stc_link_destroy(framed);
    return status;
}
