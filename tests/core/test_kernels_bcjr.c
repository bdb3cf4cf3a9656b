/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Every variant of the BCJR against a sum over all code words, and against the plain twin. */
#include "code/augment.h"
#include "code/code.h"
#include "detect/bcjr.h"
#include "path_cost.h"
#include "testing.h"

enum { FRAMES = 19, MOST_BITS = 12 }; /* full batches and a remainder, on every instruction set */

typedef struct {
    const char *code, *mod;
    size_t bits;
    int order; /* of the channel; -1 for none */
    float strength;
} trial;

typedef struct {
    stc_pool pool;
    stc_code code;
    stc_trellis words, trellis;
    stc_causal_shape shape;
    stc_bcjr_task task;
    size_t places;
    stc_bcjr_frame frames[FRAMES];
} bench;

static void draw_frame(bench *b, stc_bcjr_frame *frame, float strength, uint64_t *seed)
{
    const size_t steps = b->trellis.steps, taps = steps * (1 + b->shape.order);
    float *prior = STC_TAKE(&b->pool, float, b->places);
    for (size_t place = 0; place < b->places; place++)
        prior[place] = strength * crealf(draw_gaussian(seed));
    *frame = (stc_bcjr_frame){
        .prior = prior,
        .channel = {STC_TAKE(&b->pool, stc_complex, steps), STC_TAKE(&b->pool, stc_complex, taps)}};
    for (size_t step = 0; step < steps; step++)
        frame->channel.z[step] = sqrtf(strength) * draw_gaussian(seed);
    for (size_t tap = 0; tap < taps; tap++)
        frame->channel.taps[tap] = sqrtf(strength) * draw_gaussian(seed);
}

static void set_up(bench *b, trial t)
{
    *b = (bench){0};
    stc_link_config config = {.code = t.code, .mod = t.mod};
    assert_int_equal(stc_code_outline(&b->code, &config, NULL, true, &b->pool, NULL), STC_OK);
    assert_int_equal(stc_code_finish(&b->code, &b->pool, NULL), STC_OK);
    assert_int_equal(stc_code_trellis(&b->words, &b->code, t.bits, &b->pool, NULL), STC_OK);
    const size_t steps = b->words.steps, order = t.order > 0 ? (size_t)t.order : 0;
    assert_int_equal(stc_augment(&b->trellis, &b->words, order, &b->pool, NULL), STC_OK);
    b->shape = (stc_causal_shape){.steps = steps,
                                  .samples = steps,
                                  .rows = steps,
                                  .biased = order > 0,
                                  .at = STC_TAKE(&b->pool, stc_place, steps)};
    stc_space_lags_evenly(&b->shape, order, 1, &b->pool);
    for (uint32_t step = 0; step < steps; step++)
        b->shape.at[step] = (stc_place){step, step, (uint32_t)stc_min(step, order), 0};
    b->task = (stc_bcjr_task){&b->trellis, b->code.constellation.bits,
                              t.order < 0 ? NULL : &b->shape, &b->code.constellation};
    b->places = steps * b->task.label_bits;
    uint64_t seed = t.bits;
    for (size_t f = 0; f < FRAMES; f++)
        draw_frame(b, &b->frames[f], t.strength, &seed);
}

/* [FRAMES][places + bits]: the extrinsic LLRs, then those of the information bits. */
static float *run_variant(bench *b, stc_isa isa)
{
    const size_t width = b->places + b->trellis.bits;
    float *llrs = STC_TAKE(&b->pool, float, (width * FRAMES));
    for (size_t f = 0; f < FRAMES; f++) {
        b->frames[f].extrinsic = llrs + f * width;
        b->frames[f].information = llrs + f * width + b->places;
    }
    stc_bcjr *bcjr = STC_PICK(isa, stc_bcjr)(&b->task, &b->pool);
    assert_non_null(bcjr);
    for (size_t f = 0; f < FRAMES; f += bcjr->batch)
        bcjr->run(bcjr, b->frames + f, stc_min(bcjr->batch, FRAMES - f));
    return llrs;
}

/* Writes the word's code bits and then its information bits, and gives its chance. */
static double weigh_word(const bench *b, const stc_bcjr_frame *frame, size_t word, uint8_t *bits)
{
    stc_complex labels[STC_MAX_POINTS], x[4 * MOST_BITS];
    for (size_t label = 0; label < STC_MAX_POINTS; label++)
        labels[label] = (float)label;
    for (size_t bit = 0; bit < b->words.bits; bit++)
        bits[b->places + bit] = word >> bit & 1;
    stc_trellis_encode(&b->words, labels, bits + b->places, x);
    double cost = 0;
    for (size_t place = 0, width = b->task.label_bits; place < b->places; place++) {
        bits[place] = (size_t)crealf(x[place / width]) >> (width - 1 - place % width) & 1;
        cost += bits[place] ? frame->prior[place] : 0;
    }
    stc_trellis_encode(&b->words, b->code.constellation.points, bits + b->places, x);
    return exp(-cost - (b->task.shape ? path_cost(&b->shape, &frame->channel, x) : 0));
}

static void add_up_all_words(const bench *b, const stc_bcjr_frame *frame, float *llrs)
{
    double chances[8 * MOST_BITS][2] = {0};
    const size_t width = b->places + b->words.bits;
    for (size_t word = 0; word >> b->words.bits == 0; word++) {
        uint8_t bits[8 * MOST_BITS] = {0};
        const double chance = weigh_word(b, frame, word, bits);
        for (size_t i = 0; i < width; i++)
            chances[i][bits[i]] += chance;
    }
    for (size_t i = 0; i < width; i++)
        llrs[i] = (float)log(chances[i][0] / chances[i][1]) - (i < b->places ? frame->prior[i] : 0);
}

static void compare(const bench *b, const float *actual, const float *expected, float tolerance)
{
    for (size_t i = 0; i < FRAMES * (b->places + b->trellis.bits); i++) {
        if (fabsf(expected[i]) > STC_CERTAIN / 10)
            assert_true(actual[i] * copysignf(1, expected[i]) > STC_CERTAIN / 10);
        else
            assert_true(fabsf(actual[i] - expected[i]) < tolerance);
    }
}

static void probabilities_are_the_exhaustive_ones(UNUSED_STATE)
{
    static const trial trials[] = {{"23,35", "qpsk", 10, -1, 3},     {"5,7,7,7", "16qam", 9, -1, 2},
                                   {"wyner-ash", "8psk", 11, -1, 3}, {"tcm8", "8psk", 10, -1, 3},
                                   {"none", "64qam", 12, 0, 4},      {"none", "qpsk", 10, 3, 2},
                                   {"none", "16qam", 12, 1, 3}};
    for (size_t t = 0; t < STC_COUNT(trials); t++) {
        bench b;
        set_up(&b, trials[t]);
        const size_t width = b.places + b.words.bits;
        float *expected = STC_TAKE(&b.pool, float, (width * FRAMES));
        for (size_t f = 0; f < FRAMES; f++)
            add_up_all_words(&b, &b.frames[f], expected + f * width);
        for (stc_isa isa = STC_PLAIN; isa <= stc_best_isa(); isa++)
            compare(&b, run_variant(&b, isa), expected, isa == STC_PLAIN ? 2e-5F : 1e-3F);
        stc_release(&b.pool);
    }
}

static void long_and_extreme_frames_match_the_twin(UNUSED_STATE)
{
    static const trial trials[] = {{"133,171", "qpsk", 300, -1, 3},
                                   {"23,35", "qpsk", 500, -1, 1e9F},
                                   {"23,35", "qpsk", 100, -1, 0},
                                   {"none", "8psk", 300, 2, 5},
                                   {"none", "qpsk", 300, 2, 1e12F}};
    for (size_t t = 0; t < STC_COUNT(trials); t++) {
        bench b;
        set_up(&b, trials[t]);
        const float *twin = run_variant(&b, STC_PLAIN);
        for (stc_isa isa = STC_BASELINE; isa <= stc_best_isa(); isa++)
            compare(&b, run_variant(&b, isa), twin, 2e-3F + 2e-5F * trials[t].strength);
        stc_release(&b.pool);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(probabilities_are_the_exhaustive_ones),
        cmocka_unit_test(long_and_extreme_frames_match_the_twin),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
