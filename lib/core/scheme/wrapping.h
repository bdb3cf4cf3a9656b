/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Symbols dealt out over the antennas, each `delay` columns later than the one before. With 3
 * antennas and delay 2:
 *
 *     antenna 0    0  3  6  9  .  .  .  .
 *     antenna 1    .  .  1  4  7 10  .  .
 *     antenna 2    .  .  .  .  2  5  8 11
 *
 * So the symbols below any symbol in its column are tx delay - 1, twice that, ... steps old, and
 * can be fed back. Those above it count as noise. With delay 0 a column is filled from below. */
#pragma once

#include "base/numbers.h"
#include "scheme/scheme.h"

#define STC_MOST_DELAY 4096

/* Behind a precoder, the antennas are its inputs. */
typedef struct {
    size_t tx, delay, symbols;
} stc_wrapping;

static inline stc_wrapping stc_wrap(const stc_link_config *config, size_t symbols)
{
    return (stc_wrapping){(size_t)config->tx, config->delay > 0 ? (size_t)config->delay : 0,
                          symbols};
}

/* It is its own inverse: the antenna of a symbol is that of its number mod tx. */
static inline size_t stc_first_symbol(stc_wrapping code, size_t antenna)
{
    return code.delay ? antenna : code.tx - 1 - antenna;
}

static inline size_t stc_first_column(stc_wrapping code, size_t antenna)
{
    return antenna * code.delay;
}

static inline size_t stc_wrapped_antenna(stc_wrapping code, size_t symbol)
{
    return stc_first_symbol(code, symbol % code.tx);
}

static inline size_t stc_wrapped_column(stc_wrapping code, size_t symbol)
{
    return symbol / code.tx + stc_first_column(code, stc_wrapped_antenna(code, symbol));
}

static inline size_t stc_wrapped_columns(stc_wrapping code)
{
    return stc_divide_up(code.symbols, code.tx) + stc_first_column(code, code.tx - 1);
}

/* The silent columns at a frame's end, which catch its last echoes. */
static inline size_t stc_guard_columns(const stc_link_config *config)
{
    return config->guard > 0 ? (size_t)config->guard : 0;
}

static inline size_t stc_wrapped_stride(stc_wrapping code)
{
    return code.delay ? code.tx * code.delay - 1 : 1;
}

/* The parts of a stc_scheme that sends its symbols in this way. */
double stc_wrapped_rate(const stc_link_config *config);
uint64_t stc_wrapped_uses(const stc_link_config *config, size_t count);
void stc_wrapped_format(const stc_link *link, const stc_complex *symbols, size_t count,
                        stc_complex *x, size_t uses);
size_t stc_wrapped_locate(const stc_link *link, size_t symbol);

#define STC_WRAPPED_PARTS                                                                          \
    .layout = STC_LAYOUT_WRAPPED, .rate = stc_wrapped_rate, .uses = stc_wrapped_uses,              \
    .format = stc_wrapped_format, .locate = stc_wrapped_locate
