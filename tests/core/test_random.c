/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/random.h"
#include "testing.h"

#include <string.h>

enum { MANY = 4096 };

static const stc_random sequence = {.seed = 0x123456789, .purpose = STC_DRAW_NOISE, .frame = 7};

static stc_gaussian_kernel *best_kernel(void)
{
    const stc_isa isa = stc_best_isa();
    return STC_PICK(isa, stc_gaussian);
}

static void draw(const stc_random *random, uint64_t first, stc_complex *out, size_t count)
{
    memset(out, 0, count * sizeof *out);
    stc_add_gaussian(best_kernel(), random, first, 1, out, count);
}

static void variants_give_the_same_bits(UNUSED_STATE)
{
    static const float scales[] = {1, 1e-30F, 1e30F, 0.37F};
    for (stc_isa isa = STC_BASELINE; isa <= stc_best_isa(); isa++) {
        for (size_t count = 0; count < MANY; count += 1 + count / 150 * 97) {
            stc_complex plain[MANY], vector[MANY];
            uint64_t seed = count;
            for (size_t n = 0; n < MANY; n++)
                plain[n] = vector[n] = count % 3 ? 0 : draw_gaussian(&seed);
            const float scale = scales[count % STC_COUNT(scales)];
            const uint64_t first = count * 0x4000001;
            stc_add_gaussian(stc_gaussian_plain, &sequence, first, scale, plain, count);
            stc_add_gaussian(STC_PICK(isa, stc_gaussian), &sequence, first, scale, vector, count);
            assert_memory_equal(plain, vector, sizeof plain);
        }
    }
}

static void follows_box_and_muller_in_double_precision(UNUSED_STATE)
{
    const philox4x32_key_t key = {{5, 6}};
    philox4x32_ctr_t counter = {{1, 2, 3, 4}};
    stc_complex values[MANY] = {0};
    best_kernel()(values, MANY, 1, &counter, &key);
    for (size_t n = 0; n < MANY; counter.v[0] += n % 2, n++) {
        const philox4x32_ctr_t words = philox4x32(counter, key);
        const uint32_t radius = words.v[n % 2 * 2], angle = words.v[n % 2 * 2 + 1];
        const double u = ((radius >> 1) * 256.0 + (angle & 0xff) + 0.5) * 0x1p-39;
        const double x = (((int32_t)(angle << 2) >> 10) + 0.5) * STC_PI * 0x1p-23;
        const double turned = (angle >> 30 & 1 ? STC_PI / 2 - x : x) + (angle >> 31) * STC_PI;
        assert_true(fabs(stc_power(values[n]) + log(u)) < 2e-6 * (1 - log(u)));
        assert_true(fabs(carg(values[n] * cexp(-I * turned))) < 1e-6);
    }
}

static void tails_match_the_error_function(UNUSED_STATE)
{
    enum { ROUNDS = 8192, LEVELS = 6 };
    uint64_t beyond[LEVELS] = {0};
    for (uint64_t round = 0; round < ROUNDS; round++) {
        stc_complex values[MANY];
        draw(&sequence, round * MANY, values, MANY);
        for (int level = 0; level < LEVELS; level++) {
            const float limit = (float)(level / sqrt(2)); /* `level` standard deviations */
            uint32_t count = 0;
            for (size_t n = 0; n < MANY; n++)
                count += (crealf(values[n]) > limit) + (cimagf(values[n]) < -limit);
            beyond[level] += count;
        }
    }
    for (int level = 0; level < LEVELS; level++) {
        const double expected = (double)ROUNDS * MANY * erfc(level / sqrt(2));
        assert_true(fabs((double)beyond[level] - expected) < 4 * sqrt(expected));
    }
}

static void any_index_can_be_drawn_by_itself(UNUSED_STATE)
{
    const uint64_t first = (UINT64_C(1) << 32) - 51; /* the run crosses into the next frame */
    stc_complex run[100], one[1];
    draw(&sequence, first, run, 100);
    for (size_t n = 0; n < 100; n++) {
        draw(&sequence, first + n, one, 1);
        assert_true(one[0] == run[n]);
    }
    stc_random next = sequence;
    next.frame++;
    draw(&next, 0, one, 1);
    assert_true(one[0] == run[51]);
}

static void every_field_gives_an_independent_sequence(UNUSED_STATE)
{
    stc_random others[] = {sequence, sequence, sequence, sequence, sequence, sequence};
    others[0].seed++;
    others[1].seed += UINT64_C(1) << 32;
    others[2].purpose = STC_DRAW_FADING;
    others[3].part++;
    others[4].frame++;
    others[5].frame += UINT64_C(1) << 32;
    stc_complex a[MANY], b[MANY];
    draw(&sequence, 0, a, MANY);
    for (size_t other = 0; other < STC_COUNT(others); other++) {
        draw(&others[other], 0, b, MANY);
        double complex sum = 0;
        for (size_t n = 0; n < MANY; n++)
            sum += a[n] * conjf(b[n]);
        assert_true(cabs(sum) < 3.5 * sqrt(MANY));
    }
}

static void bits_are_fair_and_stay_in_their_buffer(UNUSED_STATE)
{
    enum { COUNT = 16 * MANY + 5 };
    uint8_t bits[COUNT + 1];
    memset(bits, 9, sizeof bits);
    stc_random_bits(&sequence, bits, COUNT);
    assert_int_equal(bits[COUNT], 9);
    for (size_t lag = 0; lag <= 130; lag++) {
        double ones = 0;
        for (size_t n = lag; n < COUNT; n++)
            ones += lag ? bits[n] ^ bits[n - lag] : bits[n];
        assert_true(fabs(2 * ones - (double)(COUNT - lag)) < 4.5 * sqrt(COUNT));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(variants_give_the_same_bits),
        cmocka_unit_test(follows_box_and_muller_in_double_precision),
        cmocka_unit_test(tails_match_the_error_function),
        cmocka_unit_test(any_index_can_be_drawn_by_itself),
        cmocka_unit_test(every_field_gives_an_independent_sequence),
        cmocka_unit_test(bits_are_fair_and_stay_in_their_buffer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
