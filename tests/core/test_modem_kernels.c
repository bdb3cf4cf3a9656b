/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/kernels/front.h"
#include "testing.h"

#include <string.h>

enum { MOST = 70, PERIODS = 3, HOPS = PERIODS * STC_PERIOD / STC_HOP };

static const float levels[] = {1, 1e-15F, 1e14F};

static void compare_split(const stc_front_kernels *kernels, size_t count, size_t sps, float spoiler,
                          uint64_t *seed)
{
    stc_complex in[3 * MOST], expected[3 * MOST] = {0}, actual[3 * MOST] = {0};
    for (size_t n = 0; n < STC_COUNT(in); n++)
        in[n] = draw_gaussian(seed);
    const size_t spoiled = (size_t)(draw_uniform(seed) * (double)(count * sps));
    in[spoiled] = count % 2 ? CMPLXF(spoiler, 1) : CMPLXF(1, spoiler);
    const size_t bad = count && !(fabsf(spoiler) < STC_LARGEST_SAMPLE);
    for (size_t n = 0; n < count * sps; n++)
        expected[n % sps * MOST + n / sps] = bad && n == spoiled ? 0 : in[n];
    assert_int_equal(kernels->split(actual, MOST, in, count, sps), bad);
    assert_memory_equal(actual, expected, sizeof actual);
}

static void split_sorts_by_phase_and_zeroes_bad_samples(UNUSED_STATE)
{
    const float spoilers[] = {0.5F, NAN, INFINITY, -2e15F};
    uint64_t seed = 1;
    for (stc_isa isa = STC_PLAIN; isa <= stc_best_isa(); isa++)
        for (size_t sps = 1; sps <= 3; sps++)
            for (size_t count = 0; count <= MOST; count++)
                for (size_t n = 0; n < STC_COUNT(spoilers); n++)
                    compare_split(STC_PICK(isa, stc_front), count, sps, spoilers[n], &seed);
}

static void compare_spin(const stc_front_kernels *kernels, size_t count, float level,
                         uint64_t *seed)
{
    stc_complex x[MOST + 1], spun[MOST + 1];
    for (size_t n = 0; n <= MOST; n++)
        spun[n] = x[n] = level * draw_gaussian(seed);
    const stc_complex offset = level * draw_gaussian(seed), first = draw_gaussian(seed);
    const double angle = 2 * STC_PI * draw_uniform(seed);
    kernels->spin(spun, count, offset, first, (stc_complex)cexp(I * angle));
    for (size_t n = 0; n < count; n++)
        assert_true(cabs(spun[n] - (x[n] + offset) * first * cexp(I * angle * (double)n)) <
                    1e-4 * level);
    assert_memory_equal(spun + count, x + count, (MOST + 1 - count) * sizeof *x);
}

static void spin_follows_the_exact_phasor(UNUSED_STATE)
{
    uint64_t seed = 2;
    for (stc_isa isa = STC_PLAIN; isa <= stc_best_isa(); isa++)
        for (size_t level = 0; level < STC_COUNT(levels); level++)
            for (size_t count = 0; count <= MOST; count++)
                compare_spin(STC_PICK(isa, stc_front), count, levels[level], &seed);
}

static void compare_correlate(const stc_front_kernels *kernels, float level, uint64_t *seed)
{
    stc_complex z[2][(1 + PERIODS) * STC_PERIOD], products[2][HOPS];
    float energies[2][HOPS];
    for (size_t n = 0; n < STC_COUNT(z[0]); n++)
        z[0][n] = z[1][n] = level * (3 + draw_gaussian(seed));
    stc_front_plain.correlate(z[0] + STC_PERIOD, PERIODS, products[0], energies[0]);
    kernels->correlate(z[1] + STC_PERIOD, PERIODS, products[1], energies[1]);
    for (size_t n = 0; n < STC_COUNT(z[0]); n++)
        assert_true(cabsf(z[0][n] - z[1][n]) < 1e-5F * level);
    for (size_t hop = 0; hop < HOPS; hop++) {
        assert_true(cabsf(products[0][hop] - products[1][hop]) < 1e-4F * level * level);
        assert_true(fabsf(energies[0][hop] - energies[1][hop]) < 1e-4F * level * level);
    }
}

static void correlate_matches_the_twin(UNUSED_STATE)
{
    uint64_t seed = 3;
    for (stc_isa isa = STC_BASELINE; isa <= stc_best_isa(); isa++)
        for (size_t trial = 0; trial < 30; trial++)
            compare_correlate(STC_PICK(isa, stc_front), levels[trial % STC_COUNT(levels)], &seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(split_sorts_by_phase_and_zeroes_bad_samples),
        cmocka_unit_test(spin_follows_the_exact_phasor),
        cmocka_unit_test(correlate_matches_the_twin)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
