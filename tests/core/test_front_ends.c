/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The factorisation against LAPACKE's, and the biased cost against the ML cost. */
#include "path_cost.h"
#include "receiver/front/front_end.h"
#include "testing.h"

#include <lapacke.h>
#include <spacetime/channel.h>

enum { SIZE = 12, ORDER = 3, MOST = 4096 };

/* Rows are counted from the last symbol, so the factor is LAPACKE's upper one. */
static void the_factor_is_lapackes(UNUSED_STATE)
{
    uint64_t seed = 1;
    double complex matrix[SIZE][SIZE] = {0}, columns[SIZE][SIZE + ORDER] = {0};
    for (size_t q = 0; q < SIZE; q++)
        for (size_t tap = 0; tap <= ORDER; tap++)
            columns[q][q + tap] = 3 * draw_gaussian(&seed);
    for (size_t q = 0; q < SIZE; q++)
        for (size_t other = q; other < SIZE; other++)
            for (size_t n = 0; n < SIZE + ORDER; n++)
                matrix[q][other] += conj(columns[q][n]) * columns[other][n];

    stc_pool pool = {0};
    stc_factor factor = stc_factor_make(STC_BIASED, SIZE, ORDER, &pool);
    stc_complex taps[SIZE][1 + ORDER];
    for (size_t q = 0; q < SIZE; q++) {
        stc_factor_row(&factor, q, &matrix[q][q], stc_min(ORDER, SIZE - 1 - q), taps[q]);
        matrix[q][q] += 1;
    }
    assert_int_equal(LAPACKE_zpotrf(LAPACK_ROW_MAJOR, 'U', SIZE, matrix[0], SIZE), 0);
    for (size_t q = 0; q < SIZE; q++)
        for (size_t m = 0; m <= ORDER && q + m < SIZE; m++)
            assert_true(cabs(taps[q][m] - matrix[q][q + m]) < 1e-5);
    stc_release(&pool);
}

typedef struct {
    stc_complex symbols[MOST], y[MOST], h[MOST];
} word;

/* Sends random bits through the channel's frame 0. */
static void send(const stc_link *link, const stc_channel *channel, double noise_var, word *sent,
                 uint64_t *seed)
{
    uint8_t bits[MOST];
    stc_complex x[MOST];
    for (size_t bit = 0; bit < MOST; bit++)
        bits[bit] = draw_uniform(seed) < 0.5;
    assert_int_equal(stc_link_code(link, bits, 1, sent->symbols, MOST, NULL), STC_OK);
    assert_int_equal(stc_link_encode(link, bits, 1, x, MOST, NULL), STC_OK);
    const stc_channel_frame frame = {.uses = link->info.uses,
                                     .x = x,
                                     .noise_var = noise_var,
                                     .y = sent->y,
                                     .y_capacity = MOST,
                                     .h = sent->h,
                                     .h_capacity = MOST};
    assert_int_equal(stc_channel_run(channel, &frame, NULL), STC_OK);
}

static void check_costs(const char *scheme, int32_t tx, int32_t rx, int32_t delay, int32_t taps)
{
    stc_link_config settings = stc_link_defaults();
    settings.scheme = scheme;
    settings.code = "tcm8";
    settings.mod = "16qam";
    settings.tx = tx;
    settings.bits = 100;
    settings.delay = delay;
    stc_link *link = stc_link_create(&settings, NULL);
    stc_channel_config air = stc_channel_defaults();
    air.tx = tx;
    air.rx = rx;
    air.taps = taps;
    stc_channel *channel = stc_channel_create(&air, NULL);
    stc_decoder_config receiver = stc_decoder_defaults();
    receiver.receiver = "list-psp";
    receiver.rx = rx;
    receiver.taps = taps;
    stc_decoder *decoder = stc_decoder_create(link, &receiver, NULL);
    stc_front_end *front = decoder->method->front->of_layout[link->scheme->layout]->make(decoder);

    static word heard, other;
    const double noise_var = 0.2;
    uint64_t seed = 2;
    float sinr[STC_MAX_ANTENNAS];
    send(link, channel, noise_var, &heard, &seed);
    const stc_causal causal = stc_take_channel(&front->shape, &decoder->pool);
    const stc_frame frame = {.y = heard.y, .h = heard.h, .noise_var = noise_var};
    assert_true(front->run(front, &frame, &causal, sinr));

    double constant = 0;
    for (int trial = 0; trial < 20; trial++) {
        send(link, channel, 0, &other, &seed);
        double ml = 0;
        for (size_t n = 0; n < (size_t)rx * link->info.uses; n++)
            ml += stc_power(heard.y[n] - other.y[n]) / noise_var;
        const double difference = ml - path_cost(&front->shape, &causal, other.symbols);
        constant = trial == 0 ? difference : constant;
        assert_true(fabs(difference - constant) < 0.01);
    }
    stc_decoder_destroy(decoder);
    stc_channel_destroy(channel);
    stc_link_destroy(link);
}

static void a_paths_cost_is_the_ml_cost_but_for_a_constant(UNUSED_STATE)
{
    check_costs("wstc", 4, 4, 2, 1);
    check_costs("wstc", 4, 2, 3, 1);
    check_costs("wstc", 5, 3, 0, 1);
    check_costs("wstc", 2, 2, 4, 4);
    check_costs("wstc", 4, 3, 2, 3);
    check_costs("wstc", 3, 2, 0, 5);
    check_costs("wstc", 1, 1, 1, 9);
    check_costs("tcm-trstbc", 2, 1, STC_DEFAULT, 4);
    check_costs("tcm-trstbc", 3, 2, STC_DEFAULT, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_factor_is_lapackes),
        cmocka_unit_test(a_paths_cost_is_the_ml_cost_but_for_a_constant),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
