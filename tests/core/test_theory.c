/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes every scheme through theory's C interface, so that the sanitizers see that code too. The
 * figures themselves are checked in tests/python. */
#include "scheme/scheme.h"
#include "testing.h"

#include <spacetime/theory.h>
#include <string.h>

enum { POINTS = 2, ITERATIONS = 2, TX = 2, WIDEST = ITERATIONS * (2 + TX), CURVES = 5 };

static const stc_effort least = {.effort = 0.01};
static const double snrs[POINTS] = {0, 10};

static stc_link *make_link(const char *scheme)
{
    stc_link_config config = stc_link_defaults();
    config.scheme = scheme;
    stc_link *link = stc_link_create(&config, NULL);
    assert_non_null(link);
    return link;
}

static stc_channel *make_channel(const char *model, const stc_link *link)
{
    stc_channel_config config = stc_channel_defaults();
    config.channel = model;
    config.tx = config.rx = stc_link_describe(link)->config.tx;
    stc_channel *channel = stc_channel_create(&config, NULL);
    assert_non_null(channel);
    return channel;
}

static stc_status work_out(size_t which, const stc_link *link, const stc_effort *effort,
                           const stc_curve *curve, stc_error *error)
{
    stc_channel *air = make_channel(which == 4 ? "fast" : "awgn", link);
    const stc_inputs gaussian = {.link = link}, discrete = {.link = link, .mod = "bpsk"};
    const stc_status status =
        which == 0   ? stc_outage(air, &gaussian, 2, effort, curve, error)
        : which == 1 ? stc_capacity(air, &discrete, effort, curve, error)
        : which == 2 ? stc_union_bound(link, air, NULL, effort, curve, error)
        : which == 3 ? stc_evolve(link, air, ITERATIONS, STC_DEFAULT, effort, curve, error)
                     : stc_event_bounds(link, air, STC_DEFAULT, effort, curve, error);
    stc_channel_destroy(air);
    return status;
}

static void every_curve_is_filled_or_refused(UNUSED_STATE)
{
    const size_t widths[CURVES] = {1, 1, 1, WIDEST, 2};
    for (size_t which = 0; which < CURVES; which++) {
        size_t filled = 0;
        for (size_t index = 0; stc_scheme_at(index); index++) {
            double value[POINTS * WIDEST + 1], standard_error[POINTS * WIDEST + 1];
            for (size_t n = 0; n < STC_COUNT(value); n++)
                value[n] = standard_error[n] = -1;
            const stc_curve curve = {POINTS, snrs, value, standard_error};
            stc_link *link = make_link(stc_scheme_at(index)->name);
            stc_error error = {0};
            const bool done = work_out(which, link, &least, &curve, &error) == STC_OK;
            stc_link_destroy(link);
            assert_true(done || (error.status == STC_INVALID && error.message[0]));
            for (size_t n = 0; done && n < STC_COUNT(value); n++)
                assert_true((value[n] >= 0 && standard_error[n] >= 0) ==
                            (n < POINTS * widths[which]));
            filled += done;
        }
        assert_true(filled >= 2);
    }
}

static void every_scheme_is_analysed(UNUSED_STATE)
{
    for (size_t index = 0; stc_scheme_at(index); index++) {
        stc_link *link = make_link(stc_scheme_at(index)->name);
        stc_analysis found;
        const stc_link_info *info = stc_link_describe(link);
        assert_int_equal(stc_analyze(link, &least, &found, NULL),
                         info->states ? STC_OK : STC_INVALID);
        if (info->states && link->scheme->geometry.family != STC_PRECODED) {
            assert_in_range(found.block_diversity, 1, info->config.tx);
            assert_in_range(found.rank_diversity, 0, found.block_diversity);
        }
        stc_link_destroy(link);
    }
}

static void the_best_code_of_4_states_has_distance_5(UNUSED_STATE)
{
    stc_link *link = make_link("wstc");
    const stc_code_search search = {.outputs = 2, .states = 4};
    stc_found_codes found;
    assert_int_equal(stc_search_codes(link, &search, &least, &found, NULL), STC_OK);
    assert_string_equal(found.coverage, "all");
    assert_true(found.best[0].nearest.distance == 5);
    stc_link_destroy(link);
}

static bool at_once(void *context)
{
    (void)context;
    return true;
}

static void a_stop_and_a_missing_array_fail_the_call(UNUSED_STATE)
{
    const char *schemes[CURVES] = {"wstc", "wstc", "wstc", "pi-nstc", "sttc"};
    for (size_t which = 0; which < CURVES; which++) {
        stc_link *link = make_link(schemes[which]);
        double value[POINTS * WIDEST], standard_error[POINTS * WIDEST];
        const stc_curve whole = {POINTS, snrs, value, standard_error};
        const stc_curve lacking = {POINTS, snrs, value, NULL};
        const stc_effort impatient = {.effort = 1, .stop = at_once};
        stc_error error;
        assert_int_equal(work_out(which, link, &impatient, &whole, &error), STC_INVALID);
        assert_non_null(strstr(error.message, "stopped"));
        assert_int_equal(work_out(which, link, NULL, &lacking, &error), STC_INVALID);
        assert_non_null(strstr(error.message, "standard_error"));
        stc_link_destroy(link);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_curve_is_filled_or_refused),
        cmocka_unit_test(every_scheme_is_analysed),
        cmocka_unit_test(the_best_code_of_4_states_has_distance_5),
        cmocka_unit_test(a_stop_and_a_missing_array_fail_the_call),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
