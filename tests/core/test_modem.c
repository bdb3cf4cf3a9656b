/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What is best tested from C: the parsers under the sanitizers, the smoother and the adapter. */
#include "modem/air/plan.h"
#include "modem/rx/track.h"
#include "testing.h"

#include <string.h>

static size_t draw_below(size_t limit, uint64_t *seed)
{
    return (size_t)(draw_uniform(seed) * (double)limit);
}

/* SPACETIME_FUZZ multiplies the trials, for longer runs. */
static size_t trials(size_t usual)
{
    const char *factor = getenv("SPACETIME_FUZZ");
    return usual * (factor ? strtoul(factor, NULL, 10) : 1);
}

static stc_link_config draw_link(uint64_t *seed)
{
    size_t schemes = 0;
    while (stc_scheme_at(schemes))
        schemes++;
    stc_link_config link = stc_link_defaults();
    link.scheme = stc_scheme_at(draw_below(schemes, seed))->name;
    link.tx = 2;
    if (draw_below(4, seed) == 0) {
        link.code = "133,171";
        link.puncture = "110,101";
    }
    return link;
}

static void mutated_headers_are_refused_or_make_a_bounded_plan(UNUSED_STATE)
{
    uint64_t seed = 1;
    size_t accepted = 0, refused = 0;
    for (size_t trial = 0; trial < trials(4000); trial++) {
        const stc_link_config link = draw_link(&seed);
        stc_plan plan;
        if (stc_make_plan(&link, 100, &plan, NULL) != STC_OK)
            continue;
        stc_header header = plan.header;
        for (size_t flips = 1 + draw_below(3, &seed); flips > 0; flips--)
            header.bytes[draw_below(header.blocks * STC_HEADER_BLOCK, &seed)] ^=
                (uint8_t)(1U << draw_below(8, &seed));
        header.blocks = stc_header_blocks(&header);
        stc_announcement announced;
        if (header.blocks && stc_read_header(&header, 2, &(stc_tables){0}, &announced) &&
            stc_make_plan(&announced.link, announced.bytes, &plan, NULL) == STC_OK) {
            assert_in_range(stc_section_end(&plan.payload), 1, STC_LONGEST_BURST);
            accepted++;
        } else {
            refused++;
        }
    }
    assert_true(accepted > 100 && refused > 100);
}

enum { BYTES = 120, ROOM = 20000 };

typedef struct {
    uint8_t payload[BYTES];
    size_t good;
} inbox;

static void check_packet(void *context, const stc_packet *packet)
{
    inbox *box = context;
    assert_true(isfinite(packet->snr_db + packet->sinr_db + packet->cfo + packet->evm));
    if (packet->crc_ok) {
        assert_memory_equal(packet->payload, box->payload, packet->bytes);
        box->good++;
    }
}

static void feed(stc_demodulator *demodulator, const stc_complex *y, size_t count, inbox *box,
                 uint64_t *seed)
{
    while (count) {
        const size_t chunk = stc_min(count, draw_below(3000, seed));
        assert_int_equal(stc_demodulate(demodulator, (const stc_complex *[]){y, y + ROOM}, chunk,
                                        check_packet, box, NULL),
                         STC_OK);
        y += chunk;
        count -= chunk;
    }
}

/* Each transmit antenna reaches one receive antenna. */
static size_t draw_burst(stc_modulator *modulator, const inbox *box, stc_complex *y, uint64_t *seed)
{
    static stc_complex x[2 * ROOM];
    const size_t bytes = draw_below(BYTES, seed);
    stc_burst_info burst;
    stc_link_config link = draw_link(seed);
    while (stc_modulator_measure(modulator, &link, bytes, &burst, NULL) != STC_OK)
        link = draw_link(seed);
    assert_int_equal(stc_modulate(modulator, &link, box->payload, bytes, x, STC_COUNT(x), NULL),
                     STC_OK);
    for (size_t n = 0; n < 2 * burst.samples; n++)
        y[n / burst.samples * ROOM + n % burst.samples] = x[n] + 0.01F * draw_gaussian(seed);
    return burst.samples;
}

static void a_good_burst_follows_any_damaged_one(UNUSED_STATE)
{
    static stc_complex y[2 * ROOM];
    const float levels[] = {0, 1e-30F, 0.2F, 0.4F, 1e6F, 3e14F, INFINITY, NAN};
    const stc_modulator_config sender = stc_modulator_defaults();
    const stc_demodulator_config receiver = stc_demodulator_defaults();
    stc_modulator *modulator = stc_modulator_create(&sender, NULL);
    stc_demodulator *demodulator = stc_demodulator_create(&receiver, NULL);
    inbox box = {.payload = "any bytes will do"};
    uint64_t seed = 2;
    for (size_t trial = 0; trial < trials(300); trial++) {
        const size_t count = draw_burst(modulator, &box, y, &seed), from = draw_below(count, &seed);
        const size_t end = from + draw_below(count - from, &seed);
        const float level = levels[draw_below(STC_COUNT(levels), &seed)];
        for (size_t n = from; n < end; n++)
            y[n] = y[ROOM + n] = y[n] * (float)(trial % 2) + level * draw_gaussian(&seed);
        feed(demodulator, y, trial % 3 ? count : end, &box, &seed);
        memset(y, 0, sizeof y);
        feed(demodulator, y, 100 + draw_below(400, &seed), &box, &seed);

        const size_t before = box.good;
        feed(demodulator, y, draw_burst(modulator, &box, y, &seed), &box, &seed);
        assert_true(box.good > before);
    }
    assert_true(stc_demodulator_count(demodulator)->retries > 0);
    stc_demodulator_destroy(demodulator);
    stc_modulator_destroy(modulator);
}

/* The rms error of the smoothed phase, from observations of rms error 0.1 that are 100 apart. */
static double smoothing_error(double walk)
{
    enum { COUNT = 2000 };
    static double phases[COUNT];
    stc_track track = {0};
    assert_int_equal(stc_track_reserve(&track, COUNT, NULL), STC_OK);
    uint64_t seed = 3;
    double phase = 0, error = 0;
    for (size_t n = 0; n < COUNT; n++) {
        phases[n] = phase += 0.2 + sqrt(2 * 100 * walk) * crealf(draw_gaussian(&seed));
        const double seen = phase + sqrt(2 * 0.01) * crealf(draw_gaussian(&seed));
        stc_track_add(&track, &(stc_observation){.time = 100.0 * (double)n,
                                                 .measured = {seen},
                                                 .variance = {0.01, 1}});
    }
    stc_track_smooth(&track);
    for (size_t n = 0; n < COUNT; n++)
        error += pow(stc_track_run(&track, 100 * n, 1).phase - phases[n], 2) / COUNT;
    free(track.memory.data);
    return sqrt(error);
}

/* For a walk of variance q per step in noise of variance r, that is r / sqrt(1 + 4 r / q). */
static void the_smoother_finds_the_walk_and_meets_wieners_bound(UNUSED_STATE)
{
    const double walks[] = {4e-6, 2e-5, 3e-4};
    for (size_t n = 0; n < STC_COUNT(walks); n++) {
        const double bound = sqrt(0.01 / sqrt(1 + 4 * 0.01 / (100 * walks[n])));
        assert_true(fabs(smoothing_error(walks[n]) / bound - 1) < 0.1);
    }
}

static void the_adapter_climbs_slowly_and_falls_at_once(UNUSED_STATE)
{
    const stc_adapter_config config = stc_adapter_defaults();
    stc_adapter *adapter = stc_adapter_create(&config, NULL);
    assert_string_equal(stc_adapter_mod(adapter), "qpsk");
    stc_adapter_report(adapter, 11, true);
    assert_string_equal(stc_adapter_mod(adapter), "8psk");
    stc_adapter_report(adapter, NAN, true);
    stc_adapter_report(adapter, 18, true);
    assert_string_equal(stc_adapter_mod(adapter), "8psk");
    for (int report = 0; report < 10; report++)
        stc_adapter_report(adapter, 18, true);
    assert_string_equal(stc_adapter_mod(adapter), "32cross");
    stc_adapter_report(adapter, 6, false);
    assert_string_equal(stc_adapter_mod(adapter), "qpsk");
    stc_adapter_destroy(adapter);

    stc_error error;
    assert_null(
        stc_adapter_create(&(stc_adapter_config){.code = "23,35", .target_per = 0.1}, &error));
    assert_non_null(strstr(error.message, "tcm64"));
    assert_null(stc_adapter_create(&(stc_adapter_config){.code = NULL, .target_per = NAN}, &error));
    assert_non_null(strstr(error.message, "target_per"));
}

/* The link needs 3 dB more than the adapter's table says, and its SINR wanders. */
static void the_adapter_learns_the_margin_for_its_target(UNUSED_STATE)
{
    const char *mods[] = {"qpsk", "8psk", "16qam", "32cross"};
    const double needs_db[] = {7.7, 11.9, 15.6, 18.7};
    stc_adapter *adapter =
        stc_adapter_create(&(stc_adapter_config){.code = "tcm16", .target_per = 0.05}, NULL);
    uint64_t seed = 4;
    size_t lost = 0;
    for (int packet = 0; packet < 20000; packet++) {
        const double sinr_db = 15 + 4 * sin(packet / 50.0) + crealf(draw_gaussian(&seed));
        size_t mod = 0;
        while (mod < 3 && strcmp(mods[mod], stc_adapter_mod(adapter)) != 0)
            mod++;
        lost += sinr_db < needs_db[mod];
        stc_adapter_report(adapter, sinr_db, sinr_db >= needs_db[mod]);
    }
    assert_in_range(lost, 950, 1050);
    stc_adapter_destroy(adapter);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mutated_headers_are_refused_or_make_a_bounded_plan),
        cmocka_unit_test(a_good_burst_follows_any_damaged_one),
        cmocka_unit_test(the_smoother_finds_the_walk_and_meets_wieners_bound),
        cmocka_unit_test(the_adapter_climbs_slowly_and_falls_at_once),
        cmocka_unit_test(the_adapter_learns_the_margin_for_its_target)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
