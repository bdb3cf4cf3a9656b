/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The table of receivers, the soft loop on a code without a trellis, and the modem's caches. */
#include "base/names.h"
#include "modem/codec.h"
#include "receiver/receiver.h"
#include "testing.h"

static stc_link *make_link(const char *scheme, const char *code)
{
    stc_link_config config = stc_link_defaults();
    config.scheme = scheme;
    config.code = code;
    config.bits = 64;
    return stc_link_create(&config, NULL);
}

static void a_receiver_is_the_one_asked_for_or_is_refused(UNUSED_STATE)
{
    for (size_t scheme = 0; stc_scheme_at(scheme); scheme++)
        for (size_t row = 0; stc_receiver_at(row); row++) {
            const char *name = stc_receiver_at(row)->name;
            bool made = false;
            for (size_t coded = 0; coded < 2; coded++) {
                stc_link *link = make_link(stc_scheme_at(scheme)->name, coded ? "5,7" : "none");
                stc_decoder_config config = stc_decoder_defaults();
                config.receiver = name;
                stc_decoder *decoder = stc_decoder_create(link, &config, NULL);
                if (decoder) {
                    assert_ptr_equal(decoder->receiver, stc_receiver_row(row));
                    assert_true(decoder->work > 0);
                    made = true;
                }
                stc_decoder_destroy(decoder);
                stc_link_destroy(link);
            }
            assert_int_equal(made, stc_is_listed(name, stc_scheme_at(scheme)->receivers));
        }
}

static void the_table_names_only_what_exists(UNUSED_STATE)
{
    for (size_t row = 0; stc_receiver_row(row); row++) {
        const stc_receiver *receiver = stc_receiver_row(row);
        assert_ptr_equal(stc_find_receiver(receiver->info.name), receiver);
        assert_true(!receiver->stronger || stc_find_receiver(receiver->stronger));
        assert_int_equal(receiver->iterations > 0,
                         stc_is_listed("iterations", receiver->info.options));
        size_t letters = 0;
        for (size_t n = 0; receiver->schemes && stc_scheme_at(n); n++)
            if (stc_is_listed(stc_scheme_at(n)->name, receiver->schemes))
                letters += strlen(stc_scheme_at(n)->name) + (letters > 0);
        assert_int_equal(letters, receiver->schemes ? strlen(receiver->schemes) : 0);
    }
}

/* A repetition code: code bit k is information bit k mod bits. */

static size_t words_decoded;

static void repeat(const stc_bit_code *code, const uint8_t *bits, const stc_bit_sink *sink)
{
    for (size_t k = 0; k < code->length; k++)
        stc_put_bit(sink, k, bits[k % code->bits]);
}

static stc_status has_no_limit(const stc_bit_code *code, stc_error *error)
{
    (void)code;
    (void)error;
    return STC_OK;
}

typedef struct {
    stc_soft_decoder decoder;
    const stc_bit_code *code;
} adder;

static void add_copies(stc_soft_decoder *decoder, stc_soft_word *const *words, size_t count)
{
    const stc_bit_code *code = ((adder *)decoder)->code;
    for (size_t n = 0; n < count; n++) {
        stc_soft_word *word = words[n];
        if (!word)
            continue;
        memset(word->information, 0, code->bits * sizeof(float));
        for (size_t k = 0; k < code->length; k++)
            word->information[k % code->bits] += word->prior[k];
        word->converged = true;
        for (size_t k = 0; k < code->length; k++) {
            word->extrinsic[k] = word->information[k % code->bits] - word->prior[k];
            word->converged &= word->prior[k] * word->information[k % code->bits] > 0;
        }
        words_decoded++;
    }
}

static stc_soft_decoder *open_adder(const stc_bit_code *code, stc_isa isa, stc_pool *pool)
{
    (void)isa;
    adder *self = STC_TAKE(pool, adder, 1);
    *self = (adder){{STC_SOFT_BATCH, 1, 1, add_copies}, code};
    return &self->decoder;
}

static void the_soft_loop_needs_no_trellis_and_stops_at_a_code_word(UNUSED_STATE)
{
    enum { FRAMES = 2, BITS = 64, MOST = 1024, ITERATIONS = 6 };
    stc_link *link = make_link("pi-nstc", "5,7");
    const stc_bit_code code = {BITS, link->bit_code->length, repeat, has_no_limit, open_adder};
    link->bit_code = &code;
    link->trellis = (stc_trellis){0};
    stc_decoder_config config = stc_decoder_defaults();
    config.iterations = ITERATIONS;
    stc_decoder *decoder = stc_decoder_create(link, &config, NULL);

    uint64_t seed = 1;
    uint8_t sent[FRAMES * BITS], decided[FRAMES * BITS];
    stc_complex y[MOST];
    for (size_t bit = 0; bit < STC_COUNT(sent); bit++)
        sent[bit] = draw_uniform(&seed) < 0.5;
    assert_int_equal(stc_link_encode(link, sent, FRAMES, y, MOST, NULL), STC_OK);
    y[2 * link->info.uses] *= -0.1F; /* the second frame has a weak, wrong symbol */
    const stc_complex h[] = {1, 0, 0, 1, 1, 0, 0, 1};
    const stc_received received = {FRAMES, y, h, (float[]){0.1F, 0.1F}, NULL, NULL};
    const stc_decoded decoded = {.capacity = FRAMES, .bits = decided};
    assert_int_equal(stc_decode(decoder, &received, &decoded, NULL), STC_OK);
    assert_memory_equal(decided, sent, sizeof sent);
    assert_int_equal(words_decoded, 1 + ITERATIONS);
    stc_decoder_destroy(decoder);
    stc_link_destroy(link);
}

static size_t bytes_beside(const stc_codecs *codecs, const stc_decoder *in_use)
{
    size_t bytes = 0;
    for (size_t index = 0; index < STC_COUNT(codecs->entries); index++) {
        const stc_codec *codec = &codecs->entries[index].codec;
        for (size_t n = 0; n < STC_COUNT(codec->decoders); n++)
            if (codec->decoders[n].decoder && codec->decoders[n].decoder != in_use)
                bytes += codec->decoders[n].decoder->pool.bytes;
    }
    return bytes;
}

static void the_modems_caches_are_bounded_in_bytes(UNUSED_STATE)
{
    static stc_codecs codecs;
    size_t made = 0;
    /* A decoder's size depends on the width of the vectors. */
    for (int32_t block = 1000; block < 1200 && made <= (size_t)4 * STC_CACHE_BYTES; block++)
        for (int32_t taps = 1; taps <= 4; taps++) {
            stc_link_config link = stc_link_defaults();
            link.scheme = "cp-only";
            link.code = "133,171";
            link.mod = "16qam";
            link.block = block;
            stc_plan plan;
            stc_codec *codec = NULL;
            stc_decoder *decoder = NULL;
            stc_decoder_config config = stc_decoder_defaults();
            config.taps = taps;
            assert_int_equal(stc_make_plan(&link, 100, &plan, NULL), STC_OK);
            assert_int_equal(stc_codecs_find(&codecs, &plan, &codec, NULL), STC_OK);
            assert_int_equal(stc_codec_decoder(codec, codec->link, &config, &decoder, NULL),
                             STC_OK);
            assert_in_range(bytes_beside(&codecs, decoder), 0, 2 * STC_CACHE_BYTES);
            made += decoder->pool.bytes;
        }
    assert_true(made > (size_t)2 * STC_CACHE_BYTES);
    stc_codecs_close(&codecs);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_receiver_is_the_one_asked_for_or_is_refused),
        cmocka_unit_test(the_table_names_only_what_exists),
        cmocka_unit_test(the_soft_loop_needs_no_trellis_and_stops_at_a_code_word),
        cmocka_unit_test(the_modems_caches_are_bounded_in_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
