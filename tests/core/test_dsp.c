/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The whitener and the fading smoother, against their definitions. */
#include "dsp/fading_smoother.h"
#include "dsp/whitener.h"
#include "testing.h"

enum { RX = 4, COUNT = 500, STEPS = 12 };

static void whitened_noise_has_unit_covariance_and_can_be_restored(UNUSED_STATE)
{
    static stc_complex y[RX * COUNT], before[RX * COUNT];
    uint64_t seed = 1;
    for (size_t n = 0; n < COUNT; n++) {
        const stc_complex interferer = 10 * draw_gaussian(&seed);
        for (size_t r = 0; r < RX; r++)
            y[r * COUNT + n] = draw_gaussian(&seed) + interferer * cexpf(I * (float)(r * r));
    }
    memcpy(before, y, sizeof y);
    stc_covariance covariance = {0}, after = {0};
    stc_add_covariance(covariance, RX, y, COUNT, COUNT, 1.0 / COUNT);
    stc_whitener whitener;
    /* The diagonal's product is 101^4, and the determinant 401. */
    assert_float_equal(stc_design_whitener(&whitener, covariance, RX, 0), log(pow(101, 4) / 401),
                       0.5);

    stc_whiten(&whitener, stc_mix_plain, y, COUNT, COUNT);
    stc_add_covariance(after, RX, y, COUNT, COUNT, 1.0 / COUNT);
    for (size_t r = 0; r < RX; r++)
        for (size_t s = 0; s <= r; s++)
            assert_true(cabs(after[r * RX + s] - (r == s)) < 2e-3);
    stc_unwhiten(&whitener, y, COUNT, COUNT);
    for (size_t n = 0; n < STC_COUNT(y); n++)
        assert_true(cabsf(y[n] - before[n]) < 1e-3);
}

static double matern(double power, double rate, size_t a, size_t b)
{
    const double distance = rate * fabs((double)a - (double)b);
    return power * (1 + distance) * exp(-distance);
}

/* The posterior mean g of a Gaussian process with covariance K solves g = K (weighted - precision
 * g). */
static void the_smoother_gives_the_posterior_mean(UNUSED_STATE)
{
    const double rates[] = {0, 0.01, 0.2, 0.7}, power = 2.5;
    uint64_t seed = 2;
    for (size_t n = 0; n < STC_COUNT(rates); n++) {
        stc_fading_step steps[STEPS] = {0};
        for (size_t step = 1; step < STEPS; step += 1 + step % 3) {
            steps[step].precision = (float)(5 * draw_uniform(&seed));
            steps[step].weighted = steps[step].precision * draw_gaussian(&seed);
        }
        stc_smooth_fading(steps, STEPS, power, rates[n]);
        for (size_t a = 0; a < STEPS; a++) {
            double complex sum = 0;
            for (size_t b = 0; b < STEPS; b++)
                sum += matern(power, rates[n], a, b) *
                       (steps[b].weighted - steps[b].precision * steps[b].smoothed);
            assert_true(cabs(sum - steps[a].smoothed) < 1e-3);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whitened_noise_has_unit_covariance_and_can_be_restored),
        cmocka_unit_test(the_smoother_gives_the_posterior_mean)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
