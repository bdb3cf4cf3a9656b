/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A block in each lane. The candidates' costs grow as a tree, one symbol at a time. */
#include "base/numbers.h"
#include "base/vector.h"
#include "detect/kernels/joint.h"

typedef struct {
    vfloat re, im;
} vcomplex;

typedef struct {
    stc_bcjr bcjr;
    stc_bcjr_task task;
    size_t steps;  /* of a block */
    vfloat *costs; /* [candidates], and later their chances */
    vfloat priors[STC_JOINT_MOST_BITS];
} engine;

/* The blocks from `first` on. Spare lanes repeat the last. */
typedef struct {
    const stc_bcjr_frame *frame;
    size_t count;
    size_t firsts[LANES]; /* their first steps */
} group;

INLINE vcomplex gather(const stc_complex *const *from, size_t offset)
{
    float re[LANES], im[LANES];
    UNROLL
    for (int lane = 0; lane < LANES; lane++) {
        re[lane] = crealf(from[lane][offset]);
        im[lane] = cimagf(from[lane][offset]);
    }
    return (vcomplex){v_load(re), v_load(im)};
}

/* Gives the step's samples, and fills in taps[1 + step]. */
INLINE vcomplex load_step(const engine *self, const group *blocks, size_t step, vcomplex *taps)
{
    const stc_causal_shape *shape = self->task.shape;
    const stc_complex *samples[LANES], *rows[LANES];
    bool alike = true;
    UNROLL
    for (int lane = 0; lane < LANES; lane++) {
        const stc_place place = shape->at[blocks->firsts[lane] + step];
        samples[lane] = blocks->frame->channel.z + place.sample;
        rows[lane] = stc_row_taps(shape, &blocks->frame->channel, place.row);
        alike &= rows[lane] == rows[0];
    }
    for (size_t lag = 0; lag <= step; lag++)
        taps[lag] = alike ? (vcomplex){v_splat(crealf(rows[0][lag])), v_splat(cimagf(rows[0][lag]))}
                          : gather(rows, lag);
    return gather(samples, 0);
}

/* What each label costs whatever was received: its bits' priors, and its energy. */
INLINE void weigh_labels(const engine *self, size_t step, vfloat gain, vfloat *costs)
{
    const size_t width = self->task.label_bits;
    const vfloat scale = gain * gain - (float)self->task.shape->biased;
    costs[0] = v_splat(0);
    for (size_t bit = 0; bit < width; bit++)
        for (size_t label = 0; label < (size_t)1 << bit; label++)
            costs[label + ((size_t)1 << bit)] =
                costs[label] + self->priors[(step + 1) * width - 1 - bit];
    for (size_t label = 0; label < (size_t)1 << width; label++) {
        const stc_complex x = self->task.constellation->points[label];
        costs[label] =
            v_fma(scale, v_splat(crealf(x) * crealf(x) + cimagf(x) * cimagf(x)), costs[label]);
    }
}

/* Extends each candidate for the earlier steps by every label. */
INLINE void extend(const engine *self, const group *blocks, size_t step)
{
    const size_t width = self->task.label_bits, labels = (size_t)1 << width;
    const stc_complex *points = self->task.constellation->points;
    vcomplex taps[STC_JOINT_MOST_BITS];
    vfloat own[STC_MAX_POINTS], *costs = self->costs;
    const vcomplex z = load_step(self, blocks, step, taps);
    weigh_labels(self, step, taps[0].re, own);
    for (size_t stem = (size_t)1 << step * width; stem-- > 0;) {
        vcomplex rest = z;
        for (size_t lag = 1; lag <= step; lag++) {
            const stc_complex x = points[stem >> (lag - 1) * width & (labels - 1)];
            rest.re -= taps[lag].re * crealf(x) - taps[lag].im * cimagf(x);
            rest.im -= taps[lag].re * cimagf(x) + taps[lag].im * crealf(x);
        }
        const vfloat common =
            step ? v_fma(rest.re, rest.re, v_fma(rest.im, rest.im, costs[stem])) : v_splat(0);
        const vfloat re = -2 * taps[0].re * rest.re, im = -2 * taps[0].re * rest.im;
        for (size_t label = 0; label < labels; label++)
            costs[stem * labels + label] =
                v_fma(re, v_splat(crealf(points[label])),
                      v_fma(im, v_splat(cimagf(points[label])), common + own[label]));
    }
}

static void demap(engine *self, const group *blocks)
{
    const size_t width = self->task.label_bits, bits = self->steps * width;
    for (size_t bit = 0; bit < bits; bit++) {
        float priors[LANES];
        UNROLL
        for (int lane = 0; lane < LANES; lane++)
            priors[lane] = blocks->frame->prior[blocks->firsts[lane] * width + bit];
        self->priors[bit] = v_load(priors);
    }
    for (size_t step = 0; step < self->steps; step++)
        extend(self, blocks, step);

    vfloat *chances = self->costs, least = chances[0];
    for (size_t n = 0; n < (size_t)1 << bits; n += 2)
        least = v_min(least, v_min(chances[n], chances[n + 1]));
    for (size_t n = 0; n < (size_t)1 << bits; n++)
        chances[n] = v_exp_minus(v_min(chances[n] - least, v_splat(STC_JOINT_LARGEST_COST)));

    /* Each bit is summed out in turn, the last first. */
    for (size_t bit = bits; bit-- > 0;) {
        vfloat zero = v_splat(0), one = v_splat(0);
        for (size_t n = 0; n < (size_t)1 << bit; n++) {
            zero += chances[2 * n];
            one += chances[2 * n + 1];
            chances[n] = chances[2 * n] + chances[2 * n + 1];
        }
        const vfloat llr = v_log(zero / one) - self->priors[bit];
        for (size_t lane = 0; lane < blocks->count; lane++)
            blocks->frame->extrinsic[blocks->firsts[lane] * width + bit] = llr[lane];
    }
}

static void run(stc_bcjr *bcjr, const stc_bcjr_frame *frames, size_t count)
{
    engine *self = (engine *)bcjr;
    const size_t total = self->task.shape->steps / self->steps;
    for (const stc_bcjr_frame *frame = frames; frame < frames + count; frame++)
        for (size_t first = 0; first < total; first += LANES) {
            group blocks = {.frame = frame, .count = stc_min(LANES, total - first)};
            for (size_t lane = 0; lane < LANES; lane++)
                blocks.firsts[lane] = stc_min(first + lane, total - 1) * self->steps;
            demap(self, &blocks);
        }
}

stc_bcjr *STC_VARIANT(stc_joint)(const stc_bcjr_task *task, stc_pool *pool)
{
    const size_t steps = task->shape->order + 1;
    engine *self = STC_TAKE(pool, engine, 1);
    vfloat *costs = STC_TAKE(pool, vfloat, (size_t)1 << steps * task->label_bits);
    if (pool->failed)
        return NULL;
    *self = (engine){.bcjr = {STC_BCJR_BATCH, run}, .task = *task, .steps = steps, .costs = costs};
    return &self->bcjr;
}
