/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The layered decoder and the joint demapper, against their plain twins. */
#include "detect/kernels/joint.h"
#include "detect/kernels/layered.h"
#include "testing.h"

static void expect_close(const float *found, const float *twin, size_t count, float tolerance)
{
    for (size_t n = 0; n < count; n++)
        assert_true(fabsf(found[n] - twin[n]) <= tolerance * (1 + fabsf(twin[n])));
}

/* The word of zeros in noise, with some bits erased and some certain, rightly or not. */
static void compare_layered(const stc_ldpc *code, float mean, bool extreme, stc_pool *pool)
{
    const size_t length = code->size.length;
    float *twin = NULL;
    bool twin_valid = false;
    for (stc_isa isa = STC_PLAIN; isa <= stc_best_isa(); isa++) {
        uint64_t seed = 1;
        stc_layered *kernel = STC_PICK(isa, stc_layered)(code, pool);
        float *llrs = STC_TAKE(pool, float, length),
              *messages = STC_TAKE(pool, float, kernel->messages);
        for (size_t n = 0; n < length; n++) {
            llrs[n] = mean + 2 * sqrtf(mean) * crealf(draw_gaussian(&seed));
            if (extreme && n % 7 < 2)
                llrs[n] = n % 7 ? 0 : copysignf(1e4F, llrs[n]);
        }
        (void)kernel->run(kernel, llrs, messages, 1);
        const bool valid = kernel->run(kernel, llrs, messages, 1);
        if (isa == STC_PLAIN) {
            twin = llrs;
            twin_valid = valid;
        }
        expect_close(llrs, twin, length, 0.02F);
        assert_true(valid == twin_valid && (valid || mean < 30 || extreme));
    }
}

static void layered_decoding_matches_the_twin(UNUSED_STATE)
{
    static const int32_t ones[] = {0, 0, 0, 1, 0, 4, 1, 1, 1, 2, 1, 5, 2, 3, 4, 0, 4, 2, 4, 6};
    const stc_parity_checks own = {5, 7, STC_COUNT(ones) / 2, ones};
    for (size_t n = 0; n <= 4 * STC_LDPC_LENGTHS; n++) {
        stc_pool pool = {0};
        stc_ldpc code;
        assert_int_equal(n ? stc_wifi_make(&code, n % 4, n % STC_LDPC_LENGTHS, &pool, NULL)
                           : stc_own_ldpc_make(&code, &own, &pool, NULL),
                         STC_OK);
        compare_layered(&code, 2, false, &pool);
        compare_layered(&code, 40, false, &pool);
        compare_layered(&code, 5, true, &pool);
        stc_release(&pool);
    }
}

static void compare_joint(const char *mod, size_t block, float gain, stc_pool *pool)
{
    enum { BLOCKS = 37, HELD = 20 };
    uint64_t seed = 2;
    stc_constellation constellation;
    assert_int_equal(stc_constellation_make(&constellation, mod, STC_GRAY, NULL), STC_OK);
    const size_t steps = BLOCKS * block, places = steps * constellation.bits;
    stc_causal_shape shape = {.steps = steps,
                              .samples = steps,
                              .rows = 2 * block,
                              .biased = block > 1,
                              .at = STC_TAKE(pool, stc_place, steps)};
    stc_space_lags_evenly(&shape, block - 1, 1, pool);
    float *prior = STC_TAKE(pool, float, places), *twin = NULL;
    const stc_causal channel = {STC_TAKE(pool, stc_complex, steps),
                                STC_TAKE(pool, stc_complex, 2 * block * block)};
    for (size_t n = 0; n < 2 * block * block; n++)
        channel.taps[n] = n % block ? gain * draw_gaussian(&seed) : 1 + gain;
    for (size_t n = 0; n < steps; n++) {
        shape.at[n] = (stc_place){(uint32_t)n, (uint32_t)(n / block / HELD * block + n % block),
                                  (uint32_t)(n % block), 0};
        channel.z[n] = (1 + gain) * draw_gaussian(&seed);
    }
    for (size_t n = 0; n < places; n++)
        prior[n] = n % 5 ? 3 * crealf(draw_gaussian(&seed)) : n % 2 ? 40 : -40;

    const stc_bcjr_task task = {NULL, constellation.bits, &shape, &constellation};
    for (stc_isa isa = STC_PLAIN; isa <= stc_best_isa(); isa++) {
        stc_bcjr *demapper = STC_PICK(isa, stc_joint)(&task, pool);
        const stc_bcjr_frame frame = {
            .prior = prior, .channel = channel, .extrinsic = STC_TAKE(pool, float, places)};
        demapper->run(demapper, &frame, 1);
        twin = twin ? twin : frame.extrinsic;
        expect_close(frame.extrinsic, twin, places, gain > 10 ? 0.05F : 2e-3F);
    }
}

static void joint_demapping_matches_the_twin(UNUSED_STATE)
{
    const float gains[] = {0, 2, 100};
    for (size_t n = 0; n < STC_COUNT(gains); n++) {
        stc_pool pool = {0};
        compare_joint("64qam", 1, gains[n], &pool);
        compare_joint("qpsk", 2, gains[n], &pool);
        compare_joint("8psk", 3, gains[n], &pool);
        compare_joint("bpsk", STC_JOINT_MOST_BITS, gains[n], &pool);
        stc_release(&pool);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(layered_decoding_matches_the_twin),
                                       cmocka_unit_test(joint_demapping_matches_the_twin)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
