/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What only C callers reach: streams, buffers and pulses. The statistics are tested from Python. */
#include "dsp/pulse.h"
#include "testing.h"

#include <spacetime/channel.h>
#include <string.h>

enum { TX = 3, RX = 2, USES = 5000, ROOM = USES + 32, MOST_TAPS = 32 };

static stc_complex sent[TX][USES], whole[RX][ROOM], pieces[RX][ROOM];

static stc_channel_config impaired(void)
{
    stc_channel_config config = stc_channel_defaults();
    config.tx = TX;
    config.rx = RX;
    config.taps = 2;
    config.sps = 2;
    config.pulse = "none";
    config.skew = 0.3;
    config.cfo = 0.013;
    config.phase_noise = 0.003;
    config.dc = 0.5;
    config.sir = 3;
    config.interferer_duty = 0.3;
    config.interferer_length = 70;
    config.random_phase = true;
    uint64_t seed = 1;
    for (size_t n = 0; n < (size_t)TX * USES; n++)
        sent[n / USES][n % USES] = draw_gaussian(&seed);
    return config;
}

/* Sends all in chunks of random sizes up to `longest`, or in one if that is 0. */
static size_t stream_all(const stc_channel *channel, size_t longest, stc_complex out[RX][ROOM])
{
    stc_channel_stream *stream = stc_channel_stream_create(channel, NULL);
    uint64_t seed = 2;
    size_t total = 0;
    for (size_t first = 0; first < USES;) {
        const size_t size = longest ? (size_t)(draw_uniform(&seed) * (double)(longest + 1)) : USES;
        const stc_complex *x[] = {sent[0] + first, sent[1] + first, sent[2] + first};
        stc_complex *y[] = {out[0] + total, out[1] + total};
        const stc_channel_chunk chunk = {stc_min(size, USES - first), x, 0.01, y, ROOM - total};
        size_t made = 0;
        assert_int_equal(stc_channel_stream_run(stream, &chunk, &made, NULL), STC_OK);
        first += chunk.count;
        total += made;
    }
    stc_channel_stream_destroy(stream);
    return total;
}

static void assert_close(const stc_complex *a, const stc_complex *b, size_t count, double limit)
{
    for (size_t n = 0; n < count; n++)
        assert_true(cabsf(a[n] - b[n]) < limit);
}

static void a_stream_does_not_depend_on_its_cuts(UNUSED_STATE)
{
    const struct {
        const char *model;
        double doppler, ppm;
    } cases[] = {{"rayleigh", 0, 0},    {"rayleigh", 0, 40},  {"rayleigh", 0, -1000},
                 {"rayleigh", 1e-3, 0}, {"ring", 0.02, 1000}, {"fast", 0, 0}};
    for (size_t n = 0; n < STC_COUNT(cases); n++) {
        stc_channel_config config = impaired();
        config.channel = cases[n].model;
        config.doppler = cases[n].doppler;
        config.ppm = cases[n].ppm;
        stc_channel *channel = stc_channel_create(&config, NULL);
        const size_t made = stream_all(channel, 0, whole);
        assert_true(fabs((double)made - USES / (1 + cases[n].ppm * 1e-6)) < 1);
        for (size_t longest = 3; longest < USES; longest *= 30) {
            assert_int_equal(stream_all(channel, longest, pieces), made);
            for (size_t antenna = 0; antenna < RX; antenna++)
                assert_close(whole[antenna], pieces[antenna], made, 1e-3);
        }
        stc_channel_destroy(channel);
    }
}

static stc_channel_frame frame_into(stc_complex *y, stc_complex *h)
{
    return (stc_channel_frame){.uses = USES,
                               .x = &sent[0][0],
                               .noise_var = 0.01,
                               .y = y,
                               .y_capacity = (size_t)RX * USES,
                               .h = h,
                               .h_capacity = (size_t)RX * TX * MOST_TAPS};
}

static void a_stream_is_one_long_frame(UNUSED_STATE)
{
    const stc_channel_config config = impaired();
    stc_channel *channel = stc_channel_create(&config, NULL);
    stc_complex h[RX * TX * MOST_TAPS], y[RX][USES];
    const stc_channel_frame frame = frame_into(&y[0][0], h);
    assert_int_equal(stc_channel_run(channel, &frame, NULL), STC_OK);
    stream_all(channel, 700, pieces);
    for (size_t antenna = 0; antenna < RX; antenna++)
        assert_close(y[antenna], pieces[antenna], USES, 1e-5);
    stc_channel_destroy(channel);
}

static void a_stream_resamples_a_tone(UNUSED_STATE)
{
    const double frequency = 0.3;
    stc_channel_config config = stc_channel_defaults();
    config.channel = "awgn";
    config.ppm = 300;
    stc_channel *channel = stc_channel_create(&config, NULL);
    stc_channel_stream *stream = stc_channel_stream_create(channel, NULL);
    for (int n = 0; n < USES; n++)
        sent[0][n] = (stc_complex)cexp(2 * STC_PI * I * frequency * n);
    const stc_complex *x = sent[0];
    stc_complex *y = whole[0];
    size_t made = 0;
    stc_channel_stream_run(stream, &(stc_channel_chunk){USES, &x, 0, &y, ROOM}, &made, NULL);
    assert_int_equal(made, 4999);
    for (int n = 16; n < (int)made; n++)
        assert_true(cabs(y[n] - cexp(2 * STC_PI * I * frequency * (n * 1.0003 - 8))) < 5e-3);
    stc_channel_stream_destroy(stream);
    stc_channel_destroy(channel);
}

static void a_stream_can_take_any_frames_fading(UNUSED_STATE)
{
    const stc_channel_config config = stc_channel_defaults();
    stc_channel *channel = stc_channel_create(&config, NULL);
    stc_channel_stream *stream = stc_channel_stream_create(channel, NULL);
    const stc_complex one = 1, *x = &one;
    stc_complex h = 0, framed = 0, streamed = 0, *y = &streamed;
    stc_channel_run(channel, &(stc_channel_frame){9, 1, x, 0, &framed, 1, &h, 1, 0}, NULL);
    stc_channel_stream_select(stream, 9);
    size_t made = 0;
    stc_channel_stream_run(stream, &(stc_channel_chunk){1, &x, 0, &y, 1}, &made, NULL);
    assert_true(h != 0 && streamed == h && framed == h);
    stc_channel_stream_destroy(stream);
    stc_channel_destroy(channel);
}

static void streams_can_meet_at_a_sample_of_the_interferer(UNUSED_STATE)
{
    enum { LATE = 777 };
    stc_channel_config config = stc_channel_defaults();
    config.channel = "office";
    config.doppler = 1e-3;
    config.sir = 0;
    config.interferer_duty = 0.5;
    stc_channel *channel = stc_channel_create(&config, NULL);
    memset(sent, 0, sizeof sent);
    for (size_t n = 0; n < 2; n++) {
        stc_channel_stream *stream = stc_channel_stream_create(channel, NULL);
        stc_channel_stream_seek_interferer(stream, n * LATE);
        const stc_complex *x = sent[0];
        stc_complex *y = whole[n];
        size_t made = 0;
        stc_channel_stream_run(stream, &(stc_channel_chunk){USES, &x, 0, &y, ROOM}, &made, NULL);
        stc_channel_stream_destroy(stream);
    }
    assert_close(whole[0] + LATE, whole[1], USES - LATE, 1e-3);
    stc_channel_destroy(channel);
}

static void assert_refused(const stc_channel *channel, stc_channel_frame frame, const char *cause)
{
    stc_error error;
    assert_int_equal(stc_channel_run(channel, &frame, &error), STC_INVALID);
    assert_non_null(strstr(error.message, cause));
}

static void bad_frames_are_refused(UNUSED_STATE)
{
    stc_channel_config config = impaired();
    config.gap = 10;
    stc_channel *channel = stc_channel_create(&config, NULL);
    stc_complex h[RX * TX * MOST_TAPS];
    stc_channel_frame frame = frame_into(&whole[0][0], h);
    assert_refused(channel, frame, "y has capacity");
    frame.uses = 100;
    frame.h_capacity = stc_channel_response_size(channel, frame.uses) - 1;
    assert_refused(channel, frame, "h has capacity");
    frame.noise_var = NAN;
    assert_refused(channel, frame, "noise_var=nan");
    frame.x = NULL;
    assert_refused(channel, frame, "NULL");
    assert_null(stc_channel_stream_create(channel, NULL));
    stc_channel_destroy(channel);
}

static void the_root_pulse_convolved_with_itself_is_the_raised_cosine(UNUSED_STATE)
{
    for (int quarters = 1; quarters <= 4; quarters++) {
        const double rolloff = quarters / 4.0; /* the usual formula has poles on this grid */
        for (int lag = 0; lag <= 12; lag++) {
            double sum = 0;
            for (int n = -2000; n <= 2000; n++)
                sum += stc_root_raised_cosine(n / 4.0, rolloff) *
                       stc_root_raised_cosine((n - lag) / 4.0, rolloff) / 4;
            assert_true(fabs(sum - stc_raised_cosine(lag / 4.0, rolloff)) < 1e-6);
            assert_true(lag % 4 || fabs(sum - (lag == 0)) < 1e-6);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stream_does_not_depend_on_its_cuts),
        cmocka_unit_test(a_stream_is_one_long_frame),
        cmocka_unit_test(a_stream_resamples_a_tone),
        cmocka_unit_test(a_stream_can_take_any_frames_fading),
        cmocka_unit_test(streams_can_meet_at_a_sample_of_the_interferer),
        cmocka_unit_test(bad_frames_are_refused),
        cmocka_unit_test(the_root_pulse_convolved_with_itself_is_the_raised_cosine),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
