/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/air/tables.h"

#include "base/error.h"
#include "code/ldpc/ldpc.h"

#include <endian.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#define MOST_WORDS (1 << 24)

/* The 32-bit words in an array; 0 if the sizes are absurd. */
static size_t count_words(int32_t a, int32_t b, int32_t c, int32_t words_each)
{
    const double words = (double)a * b * c * words_each;
    return a > 0 && b > 0 && c > 0 && words <= MOST_WORDS ? (size_t)words : 0;
}

static size_t trellis_words(const stc_fsm *trellis)
{
    return trellis->output ? count_words(trellis->states, trellis->inputs, 1, 1) : 0;
}

static size_t dispersion_words(const stc_dispersion *dispersion)
{
    return count_words(dispersion->symbols, dispersion->tx, dispersion->uses, 4);
}

static size_t alist_words(const stc_parity_checks *alist)
{
    return count_words(alist->count, 1, 1, 2);
}

/* Continues a CRC-32 over 32-bit words, each least significant byte first. */
static uLong add_words(uLong crc, const void *words, size_t count)
{
    uint32_t batch[256];
    for (size_t done = 0, size = 0; done < count; done += size) {
        size = count - done < 256 ? count - done : 256;
        memcpy(batch, (const uint32_t *)words + done, size * sizeof *batch);
        for (size_t n = 0; n < size; n++)
            batch[n] = htole32(batch[n]);
        crc = crc32_z(crc, (const Bytef *)batch, size * sizeof *batch);
    }
    return crc;
}

static const char *spell(uLong crc, char *text)
{
    (void)snprintf(text, STC_HASH_DIGITS + 1, "%08x", (unsigned)crc);
    return text;
}

const char *stc_hash_trellis(const stc_fsm *trellis, char text[STC_HASH_DIGITS + 1])
{
    if (!trellis->next)
        return NULL;
    const int32_t sizes[] = {trellis->inputs, trellis->states, trellis->outputs};
    const uLong crc = add_words(add_words(0, sizes, 3), trellis->next, trellis_words(trellis));
    return spell(add_words(crc, trellis->output, trellis_words(trellis)), text);
}

const char *stc_hash_dispersion(const stc_dispersion *dispersion, char text[STC_HASH_DIGITS + 1])
{
    if (!dispersion->matrices)
        return NULL;
    const int32_t sizes[] = {dispersion->symbols, dispersion->tx, dispersion->uses};
    return spell(
        add_words(add_words(0, sizes, 3), dispersion->matrices, dispersion_words(dispersion)),
        text);
}

const char *stc_hash_alist(const stc_parity_checks *alist, char text[STC_HASH_DIGITS + 1])
{
    if (!alist->ones)
        return NULL;
    const int32_t sizes[] = {alist->rows, alist->columns, alist->count};
    return spell(add_words(add_words(0, sizes, 3), alist->ones, alist_words(alist)), text);
}

stc_status stc_copy_tables(stc_tables *tables, stc_pool *pool, stc_error *error)
{
    stc_fsm *trellis = &tables->trellis;
    stc_dispersion *dispersion = &tables->dispersion;
    const size_t branches = trellis_words(trellis), entries = dispersion_words(dispersion);
    if ((trellis->next && !branches) || (dispersion->matrices && !entries))
        return stc_fail(error, "%s must have from 1 to %d numbers in each of its tables",
                        trellis->next && !branches ? "trellis" : "dispersion", MOST_WORDS);
    if (tables->alist.ones)
        STC_TRY(stc_check_parity_checks(&tables->alist, error));
    tables->alist.ones =
        stc_take_copy(pool, tables->alist.ones, alist_words(&tables->alist), sizeof(uint32_t));
    trellis->next = stc_take_copy(pool, trellis->next, branches, sizeof(uint32_t));
    trellis->output = stc_take_copy(pool, trellis->output, branches, sizeof(uint32_t));
    dispersion->matrices = stc_take_copy(pool, dispersion->matrices, entries, sizeof(uint32_t));
    return stc_check_pool(pool, error);
}
