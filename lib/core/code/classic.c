/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/classic.h"

#include "base/error.h"
#include "base/numbers.h"

#define MOST_BRANCHES 256

/* For the input's high and its low bit, a pair of weights for each delay from 0: that of antenna 0
 * and that of antenna 1. An antenna's label is the sum, modulo 4, of the weights whose bit is 1. */
static const struct {
    const char *name, *weights[2];
} codes[] = {
    {"tarokh4", {"02 20", "01 10"}},
    {"tarokh8", {"02 20", "01 10 22"}},
    {"tarokh16", {"02 20 02", "01 12 20"}},
    {"tarokh32", {"02 22 33", "01 11 20 22"}},
    {"cyv4", {"02 12", "23 20"}},
    {"cyv8", {"22 21", "20 12 02"}},
    {"cyv16", {"12 13 32", "20 22 20"}},
    {"cyv32", {"02 23 12", "22 12 23 20"}},
    {"cyv64", {"02 31 33 32", "22 22 00 20"}},
};

const char *stc_classic_at(size_t index)
{
    return index < STC_COUNT(codes) ? codes[index].name : NULL;
}

static unsigned memory_of(const char *weights)
{
    return (unsigned)strlen(weights) / 3;
}

/* Bit d of `history` is the input's bit d steps ago. */
static unsigned weigh(const char *weights, unsigned history, size_t antenna)
{
    unsigned sum = 0;
    for (size_t delay = 0; delay <= memory_of(weights); delay++)
        sum += (history >> delay & 1) * (unsigned)(weights[3 * delay + antenna] - '0');
    return sum;
}

/* A state is the high bit's register above the low bit's. */
stc_status stc_classic_make(stc_table_code *code, size_t index,
                            const stc_constellation *constellation, stc_pool *pool,
                            stc_error *error)
{
    if (strcmp(constellation->name, "qpsk") != 0)
        return stc_fail(error, "code=%s is for mod=qpsk, not %s", codes[index].name,
                        constellation->name);
    const char *high = codes[index].weights[0], *low = codes[index].weights[1];
    const unsigned highs = 1U << memory_of(high), lows = 1U << memory_of(low);
    int32_t next[MOST_BRANCHES], output[MOST_BRANCHES];
    for (unsigned branch = 0; branch < 4 * highs * lows; branch++) {
        const unsigned upper = 2 * (branch / 4 / lows) + branch / 2 % 2;
        const unsigned lower = 2 * (branch / 4 % lows) + branch % 2;
        next[branch] = (int32_t)(upper % highs * lows + lower % lows);
        output[branch] = (int32_t)((weigh(high, upper, 0) + weigh(low, lower, 0)) % 4 * 4 +
                                   (weigh(high, upper, 1) + weigh(low, lower, 1)) % 4);
    }
    const stc_fsm fsm = {4, (int32_t)(highs * lows), 16, next, output};
    return stc_table_code_make(code, &fsm, constellation, pool, error);
}
