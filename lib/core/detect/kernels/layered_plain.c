/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/numbers.h"
#include "detect/kernels/layered.h"

typedef struct {
    stc_layered kernel;
    const stc_ldpc *code;
} engine;

typedef struct {
    float even, odd;
} parity;

static size_t bit_of(const stc_ldpc *code, size_t block, size_t check)
{
    return code->blocks[block].column * code->lift +
           (check + code->blocks[block].shift) % code->lift;
}

static parity with_bit(parity others, float odds)
{
    return (parity){others.even + others.odd * odds, others.odd + others.even * odds};
}

static void update_check(const stc_ldpc *code, size_t row, size_t check, float *posterior,
                         float *messages)
{
    const size_t first = code->starts[row], count = code->starts[row + 1] - first;
    float inputs[STC_LDPC_HEAVIEST_ROW], odds[STC_LDPC_HEAVIEST_ROW];
    parity before[STC_LDPC_HEAVIEST_ROW], sum = {1, 0};
    bool negative = false;
    for (size_t n = 0; n < count; n++) {
        inputs[n] =
            posterior[bit_of(code, first + n, check)] - messages[(first + n) * code->lift + check];
        odds[n] = expf(-fminf(fabsf(inputs[n]), STC_SUREST_CHECK));
        negative ^= signbit(inputs[n]) != 0;
        before[n] = sum;
        sum = with_bit(sum, odds[n]);
    }
    parity after = {1, expf(-STC_SUREST_CHECK)};
    for (size_t n = count; n-- > 0;) {
        const float size = logf((before[n].even * after.even + before[n].odd * after.odd) /
                                (before[n].even * after.odd + before[n].odd * after.even));
        const float message = negative != (signbit(inputs[n]) != 0) ? -size : size;
        messages[(first + n) * code->lift + check] = message;
        posterior[bit_of(code, first + n, check)] = inputs[n] + message;
        after = with_bit(after, odds[n]);
    }
}

static bool checks_hold(const stc_ldpc *code, const float *posterior)
{
    for (size_t n = 0; n < code->rows * code->lift; n++) {
        bool odd = false;
        for (size_t block = code->starts[n / code->lift]; block < code->starts[n / code->lift + 1];
             block++)
            odd ^= signbit(posterior[bit_of(code, block, n % code->lift)]) != 0;
        if (odd)
            return false;
    }
    return true;
}

static bool run(stc_layered *kernel, float *posterior, float *messages, size_t iterations)
{
    const stc_ldpc *code = ((engine *)kernel)->code;
    for (size_t iteration = 0; iteration < iterations; iteration++) {
        for (size_t n = 0; n < code->rows * code->lift; n++)
            update_check(code, n / code->lift, n % code->lift, posterior, messages);
        if (checks_hold(code, posterior))
            return true;
    }
    return false;
}

stc_layered *stc_layered_plain(const stc_ldpc *code, stc_pool *pool)
{
    engine *self = STC_TAKE(pool, engine, 1);
    if (!self)
        return NULL;
    *self = (engine){{code->starts[code->rows] * code->lift, run}, code};
    return &self->kernel;
}
