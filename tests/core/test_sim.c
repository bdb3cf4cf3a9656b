/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "testing.h"

#include <spacetime/sim.h>
#include <string.h>

typedef struct {
    stc_link *link;
    stc_channel *channel;
} setup;

static int make_setup(void **state)
{
    static setup made;
    stc_link_config link = stc_link_defaults();
    link.scheme = "wstc";
    link.tx = 2;
    link.bits = 64;
    stc_channel_config channel = stc_channel_defaults();
    channel.tx = channel.rx = 2;
    made = (setup){stc_link_create(&link, NULL), stc_channel_create(&channel, NULL)};
    *state = &made;
    return !made.link || !made.channel;
}

static int destroy_setup(void **state)
{
    const setup *made = *state;
    stc_link_destroy(made->link);
    stc_channel_destroy(made->channel);
    return 0;
}

static stc_sim_counts count(const setup *made, int32_t threads, stc_sim_job job)
{
    stc_sim_config config = stc_sim_defaults();
    config.threads = threads;
    stc_sim *sim = stc_sim_create(made->link, made->channel, &config, NULL);
    assert_non_null(sim);
    stc_sim_counts counts, again;
    assert_int_equal(stc_sim_run(sim, &job, &counts, NULL), STC_OK);
    assert_int_equal(stc_sim_run(sim, &job, &again, NULL), STC_OK);
    assert_memory_equal(&counts, &again, sizeof counts);
    stc_sim_destroy(sim);
    return counts;
}

static void counts_do_not_depend_on_threads(void **state)
{
    const stc_sim_job jobs[] = {{8, 0, 20011, 0}, {8, 5, UINT64_MAX, 777}, {-5, 0, 3, 0}};
    for (size_t n = 0; n < STC_COUNT(jobs); n++) {
        const stc_sim_counts alone = count(*state, 1, jobs[n]);
        assert_true(alone.frame_errors > 0);
        for (int32_t threads = 2; threads < 20; threads *= 3) {
            const stc_sim_counts together = count(*state, threads, jobs[n]);
            assert_memory_equal(&alone, &together, sizeof alone);
        }
    }
}

static void a_run_stops_with_the_frame_that_makes_the_last_error(void **state)
{
    const stc_sim_counts stopped = count(*state, 3, (stc_sim_job){8, 0, 1000000, 50});
    assert_int_equal(stopped.frame_errors, 50);
    const stc_sim_counts before = count(*state, 2, (stc_sim_job){8, 0, stopped.frames - 1, 0});
    const stc_sim_counts last = count(*state, 2, (stc_sim_job){8, stopped.frames - 1, 1, 0});
    assert_int_equal(before.frame_errors, 49);
    assert_int_equal(before.bit_errors + last.bit_errors, stopped.bit_errors);
    assert_int_equal(count(*state, 2, (stc_sim_job){8, 0, 0, 0}).frames, 0);
}

static void a_channel_must_fit_the_link(void **state)
{
    const setup *made = *state;
    const stc_sim_config config = stc_sim_defaults();
    const stc_channel_config fitting = stc_channel_describe(made->channel)->config;
    stc_channel_config misfits[] = {fitting, fitting, fitting, fitting};
    const char *causes[] = {"tx=3", "sps=2", "gap", "level"};
    misfits[0].tx = 3;
    misfits[1].sps = 2;
    misfits[2].gap = 0;
    misfits[3].level = 0.1;
    for (size_t n = 0; n < STC_COUNT(misfits); n++) {
        stc_channel *channel = stc_channel_create(&misfits[n], NULL);
        stc_error error;
        assert_null(stc_sim_create(made->link, channel, &config, &error));
        assert_non_null(strstr(error.message, causes[n]));
        stc_channel_destroy(channel);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_do_not_depend_on_threads),
        cmocka_unit_test(a_run_stops_with_the_frame_that_makes_the_last_error),
        cmocka_unit_test(a_channel_must_fit_the_link),
    };
    return cmocka_run_group_tests(tests, make_setup, destroy_setup);
}
