/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the headers allow threads to share. It means most under ThreadSanitizer. */
#include "testing.h"

#include <pthread.h>
#include <spacetime/sim.h>

enum { THREADS = 3 };

typedef struct {
    const stc_link *link;
    const stc_channel *channel;
    stc_sim_counts counts;
    bool made_its_own_link;
} job;

static void *simulate(void *argument)
{
    job *mine = argument;
    stc_link *own = stc_link_create(&stc_link_describe(mine->link)->config, NULL);
    mine->made_its_own_link = own != NULL;
    stc_sim_config config = stc_sim_defaults();
    config.threads = 2;
    stc_sim *sim = stc_sim_create(mine->link, mine->channel, &config, NULL);
    if (sim)
        (void)stc_sim_run(sim, &(stc_sim_job){.snr_db = 3, .frames = 8}, &mine->counts, NULL);
    stc_sim_destroy(sim);
    stc_link_destroy(own);
    return NULL;
}

static void share(const stc_link *link, const stc_channel *channel)
{
    job jobs[THREADS];
    pthread_t threads[THREADS];
    for (size_t n = 0; n < THREADS; n++) {
        jobs[n] = (job){.link = link, .channel = channel};
        assert_int_equal(pthread_create(&threads[n], NULL, simulate, &jobs[n]), 0);
    }
    for (size_t n = 0; n < THREADS; n++)
        assert_int_equal(pthread_join(threads[n], NULL), 0);
    for (size_t n = 0; n < THREADS; n++) {
        assert_true(jobs[n].made_its_own_link);
        assert_int_equal(jobs[n].counts.frames, 8);
        assert_int_equal(jobs[n].counts.bit_errors, jobs[0].counts.bit_errors);
    }
}

static void threads_share_a_link_and_a_channel_and_make_their_own(UNUSED_STATE)
{
    for (size_t index = 0; stc_scheme_at(index); index++) {
        stc_link_config settings = stc_link_defaults();
        settings.scheme = stc_scheme_at(index)->name;
        stc_link *link = stc_link_create(&settings, NULL);
        assert_non_null(link);
        stc_channel_config air = stc_channel_defaults();
        air.tx = air.rx = stc_link_describe(link)->config.tx;
        stc_channel *channel = stc_channel_create(&air, NULL);
        assert_non_null(channel);
        share(link, channel);
        stc_channel_destroy(channel);
        stc_link_destroy(link);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_share_a_link_and_a_channel_and_make_their_own)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
