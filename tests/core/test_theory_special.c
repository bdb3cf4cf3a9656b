/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Theory's numerical tools against closed forms. */
#include "testing.h"
#include "theory/tangential.h"

static void assert_near(double value, double wanted, double tolerance)
{
    if (!(fabs(value - wanted) <= tolerance * fabs(wanted)))
        fail_msg("%.9g is not within %g of %.9g", value, tolerance, wanted);
}

static void gamma_distribution_is_right_in_both_tails(UNUSED_STATE)
{
    assert_near(stc_gamma_below(stc_gamma_make(1), 1e-9), 1e-9, 1e-8);
    assert_near(stc_gamma_below(stc_gamma_make(3), 2), 1 - 5 * exp(-2), 1e-8);
    assert_near(stc_gamma_below(stc_gamma_make(3), 8), 1 - 41 * exp(-8), 1e-8);
    assert_near(stc_gamma_below(stc_gamma_make(10000), 10000), 0.5 + 1 / (300 * sqrt(2 * STC_PI)),
                1e-6);
}

static void quadrature_has_the_normal_moments(UNUSED_STATE)
{
    const stc_quadrature rule = stc_gauss_hermite(12);
    double eighth = 0;
    for (size_t i = 0; i < rule.count; i++)
        eighth += rule.weight[i] * pow(rule.node[i], 8);
    assert_near(eighth, 105, 1e-10);
}

/* I + v v^H has one eigenvalue of 1 + |v|^2, and the others are 1. */
static void eigenvalues_come_from_the_upper_triangle(UNUSED_STATE)
{
    static double complex matrix[STC_MAX_ORDER * STC_MAX_ORDER];
    double values[STC_MAX_ORDER];
    for (size_t size = 1; size <= STC_MAX_ORDER; size *= 4) {
        for (size_t row = 0; row < size; row++)
            for (size_t column = 0; column < size; column++) {
                const double angle = (double)(row * row) - (double)(column * column);
                matrix[row * size + column] =
                    column < row ? NAN : (row == column) + cexp(CMPLX(0, angle));
            }
        assert_int_equal(stc_eigenvalues(matrix, size, values, NULL), STC_OK);
        for (size_t i = 0; i < size; i++)
            assert_near(values[i], i + 1 < size ? 1 : 1 + (double)size, 1e-10);
    }
}

static double cliff(void *place, double x)
{
    return x < *(double *)place ? -INFINITY : 1;
}

static void roots_are_found_without_a_slope(UNUSED_STATE)
{
    double place = 37.3;
    const stc_equation equation = {cliff, &place, -100, 100, 1e-3, 1};
    assert_near(stc_solve(&equation, -5), place, 1e-4);
    place = 1000;
    assert_true(isinf(stc_solve(&equation, 0)));
    place = -1000;
    assert_true(stc_solve(&equation, 0) == -100);
}

/* For 64 orthogonal words the union bound is loose, and the exact error rate is an integral. */
static void cone_lies_between_the_truth_and_the_union_bound(UNUSED_STATE)
{
    const double radius = 3.3;
    const stc_quadrature rule = stc_gauss_hermite(STC_MAX_NODES);
    double exact = 0;
    for (size_t i = 0; i < rule.count; i++)
        exact += rule.weight[i] * (1 - pow(1 - stc_q(radius + rule.node[i]), 63));
    const stc_shells shells = {64, radius, 1, {radius / sqrt(2)}, {63}};
    const double bound = stc_tangential_bound(&shells, &rule);
    assert_true(63 * stc_q(radius / sqrt(2)) > 3 * exact);
    assert_true(bound > exact && bound < 1.4 * exact);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gamma_distribution_is_right_in_both_tails),
        cmocka_unit_test(quadrature_has_the_normal_moments),
        cmocka_unit_test(eigenvalues_come_from_the_upper_triangle),
        cmocka_unit_test(roots_are_found_without_a_slope),
        cmocka_unit_test(cone_lies_between_the_truth_and_the_union_bound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
