/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The resampler, the search for signals and the channel's statistics, against closed forms. */
#include "dsp/pulse.h"
#include "dsp/resampler.h"
#include "testing.h"

#include <spacetime/survey.h>

enum { COUNT = 60000 };

static stc_complex samples[COUNT];
static const stc_complex *const rows[] = {samples};

/* The largest error of a tone that lies `away` symbol rates from the signal's centre. */
static double tone_error(double period, double away, double gain)
{
    const stc_resampler_config config = {
        .channels = 1, .offset = 0.1, .period = period, .step = period / 2};
    for (size_t n = 0; n < COUNT; n++)
        samples[n] = (stc_complex)cexp(2 * STC_PI * I * (0.1 + away / period) * (double)n);
    stc_pool pool = {0};
    stc_resampler resampler;
    assert_int_equal(stc_resampler_open(&resampler, &config, &pool, NULL), STC_OK);
    uint64_t seed = 1, bad = 0;
    size_t made = 0;
    double worst = 0;
    for (size_t at = 0, count = 0; at < COUNT; at += count) {
        count = stc_min(COUNT - at, (size_t)(draw_uniform(&seed) * (STC_RESAMPLER_BATCH + 1)));
        const size_t more = stc_resampler_run(&resampler, rows, at, count, 9, &bad);
        for (size_t n = 0; n < more; n++, made++)
            if (made > 24)
                worst = fmax(worst, cabs(resampler.out[0][n] -
                                         gain * cexp(STC_PI * I * away * (double)made)));
    }
    assert_in_range(made, (size_t)(COUNT / config.step) - 27, (size_t)(COUNT / config.step));
    stc_release(&pool);
    return worst;
}

static void the_resampler_passes_the_band_without_delay_and_stops_the_rest(UNUSED_STATE)
{
    const double periods[] = {1.6, 2, 4.8, 37.3, 900};
    for (size_t n = 0; n < STC_COUNT(periods); n++) {
        assert_true(tone_error(periods[n], -0.67, 1) < 2e-3);
        assert_true(periods[n] < 2 || tone_error(periods[n], 0.9, 0) < 5e-4);
    }
}

static void a_signals_centre_and_symbol_rate_are_found(UNUSED_STATE)
{
    const double period = 7.3, offset = -0.21;
    uint64_t seed = 1;
    for (size_t n = 0; n < COUNT; n++)
        samples[n] = 0.3F * draw_gaussian(&seed);
    stc_signal signals[4];
    size_t found = STC_COUNT(signals);
    assert_int_equal(stc_find_signals(rows, 1, COUNT, signals, &found, NULL), STC_OK);
    assert_int_equal(found, 0);
    for (size_t symbol = 6; (double)(symbol + 7) * period < COUNT; symbol++) {
        const double complex x = cexp(2 * STC_PI * I * draw_uniform(&seed));
        for (size_t n = (size_t)((double)(symbol - 6) * period);
             (double)n < (double)(symbol + 6) * period; n++)
            samples[n] +=
                (stc_complex)(x * cexp(2 * STC_PI * I * offset * (double)n) *
                              stc_root_raised_cosine((double)n / period - (double)symbol, 0.35));
    }
    found = STC_COUNT(signals);
    assert_int_equal(stc_find_signals(rows, 1, COUNT, signals, &found, NULL), STC_OK);
    assert_int_equal(found, 1);
    assert_float_equal(signals[0].offset, offset, 0.004);
    assert_float_equal((signals[0].symbol_rate * period), 1, 2e-4);
}

static void a_known_channel_gives_its_figures(UNUSED_STATE)
{
    stc_complex response[2][2][STC_MODEM_TAPS] = {0};
    response[0][0][2] = 4;
    response[1][1][8] = 4;
    stc_survey *survey = stc_survey_create(2, 2, NULL);
    assert_true(isnan(stc_survey_statistics(survey).capacity));
    assert_true(isnan(stc_survey_add(survey, **response, (float[]){NAN, 1}, 0)));
    assert_float_equal(stc_survey_add(survey, **response, (float[]){1, 4}, 1e-4), log2(9 * 3),
                       1e-4);
    const stc_channel_statistics found = stc_survey_statistics(survey);
    assert_int_equal(found.packets, 1);
    assert_float_equal(found.condition_number, 2, 1e-4);
    assert_float_equal(found.delay_spread, (6 * sqrt(0.8 * 0.2)), 0.06);
    assert_float_equal(found.doppler, 1e-4, 1e-9);
    stc_survey_destroy(survey);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_resampler_passes_the_band_without_delay_and_stops_the_rest),
        cmocka_unit_test(a_signals_centre_and_symbol_rate_are_found),
        cmocka_unit_test(a_known_channel_gives_its_figures)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
