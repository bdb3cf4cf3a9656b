/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/random.h"

#include "base/numbers.h"

#include <string.h>

#define PER_FRAME (UINT64_C(1) << 32)

static philox4x32_key_t key_of(const stc_random *random)
{
    return (philox4x32_key_t){{(uint32_t)random->seed, (uint32_t)(random->seed >> 32)}};
}

static philox4x32_ctr_t counter_of(const stc_random *random, uint64_t frame, uint32_t block)
{
    const uint32_t label = random->part << 8 | (uint32_t)random->purpose;
    return (philox4x32_ctr_t){{block, label, (uint32_t)frame, (uint32_t)(frame >> 32)}};
}

static philox4x32_ctr_t block_at(const stc_random *random, uint32_t block)
{
    return philox4x32(counter_of(random, random->frame, block), key_of(random));
}

double stc_random_uniform(const stc_random *random, uint32_t index)
{
    const philox4x32_ctr_t words = block_at(random, index);
    return (double)((uint64_t)words.v[0] << 21 | words.v[1] >> 11) * 0x1p-53;
}

void stc_random_bits(const stc_random *random, uint8_t *bits, size_t count)
{
    enum { BYTES = 16, BITS = 8 * BYTES };
    for (size_t first = 0; first < count; first += BITS) {
        const philox4x32_ctr_t words = block_at(random, (uint32_t)(first / BITS));
        uint8_t bytes[BYTES];
        for (size_t n = 0; n < BYTES; n++)
            bytes[n] = (uint8_t)(words.v[n / 4] >> n % 4 * 8);
        /* One bit of every byte at a time, which the compiler does in one vector. */
        uint8_t spare[BITS];
        uint8_t *to = count - first < BITS ? spare : bits + first;
        for (size_t bit = 0; bit < 8; bit++)
            for (size_t n = 0; n < BYTES; n++)
                to[bit * BYTES + n] = bytes[n] >> bit & 1;
        if (to == spare)
            memcpy(bits + first, spare, count - first);
    }
}

void stc_add_gaussian(stc_gaussian_kernel *kernel, const stc_random *random, uint64_t first,
                      float scale, stc_complex *out, size_t count)
{
    const philox4x32_key_t key = key_of(random);
    for (size_t done = 0; done < count;) {
        const uint64_t index = first + done;
        const philox4x32_ctr_t counter =
            counter_of(random, random->frame + index / PER_FRAME, (uint32_t)index / 2);
        if (index % 2) { /* the second of its block */
            stc_complex pair[2] = {0, out[done]};
            kernel(pair, 2, scale, &counter, &key);
            out[done++] = pair[1];
            continue;
        }
        const uint64_t left_in_frame = PER_FRAME - index % PER_FRAME;
        const size_t run = count - done < left_in_frame ? count - done : (size_t)left_in_frame;
        kernel(out + done, run, scale, &counter, &key);
        done += run;
    }
}
