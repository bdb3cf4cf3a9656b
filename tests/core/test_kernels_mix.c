/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/kernels/mix.h"
#include "testing.h"

#include <string.h>

enum { MOST = 70, TERMS = 5 };

static void compare(stc_mix_kernel *mix, size_t count, size_t terms, float level, uint64_t *seed)
{
    stc_complex samples[MOST + TERMS], weights[TERMS], expected[MOST + 1], actual[MOST + 1];
    const stc_complex *rows[TERMS];
    for (size_t n = 0; n < MOST + TERMS; n++)
        samples[n] = n < count + terms - 1 ? level * draw_gaussian(seed) : NAN;
    for (size_t k = 0; k < terms; k++) {
        rows[k] = samples + k;
        weights[k] = draw_gaussian(seed);
    }
    for (size_t n = 0; n <= MOST; n++)
        actual[n] = expected[n] = level * draw_gaussian(seed);

    const bool add = count % 2;
    stc_mix_plain(expected, add ? expected : NULL, count, rows, weights, terms);
    mix(actual, add ? actual : NULL, count, rows, weights, terms);
    for (size_t n = 0; n <= MOST; n++)
        assert_true(cabsf(actual[n] - expected[n]) <= (n < count ? 1e-5F * level : 0));
}

static void every_length_and_level_matches_the_twin(UNUSED_STATE)
{
    const float levels[] = {1, 1e-30F, 1e30F};
    uint64_t seed = 1;
    for (stc_isa isa = STC_BASELINE; isa <= stc_best_isa(); isa++)
        for (size_t level = 0; level < STC_COUNT(levels); level++)
            for (size_t count = 0; count <= MOST; count++)
                compare(STC_PICK(isa, stc_mix), count, 1 + count % TERMS, levels[level], &seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_length_and_level_matches_the_twin)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
