/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Every variant of the search against the plain twin, on made-up causal channels. */
#include "code/code.h"
#include "detect/kernels/psp.h"
#include "testing.h"

#include <string.h>

enum { FRAMES = 11 }; /* full batches and a remainder, on every instruction set */

typedef enum {
    NOISY,    /* near the code's threshold */
    TIED,     /* no signal: all paths cost the same */
    STRONG,   /* 120 dB */
    LOPSIDED, /* feedback far above the gain, and gains far apart */
    OUTLIERS, /* some samples far too large */
    BROKEN    /* a NaN or an infinity in every other frame */
} input;

typedef struct {
    const char *code, *mod;
    size_t bits, order, stride, survivors;
    bool biased;
} trial;

typedef struct {
    stc_pool pool;
    stc_code code;
    stc_trellis trellis;
    stc_causal_shape shape;
    stc_search_task task;
    size_t frames;
    stc_causal channels[FRAMES];
    uint8_t *sent[FRAMES];
    stc_complex *x;
} bench;

typedef struct {
    stc_search_frame frames[FRAMES];
} results;

static void draw_taps(const bench *b, input kind, stc_complex *taps, uint64_t *seed)
{
    const double threshold = 1.35 * pow(2, b->code.rate / 2 - 0.5);
    for (size_t row = 0; row < b->shape.rows; row++, taps += 1 + b->shape.order) {
        const double level = kind == STRONG     ? 1e6
                             : kind == LOPSIDED ? pow(30, draw_uniform(seed))
                                                : 1;
        const double gain = kind == TIED ? 0 : threshold * (0.7 + 0.6 * draw_uniform(seed));
        taps[0] = (float)(gain * (kind == LOPSIDED && row % 2 ? 1 : level));
        for (size_t lag = 1; lag <= b->shape.order; lag++)
            taps[lag] = (float)(0.5 * gain * level) * draw_gaussian(seed);
    }
}

static void draw_frame(bench *b, size_t f, input kind, uint64_t *seed)
{
    const stc_causal_shape *shape = &b->shape;
    const stc_causal frame = b->channels[f] =
        (stc_causal){STC_TAKE(&b->pool, stc_complex, shape->samples),
                     STC_TAKE(&b->pool, stc_complex, shape->rows * (1 + shape->order))};
    b->sent[f] = STC_TAKE(&b->pool, uint8_t, b->trellis.bits);
    for (size_t bit = 0; bit < b->trellis.bits; bit++)
        b->sent[f][bit] = draw_uniform(seed) < 0.5;
    stc_trellis_encode(&b->trellis, b->code.constellation.points, b->sent[f], b->x);
    draw_taps(b, kind, frame.taps, seed);
    for (size_t step = 0; kind != TIED && step < shape->steps; step++) {
        const stc_place place = shape->at[step];
        const float noise = kind == OUTLIERS && step % 50 == 7 ? 3 + 4 * (float)f : 1;
        frame.z[place.sample] = *stc_row_taps(shape, &frame, place.row) * b->x[step] -
                                stc_causal_residual(shape, &frame, b->x, step) +
                                noise * draw_gaussian(seed);
    }
    if (kind == BROKEN && f % 2)
        frame.z[shape->at[f * shape->steps / FRAMES].sample] = f % 4 == 1 ? NAN : INFINITY;
}

/* Layers as in a wrapped code: each has its own row, stretch of samples and uneven lags. */
static void set_up(bench *b, trial t, input kind, size_t frames)
{
    uint64_t seed = t.bits + kind;
    *b = (bench){.frames = frames};
    stc_link_config config = {.code = t.code, .mod = t.mod};
    assert_int_equal(stc_code_outline(&b->code, &config, NULL, true, &b->pool, NULL), STC_OK);
    assert_int_equal(stc_code_finish(&b->code, &b->pool, NULL), STC_OK);
    assert_int_equal(stc_code_trellis(&b->trellis, &b->code, t.bits, &b->pool, NULL), STC_OK);
    const size_t steps = b->trellis.steps, rows = t.order + 1, width = stc_divide_up(steps, rows);
    uint32_t *lags = STC_TAKE(&b->pool, uint32_t, (rows * rows));
    b->shape = (stc_causal_shape){.steps = steps,
                                  .order = t.order,
                                  .memory = t.order * t.stride,
                                  .samples = rows * width,
                                  .rows = rows,
                                  .biased = t.biased,
                                  .at = STC_TAKE(&b->pool, stc_place, steps),
                                  .lags = lags};
    for (size_t row = 0; row < rows; row++)
        for (size_t m = 1; m < rows; m++)
            lags[row * rows + m] = (uint32_t)(m * t.stride - (row + m * m) % t.stride);
    for (size_t step = 0; step < steps; step++) {
        const size_t row = step % rows;
        uint32_t terms = 0;
        while (terms < t.order - row && lags[row * rows + terms + 1] <= step)
            terms++;
        b->shape.at[step] = (stc_place){(uint32_t)(row * width + step / rows), (uint32_t)row, terms,
                                        (uint32_t)(row * rows)};
    }
    b->task = (stc_search_task){&b->trellis, &b->code.constellation, &b->shape, t.survivors, 0, 0};
    b->x = STC_TAKE(&b->pool, stc_complex, steps);
    for (size_t f = 0; f < frames; f++)
        draw_frame(b, f, kind, &seed);
}

static results search_all(bench *b, stc_search *search, size_t most_per_run)
{
    assert_non_null(search);
    results out = {0};
    for (size_t f = 0; f < FRAMES; f++)
        out.frames[f] = (stc_search_frame){.channel = b->channels[f],
                                           .bits = STC_TAKE(&b->pool, uint8_t, b->trellis.bits)};
    const size_t batch = stc_min(search->batch, most_per_run);
    for (size_t f = 0; f < b->frames; f += batch)
        search->run(search, out.frames + f, stc_min(batch, b->frames - f));
    return out;
}

static size_t count_differing(const bench *b, const uint8_t *first, const uint8_t *second)
{
    size_t count = 0;
    for (size_t bit = 0; bit < b->trellis.bits; bit++)
        count += first[bit] != second[bit];
    return count;
}

/* Gives the frames whose bits differ. Rounding may turn a near tie, which changes a few bits,
 * or more in a frame that is lost anyway. */
static size_t compare(const bench *b, const results *actual, const results *twin)
{
    size_t frames = 0;
    for (size_t f = 0; f < b->frames; f++) {
        const stc_search_frame *ours = &actual->frames[f], *plain = &twin->frames[f];
        assert_int_equal(ours->found, plain->found);
        const size_t bits = plain->found ? count_differing(b, ours->bits, plain->bits) : 0;
        assert_in_range(bits, 0, 32 + count_differing(b, plain->bits, b->sent[f]));
        frames += bits > 0;
    }
    return frames;
}

static void check_variants(trial t, input kind, size_t frames)
{
    bench b;
    set_up(&b, t, kind, frames);
    const results twin = search_all(&b, stc_psp_plain(&b.task, &b.pool), 1);
    for (size_t f = 0; f < frames; f++) {
        assert_int_equal(twin.frames[f].found, !(kind == BROKEN && f % 2));
        if (kind == STRONG)
            assert_memory_equal(twin.frames[f].bits, b.sent[f], t.bits);
    }
    const size_t near_ties = kind == TIED || kind == STRONG ? 0 : 2;
    for (stc_isa isa = STC_BASELINE; isa <= stc_best_isa(); isa++) {
        const results floats = search_all(&b, STC_PICK(isa, stc_psp)(&b.task, &b.pool), FRAMES);
        assert_in_range(compare(&b, &floats, &twin), 0, near_ties);
        stc_search *fastest = stc_search_create(&b.task, isa, &b.pool);
        const results batched = search_all(&b, fastest, FRAMES), alone = search_all(&b, fastest, 1);
        assert_in_range(compare(&b, &batched, &twin), 0, near_ties);
        assert_int_equal(compare(&b, &alone, &batched), 0);
    }
    stc_release(&b.pool);
}

static void every_trellis_and_input(UNUSED_STATE)
{
    static const trial trials[] = {
        {"23,35", "qpsk", 300, 3, 7, 1, false},   {"133,171", "qpsk", 300, 3, 15, 1, false},
        {"133,171", "qpsk", 300, 0, 1, 1, false}, {"53,75", "qpsk", 200, 1, 1, 1, false},
        {"561,753", "qpsk", 40, 2, 5, 1, false},  {"23,35", "qpsk", 300, 7, 23, 1, false},
        {"5,7,7,7", "bpsk", 100, 3, 3, 1, false}, {"13,15,17", "qpsk", 101, 2, 2, 1, false},
        {"23,35", "8psk", 200, 2, 4, 1, false},   {"5,7", "64qam", 200, 2, 6, 1, false},
        {"none", "16qam", 202, 3, 1, 1, false},   {"tcm4", "8psk", 600, 3, 8, 1, false},
        {"tcm64", "8psk", 200, 3, 8, 1, false},   {"tcm8", "32cross", 301, 2, 4, 1, false},
        {"23,35", "qpsk", 300, 3, 7, 4, true},    {"tcm16", "16qam", 200, 2, 4, 3, true},
        {"133,171", "qpsk", 60, 1, 3, 2, true},
    };
    for (size_t i = 0; i < STC_COUNT(trials); i++)
        for (input kind = NOISY; kind <= BROKEN; kind++)
            if (kind != TIED || !trials[i].biased) /* the bias of QAM breaks ties by rounding */
                check_variants(trials[i], kind, FRAMES);
}

static void every_short_length(UNUSED_STATE)
{
    for (size_t bits = 1; bits <= 36; bits++) {
        check_variants((trial){"none", "bpsk", bits, 1, 1, 1, false}, NOISY, 5);
        check_variants((trial){"23,35", "qpsk", bits, 3, 3, 1, false}, NOISY, 5);
        check_variants((trial){"133,171", "qpsk", bits, 1, 3, 1, false}, STRONG, 2);
    }
}

static void a_million_steps(UNUSED_STATE)
{
    check_variants((trial){"23,35", "qpsk", 1000000, 1, 7, 1, false}, NOISY, 1);
}

/* Near the threshold 0.05 dB is a tenth more bit errors. */
static void integers_lose_next_to_nothing(UNUSED_STATE)
{
    bench b;
    set_up(&b, (trial){"23,35", "qpsk", 60000, 3, 7, 1, false}, NOISY, FRAMES);
    stc_search *fastest = stc_search_create(&b.task, stc_best_isa(), &b.pool);
    const results integers = search_all(&b, fastest, FRAMES);
    const results floats =
        search_all(&b, STC_PICK(stc_best_isa(), stc_psp)(&b.task, &b.pool), FRAMES);
    size_t with_integers = 0, with_floats = 0;
    for (size_t f = 0; f < FRAMES; f++) {
        with_integers += count_differing(&b, integers.frames[f].bits, b.sent[f]);
        with_floats += count_differing(&b, floats.frames[f].bits, b.sent[f]);
    }
    assert_true(with_floats > 1000);
    assert_in_range(with_integers, 0, with_floats * 105 / 100);
    for (stc_isa isa = STC_BASELINE; isa < stc_best_isa(); isa++) {
        const results other = search_all(&b, stc_search_create(&b.task, isa, &b.pool), FRAMES);
        assert_int_equal(compare(&b, &other, &integers), 0);
    }
    stc_release(&b.pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_trellis_and_input),
        cmocka_unit_test(every_short_length),
        cmocka_unit_test(a_million_steps),
        cmocka_unit_test(integers_lose_next_to_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
