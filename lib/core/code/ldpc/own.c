/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An LDPC code from a user's parity-check matrix. Gaussian elimination finds its encoder. */
#include "base/error.h"
#include "base/numbers.h"
#include "code/ldpc/ldpc.h"

enum { WORD = 64 /* bits of a packed row */ };

stc_status stc_check_parity_checks(const stc_parity_checks *checks, stc_error *error)
{
    if (checks->rows < 1 || checks->columns <= checks->rows || checks->columns > STC_LDPC_LONGEST)
        return stc_fail(
            error,
            "alist has %d checks on %d bits, but must have more bits than checks, and at most %d",
            checks->rows, checks->columns, STC_LDPC_LONGEST);
    int32_t row = 0, column = -1, weight = 0;
    for (const int32_t *one = checks->ones; one < checks->ones + 2 * (ptrdiff_t)checks->count;
         one += 2) {
        const bool same_row = one[0] == row && one[1] > column;
        if (!(same_row || (one[0] > row && one[0] < checks->rows && one[1] >= 0)) ||
            one[1] >= checks->columns)
            return stc_fail(error,
                            "alist has a one at row %d and column %d that is out of range, out of "
                            "order or repeated",
                            one[0], one[1]);
        weight = same_row ? weight + 1 : 1;
        if (weight > STC_LDPC_HEAVIEST_ROW)
            return stc_fail(error, "alist has a check on over %d bits, in row %d",
                            STC_LDPC_HEAVIEST_ROW, row);
        row = one[0];
        column = one[1];
    }
    return weight ? STC_OK : stc_fail(error, "alist has no ones");
}

static bool bit_at(const uint64_t *row, size_t column)
{
    return row[column / WORD] >> column % WORD & 1;
}

/* Rule n gives the n-th parity bit, as the sum of some information bits. */
static void encode(const stc_ldpc *code, uint8_t *word)
{
    const size_t width = stc_divide_up(code->size.length, WORD);
    uint64_t packed[STC_LDPC_LONGEST / WORD] = {0};
    for (size_t column = 0; column < code->size.length; column++)
        packed[column / WORD] |= (uint64_t)word[column] << column % WORD;
    for (size_t rule = 0; rule < code->rows; rule++) {
        uint64_t sum = 0;
        for (size_t n = 0; n < width; n++)
            sum ^= code->parity_rules[rule * width + n] & packed[n];
        word[code->order[code->size.bits + rule]] = (uint8_t)__builtin_parityll(sum);
    }
}

/* Makes `pivot` the only row with this column, if any from `pivot` on has it. */
static bool eliminate(uint64_t *matrix, size_t rows, size_t width, size_t pivot, size_t column)
{
    uint64_t *chosen = matrix + pivot * width, *found = chosen;
    while (found < matrix + rows * width && !bit_at(found, column))
        found += width;
    if (found == matrix + rows * width)
        return false;
    for (size_t n = 0; found != chosen && n < width; n++)
        chosen[n] ^= found[n];
    for (uint64_t *row = matrix; row < matrix + rows * width; row += width)
        if (row != chosen && bit_at(row, column))
            for (size_t n = 0; n <= column / WORD; n++)
                row[n] ^= chosen[n];
    return true;
}

/* Parity bits are taken from the last columns. A check that follows from the others leaves a rule
 * of zeros, and the bit that it is given is always 0. */
static void find_rules(uint64_t *matrix, uint32_t *order, size_t rows, size_t columns)
{
    const size_t width = stc_divide_up(columns, WORD), bits = columns - rows;
    bool is_parity[STC_LDPC_LONGEST] = {false};
    size_t rank = 0;
    for (size_t column = columns; column-- > 0;) {
        is_parity[column] = eliminate(matrix, rows, width, rank, column);
        if (is_parity[column])
            order[bits + rank++] = (uint32_t)column;
    }
    for (size_t column = 0, taken = 0; column < columns; column++)
        if (!is_parity[column])
            order[taken < bits ? taken++ : bits + rank++] = (uint32_t)column;
}

stc_status stc_own_ldpc_make(stc_ldpc *code, const stc_parity_checks *checks, stc_pool *pool,
                             stc_error *error)
{
    const size_t rows = (size_t)checks->rows, columns = (size_t)checks->columns;
    const size_t count = (size_t)checks->count, width = stc_divide_up(columns, WORD);
    uint32_t *starts = STC_TAKE(pool, uint32_t, rows + 1),
             *order = STC_TAKE(pool, uint32_t, columns);
    stc_circulant *blocks = STC_TAKE(pool, stc_circulant, count);
    uint64_t *matrix = STC_TAKE(pool, uint64_t, rows * width);
    STC_TRY(stc_check_pool(pool, error));
    for (size_t n = 0; n < count; n++) {
        const size_t row = (size_t)checks->ones[2 * n], column = (size_t)checks->ones[2 * n + 1];
        starts[row + 1]++;
        blocks[n].column = (uint32_t)column;
        matrix[row * width + column / WORD] |= (uint64_t)1 << column % WORD;
    }
    for (size_t row = 0; row < rows; row++)
        starts[row + 1] += starts[row];
    find_rules(matrix, order, rows, columns);
    *code = (stc_ldpc){{columns - rows, columns}, 1, rows, starts, blocks, order, encode, matrix};
    return STC_OK;
}
