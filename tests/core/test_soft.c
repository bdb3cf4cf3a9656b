/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft output through the C API. Python's tests hold its values to brute force. */
#include "base/numbers.h"
#include "testing.h"

#include <spacetime/spacetime.h>

enum { FRAMES = 3, BITS = 45, MOST_SAMPLES = 1 << 13 };

/* Every antenna reaches a receive antenna of its own. The middle frame has no channel. */
static void check_llrs(const stc_link *link, const char *receiver)
{
    static stc_complex x[MOST_SAMPLES], h[FRAMES * 16], symbols[MOST_SAMPLES];
    const size_t tx = (size_t)stc_link_describe(link)->config.tx;
    uint8_t sent[FRAMES * BITS], bits[FRAMES * BITS], usable[FRAMES];
    float llrs[FRAMES * BITS], priors[FRAMES * BITS];
    for (size_t n = 0; n < STC_COUNT(sent); n++) {
        sent[n] = n * n % 7 < 2;
        priors[n] = 0.25F;
    }
    for (size_t n = 0; n < FRAMES * tx * tx; n++)
        h[n] = n / (tx * tx) != 1 && n % (tx * tx) % (tx + 1) == 0;
    assert_int_equal(stc_link_encode(link, sent, FRAMES, x, MOST_SAMPLES, NULL), STC_OK);

    stc_decoder_config config = stc_decoder_defaults();
    config.receiver = receiver;
    config.rx = (int32_t)tx;
    config.soft = true;
    stc_decoder *decoder = stc_decoder_create(link, &config, NULL);
    if (!decoder && receiver)
        return;
    assert_non_null(decoder);
    const stc_received received = {FRAMES, x, h, (float[]){0.01F, 0.01F, 0.01F}, sent, priors};
    stc_decoded decoded = {.capacity = FRAMES, .bits = bits, .usable = usable, .symbols = symbols};
    assert_int_equal(stc_decode(decoder, &received, &decoded, NULL), STC_INVALID);
    decoded.llrs = llrs;
    assert_int_equal(stc_decode(decoder, &received, &decoded, NULL), STC_OK);
    for (size_t n = 0; n < STC_COUNT(sent); n++) {
        assert_int_equal(usable[n / BITS], n / BITS != 1);
        assert_true(usable[n / BITS] ? (sent[n] ? -llrs[n] : llrs[n]) > 5 : llrs[n] == 0);
        assert_int_equal(bits[n], llrs[n] < 0);
    }
    stc_decoder_destroy(decoder);
}

static void every_receiver_of_every_scheme_gives_llrs(void **state)
{
    (void)state;
    static const char *const codes[][2] = {{"none", NULL}, {"1,5/7", NULL}, {"5,7", "tail-biting"}};
    for (size_t scheme = 0; stc_scheme_at(scheme); scheme++)
        for (size_t code = 0; code < STC_COUNT(codes); code++) {
            stc_link_config config = stc_link_defaults();
            config.scheme = stc_scheme_at(scheme)->name;
            config.code = codes[code][0];
            config.termination = codes[code][1];
            config.bits = BITS;
            stc_link *link = stc_link_create(&config, NULL);
            assert_non_null(link);
            check_llrs(link, NULL);
            for (size_t row = 0; stc_receiver_at(row); row++)
                check_llrs(link, stc_receiver_at(row)->name);
            stc_link_destroy(link);
        }
}

/* With the generators 1,1 each bit is sent twice, so its LLRs add up. */
static void a_coder_adds_what_it_is_told(void **state)
{
    (void)state;
    stc_coder_config config = stc_coder_defaults();
    config.code = "1,1";
    config.bits = 2;
    stc_coder *coder = stc_coder_create(&config, NULL);
    uint8_t code_bits[4];
    assert_int_equal(stc_coder_encode(coder, (uint8_t[]){1, 0}, 1, code_bits, 3, NULL),
                     STC_INVALID);
    assert_int_equal(stc_coder_encode(coder, (uint8_t[]){1, 0}, 1, code_bits, 4, NULL), STC_OK);
    assert_memory_equal(code_bits, ((uint8_t[]){1, 1, 0, 0}), 4);
    float information[2], extrinsic[4];
    const stc_coder_job job = {1, (float[]){1, 2, -3, NAN}, (float[]){4, 1}, information,
                               extrinsic};
    assert_int_equal(stc_coder_decode(coder, &job, NULL), STC_OK);
    assert_float_equal(information[0], 7, 1e-3);
    assert_float_equal(information[1], -2, 1e-3);
    assert_float_equal(extrinsic[0], 6, 1e-3);
    stc_coder_destroy(coder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_receiver_of_every_scheme_gives_llrs),
        cmocka_unit_test(a_coder_adds_what_it_is_told),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
