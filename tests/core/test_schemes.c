/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every row of the table of schemes must supply. */
#include "scheme/scheme.h"
#include "testing.h"

static void each_scheme_has_a_family_and_a_number_of_its_own(UNUSED_STATE)
{
    for (size_t index = 0; stc_scheme_at(index); index++) {
        const char *name = stc_scheme_at(index)->name;
        const stc_scheme *scheme = NULL;
        assert_int_equal(stc_find_scheme(name, &scheme, NULL), STC_OK);
        assert_int_not_equal(scheme->geometry.family, STC_NO_FAMILY);
        assert_string_equal(stc_scheme_numbered(stc_scheme_number(name)), name);
    }
    assert_null(stc_scheme_numbered(255));
}

static void the_numbers_on_the_air_never_change(UNUSED_STATE)
{
    const char *names[] = {"siso",    "alamouti", "wstc",       "tcm-trstbc",
                           "zp-only", "cp-only",  "lp-cp-only", "ap-cp-only",
                           "st-ofdm", "sttc",     "tstc",       "nstc",
                           "pi-nstc", "nstc-dd",  "vblast",     "dblast"};
    for (size_t number = 0; number < STC_COUNT(names); number++)
        assert_string_equal(stc_scheme_numbered(number), names[number]);
}

/* A receiver lays a burst out from the outline, and decodes it with the link. */
static void an_outline_has_the_sizes_of_the_frames_that_its_link_makes(UNUSED_STATE)
{
    const char *codes[] = {NULL, "none", "133,171", "rate2/3", "tcm8", "systematic"};
    size_t made = 0;
    for (size_t index = 0; stc_scheme_at(index); index++)
        for (size_t trial = 0; trial < 3 * STC_COUNT(codes); trial++) {
            stc_link_config config = stc_link_defaults();
            config.scheme = stc_scheme_at(index)->name;
            config.code = codes[trial / 3];
            config.tx = 1 + (int32_t)trial % 3;
            config.bits = 101;
            stc_link *link = stc_link_create(&config, NULL);
            if (!link)
                continue;
            stc_link *outline = stc_link_outline(&config, NULL);
            const size_t sent =
                link->interleaver.places ? link->interleaver.symbols : link->trellis.steps;
            assert_int_equal(outline->info.symbols, sent);
            assert_int_equal(link->bit_code->bits, config.bits);
            assert_int_equal(outline->trellis.steps, 0);
            stc_link_destroy(outline);
            stc_link_destroy(link);
            made++;
        }
    assert_true(made > 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_scheme_has_a_family_and_a_number_of_its_own),
        cmocka_unit_test(the_numbers_on_the_air_never_change),
        cmocka_unit_test(an_outline_has_the_sizes_of_the_frames_that_its_link_makes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
