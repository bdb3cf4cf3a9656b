/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sounding, against bursts whose delay is exact because they are written as a formula. */
#include "testing.h"

#include <spacetime/modem.h>

enum { SAMPLES = 601, MAX_DELAY = 32, COUNT = SAMPLES + MAX_DELAY };

/* A chirp under a bell, over half the band. */
static double complex burst_at(double time)
{
    const double centred = time - SAMPLES / 2.0;
    return cexp(centred * centred * (-1e-4 + I * STC_PI / (2 * SAMPLES)));
}

static stc_arrival sound(double complex h, double delay, double cfo, size_t count)
{
    stc_complex x[SAMPLES], y[COUNT];
    for (int n = 0; n < SAMPLES; n++)
        x[n] = (stc_complex)burst_at(n);
    for (int n = 0; n < COUNT; n++)
        y[n] = (stc_complex)(h * burst_at(n - delay) * cexp(2 * STC_PI * I * cfo * n));
    stc_arrival arrival;
    assert_int_equal(stc_sound(x, SAMPLES, y, count, cfo, MAX_DELAY, &arrival, NULL), STC_OK);
    return arrival;
}

static void gain_and_delay_are_those_of_the_link(UNUSED_STATE)
{
    uint64_t seed = 1;
    for (int trial = 0; trial < 20; trial++) {
        const double complex h = draw_gaussian(&seed);
        const double delay = trial < 2 ? trial * MAX_DELAY : MAX_DELAY * draw_uniform(&seed);
        const double cfo = 0.1 * (draw_uniform(&seed) - 0.5);
        const stc_arrival arrival = sound(h, delay, cfo, trial % 2 ? COUNT : SAMPLES);
        assert_true(fabs(arrival.delay - delay) < 0.002);
        assert_true(fabs(arrival.gain / stc_power(h) - 1) < 0.001);
    }
}

static void silence_has_no_gain(UNUSED_STATE)
{
    assert_true(sound(0, 5, 0, COUNT).gain == 0);
    assert_true(sound(1, 5, 0, 0).gain == 0);
}

static void bad_arguments_are_refused(UNUSED_STATE)
{
    const stc_complex x[] = {0, 1};
    stc_arrival arrival;
    assert_int_equal(stc_sound(x, 2, x, 2, 0, 0, &arrival, NULL), STC_OK);
    assert_int_equal(stc_sound(x, 1, x, 2, 0, 0, &arrival, NULL), STC_INVALID);
    assert_int_equal(stc_sound(x, 2, x, 2, NAN, 0, &arrival, NULL), STC_INVALID);
    assert_int_equal(stc_sound(x, 2, x, 2, 0, STC_MAX_TAPS + 1, &arrival, NULL), STC_INVALID);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(gain_and_delay_are_those_of_the_link),
                                       cmocka_unit_test(silence_has_no_gain),
                                       cmocka_unit_test(bad_arguments_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
