/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A Cauchy Reed-Solomon code, on ISA-L's arithmetic. */
#include "base/error.h"

#include <isa-l/erasure_code.h>
#include <limits.h>
#include <spacetime/erasure.h>
#include <stdlib.h>
#include <string.h>

#define MOST STC_ERASURE_MAX_PIECES
#define TABLE_BYTES 32 /* that ISA-L expands each coefficient into */

static stc_status check_sizes(size_t count, size_t parity_count, size_t bytes, stc_error *error)
{
    if (count < 1 || count > MOST || parity_count > MOST - count)
        return stc_fail(error, "count=%zu must be from 1, and with %zu parity pieces at most %d",
                        count, parity_count, MOST);
    if (bytes < 1 || bytes > INT_MAX / MOST)
        return stc_fail(error, "bytes=%zu must be from 1 to %d", bytes, INT_MAX / MOST);
    return STC_OK;
}

static uint8_t coefficient(size_t parity_number, size_t data_number)
{
    return gf_inv((uint8_t)(parity_number ^ data_number));
}

/* out[rows][bytes] = matrix[rows][columns] in[columns][bytes] */
static stc_status multiply(uint8_t *matrix, size_t rows, size_t columns, const uint8_t *in,
                           uint8_t *out, size_t bytes, stc_error *error)
{
    uint8_t *tables = malloc(TABLE_BYTES * rows * columns);
    if (!tables)
        return stc_no_memory(error);
    uint8_t *sources[MOST], *targets[MOST];
    for (size_t column = 0; column < columns; column++)
        sources[column] = (uint8_t *)in + column * bytes; /* ISA-L only reads them */
    for (size_t row = 0; row < rows; row++)
        targets[row] = out + row * bytes;
    ec_init_tables((int)columns, (int)rows, matrix, tables);
    ec_encode_data((int)bytes, (int)columns, (int)rows, tables, sources, targets);
    free(tables);
    return STC_OK;
}

stc_status stc_erasure_encode(const uint8_t *data, size_t count, size_t bytes, uint8_t *parity,
                              size_t parity_count, stc_error *error)
{
    STC_TRY(check_sizes(count, parity_count, bytes, error));
    if (!parity_count)
        return STC_OK;
    uint8_t matrix[MOST * MOST / 4]; /* rows and columns add up to MOST at most */
    for (size_t row = 0; row < parity_count; row++)
        for (size_t column = 0; column < count; column++)
            matrix[row * count + column] = coefficient(count + row, column);
    return multiply(matrix, parity_count, count, data, parity, bytes, error);
}

/* The rows in which parity stands in for data. */
typedef struct {
    size_t count;
    size_t rows[MOST / 2];
} erasures;

static stc_status find_erasures(const uint8_t *numbers, size_t count, erasures *lost,
                                stc_error *error)
{
    bool used[MOST] = {false};
    lost->count = 0;
    for (size_t row = 0; row < count; row++) {
        if (numbers[row] == row)
            continue;
        if (numbers[row] < count || used[numbers[row]])
            return stc_fail(error, "numbers[%zu]=%d must be %zu, or a parity piece named once", row,
                            numbers[row], row);
        used[numbers[row]] = true;
        lost->rows[lost->count++] = row;
    }
    return STC_OK;
}

/* Takes the data that is present out of each parity piece, which leaves sums of the lost alone. */
static stc_status cancel_present(const uint8_t *pieces, const uint8_t *numbers, size_t count,
                                 size_t bytes, const erasures *lost, uint8_t *sums,
                                 stc_error *error)
{
    uint8_t matrix[MOST * MOST / 4];
    for (size_t row = 0; row < lost->count; row++) {
        const size_t own = lost->rows[row];
        for (size_t column = 0; column < count; column++)
            matrix[row * count + column] =
                numbers[column] == column ? coefficient(numbers[own], column) : column == own;
    }
    return multiply(matrix, lost->count, count, pieces, sums, bytes, error);
}

static stc_status solve(const uint8_t *sums, const uint8_t *numbers, size_t bytes,
                        const erasures *lost, uint8_t *solved, stc_error *error)
{
    uint8_t matrix[MOST * MOST / 4], inverse[MOST * MOST / 4];
    const size_t size = lost->count;
    for (size_t row = 0; row < size; row++)
        for (size_t column = 0; column < size; column++)
            matrix[row * size + column] = coefficient(numbers[lost->rows[row]], lost->rows[column]);
    gf_invert_matrix(matrix, inverse, (int)size); /* no Cauchy matrix is singular */
    return multiply(inverse, size, size, sums, solved, bytes, error);
}

stc_status stc_erasure_recover(uint8_t *pieces, const uint8_t *numbers, size_t count, size_t bytes,
                               stc_error *error)
{
    erasures lost;
    STC_TRY(check_sizes(count, 0, bytes, error));
    STC_TRY(find_erasures(numbers, count, &lost, error));
    if (!lost.count)
        return STC_OK;
    uint8_t *sums = malloc(2 * lost.count * bytes);
    if (!sums)
        return stc_no_memory(error);
    uint8_t *solved = sums + lost.count * bytes;
    stc_status status = cancel_present(pieces, numbers, count, bytes, &lost, sums, error);
    if (status == STC_OK)
        status = solve(sums, numbers, bytes, &lost, solved, error);
    for (size_t row = 0; status == STC_OK && row < lost.count; row++)
        memcpy(pieces + lost.rows[row] * bytes, solved + row * bytes, bytes);
    free(sums);
    return status;
}
