/* SPDX-License-Identifier: GPL-3.0-or-later */
/* LDPC codes: those of IEEE 802.11n by name, or a user's own matrix. They have no trellis. */
#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"
#include "code/code.h"

enum { MOST_PUNCTURED = 4 /* one parity bit in so many; beyond that, the code soon gets weak */ };

static bool recognises(const stc_link_config *config)
{
    size_t index = 0;
    return config->alist.ones ||
           (config->code &&
            stc_find_name("code", config->code, stc_wifi_code_at, &index, NULL) == STC_OK);
}

static stc_ldpc_fit share_out(stc_ldpc_size size, size_t bits, bool punctures)
{
    const size_t words = stc_divide_up(bits, size.bits), share = stc_divide_up(bits, words);
    const size_t parity = size.length - size.bits;
    const size_t least = punctures ? parity - parity / MOST_PUNCTURED : parity;
    return (stc_ldpc_fit){words, share, stc_max(stc_divide_up(share * parity, size.bits), least)};
}

/* The shortest of a rate's codes that needs no more words than its longest. */
static size_t choose_length(size_t rate, size_t bits)
{
    const size_t share = share_out(stc_wifi_size(rate, STC_LDPC_LENGTHS - 1), bits, true).bits;
    size_t length = 0;
    while (stc_wifi_size(rate, length).bits < share)
        length++;
    return length;
}

static stc_ldpc_fit fit(const stc_code *code, size_t bits)
{
    const stc_parity_checks *own = &code->ldpc.own;
    if (own->ones)
        return share_out((stc_ldpc_size){(size_t)(own->columns - own->rows), (size_t)own->columns},
                         bits, false);
    return share_out(stc_wifi_size(code->ldpc.rate, choose_length(code->ldpc.rate, bits)), bits,
                     true);
}

static stc_status outline(stc_code *code, stc_link_config *config, stc_pool *pool, stc_error *error)
{
    stc_parity_checks *own = &config->alist;
    code->states = 0;
    if (own->ones) {
        STC_TRY(stc_check_parity_checks(own, error));
        own->ones = stc_take_copy(pool, own->ones, 2 * (size_t)own->count, sizeof *own->ones);
        code->ldpc.own = *own;
        code->rate = code->constellation.bits * (1 - (double)own->rows / own->columns);
        return stc_check_pool(pool, error);
    }
    STC_TRY(stc_find_name("code", config->code, stc_wifi_code_at, &code->ldpc.rate, error));
    config->code = stc_wifi_code_at(code->ldpc.rate);
    const stc_ldpc_size size = stc_wifi_size(code->ldpc.rate, 0);
    code->rate = (double)(code->constellation.bits * size.bits) / (double)size.length;
    return STC_OK;
}

static size_t length(const stc_code *code, size_t bits)
{
    const stc_ldpc_fit words = fit(code, bits);
    return words.words * (words.bits + words.parity);
}

stc_status stc_code_ldpc(stc_ldpc *matrix, stc_ldpc_fit *words, const stc_code *code, size_t bits,
                         stc_pool *pool, stc_error *error)
{
    const size_t rate = code->ldpc.rate;
    *words = fit(code, bits);
    return code->ldpc.own.ones
               ? stc_own_ldpc_make(matrix, &code->ldpc.own, pool, error)
               : stc_wifi_make(matrix, rate, choose_length(rate, bits), pool, error);
}

const stc_code_family stc_ldpc_codes = {
    .choices = "ldpc1/2, ldpc2/3, ldpc3/4, ldpc5/6",
    .labelling = STC_GRAY,
    .recognises = recognises,
    .outline = outline,
    .length = length,
};
