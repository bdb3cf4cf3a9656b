/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search with a state in each lane. A vector of paths is a record of vectors,
 *
 *                  lane 0    lane 1    ...
 *     COST        | state 0 | state 1 | ...     once for each of the frames that take turns
 *     RE, IM      |   the sample, less this path's feedback
 *     HISTORY...  |   the labels that will be fed back, in 32-bit words
 *
 * and a step has three parts: subtract each path's feedback; permute the paths along a bundle of
 * branches, add and keep the best; move the winners' histories with the same permutes.
 *
 * `frames`, and `ranks` where it is 1, are constants wherever these functions are inlined. */
#include "base/numbers.h"
#include "base/vector.h"
#include "detect/kernels/psp.h"
#include "detect/kernels/psp_plan.h"

#define EACH_FRAME(f)                                                                              \
    UNROLL                                                                                         \
    for (size_t f = 0; (f) < frames; (f)++)

enum { COST, RE, IM, HISTORY };
enum { BATCH = 4, WORDS_AT_ONCE = 3 };

typedef uint16_t vdecision __attribute__((vector_size(2 * LANES)));

typedef struct {
    stc_search search;
    stc_search_task task;
    stc_psp_plan plan;
    vfloat point_re[STC_MAX_POINTS / LANES], point_im[STC_MAX_POINTS / LANES]; /* by label */
    vfloat *paths[2];     /* [ranks][vectors][HISTORY + words][frames]; steps use the two in turn */
    vdecision *decisions; /* [steps][ranks][vectors][frames]: the low half of each winning code */
    uint8_t *inputs;      /* [frames][steps] */
} engine;

/* What the parts of one step share. */
typedef struct {
    const engine *self;
    size_t index, vectors, record; /* the step; vectors per rank; vfloats per vector of paths */
    const stc_psp_section *section;
    const stc_complex *taps[BATCH];
    vfloat *before, *after;
} step;

/* With AVX2, crossing a vector's halves is slow on AMD's CPUs; so a bundle reads only one half. */
enum { PART_LANES = PER_ISA(16, 4, 4) };

/* The part of a vector of paths that starts with path `first`, in the record's first field. */
INLINE const float *part_at(const step *now, size_t first)
{
    return (const float *)(now->before + first / LANES * now->record) + first % LANES;
}

/* Lane i gets the lane code[i] mod PART_LANES of the same part, `field` vectors further on. */
INLINE vfloat fetch(const float *part, size_t field, vint code)
{
    part += field * LANES;
#ifdef STC_BUILD_avx2
    return _mm256_permutevar_ps(_mm256_broadcast_ps((const __m128 *)part), (__m256i)code);
#else
    return v_permute(v_load(part), code);
#endif
}

INLINE void look_up_points(const engine *self, vint labels, vfloat *re, vfloat *im, bool one_table)
{
    *re = v_permute(self->point_re[0], labels);
    *im = v_permute(self->point_im[0], labels);
    const int32_t points = 1 << self->task.constellation->bits;
    for (int32_t first = LANES; !one_table && first < points; first += LANES) {
        const vmask here = v_above_int(labels & (points - 1), v_splat_int(first - 1));
        *re = v_select(here, v_permute(self->point_re[first / LANES], labels), *re);
        *im = v_select(here, v_permute(self->point_im[first / LANES], labels), *im);
    }
}

INLINE void subtract_feedback(const step *now, const stc_search_frame *frame, vfloat *paths,
                              bool one_table, size_t frames)
{
    const stc_causal_shape *shape = now->self->task.shape;
    const stc_place place = shape->at[now->index];
    const stc_field *newest = now->self->plan.history.fields + now->index;
    const uint32_t *lags = stc_lags_of(shape, place);
    vfloat re[BATCH], im[BATCH];
    EACH_FRAME (f) {
        re[f] = v_splat(crealf(frame[f].channel.z[place.sample]));
        im[f] = v_splat(cimagf(frame[f].channel.z[place.sample]));
    }
    for (size_t m = 1; m <= place.terms; m++) {
        const stc_field *field = newest - lags[m];
        const vfloat *word = paths + (HISTORY + field->word) * frames;
        EACH_FRAME (f) {
            vfloat x_re, x_im;
            look_up_points(now->self, (vint)word[f] >> field->shift, &x_re, &x_im, one_table);
            const vfloat tap_re = v_splat(crealf(now->taps[f][m]));
            const vfloat tap_im = v_splat(cimagf(now->taps[f][m]));
            re[f] = v_fma_minus(tap_re, x_re, v_fma(tap_im, x_im, re[f]));
            im[f] = v_fma_minus(tap_re, x_im, v_fma_minus(tap_im, x_re, im[f]));
        }
    }
    EACH_FRAME (f) {
        paths[RE * frames + f] = re[f];
        paths[IM * frames + f] = im[f];
    }
}

/* Sorts a candidate into costs[ranks][frames] and codes[ranks][frames], at frame f. */
INLINE void offer(vfloat cost, vint code, vfloat *costs, vint *codes, size_t ranks, size_t frames)
{
    for (size_t place = 0; place < ranks * frames; place += frames) {
        const vmask better = v_less(cost, costs[place]);
        const vfloat displaced_cost = v_select(better, costs[place], cost);
        const vint displaced_code = v_select_int(better, codes[place], code);
        costs[place] = v_min(cost, costs[place]);
        codes[place] = v_select_int(better, code, codes[place]);
        cost = displaced_cost;
        code = displaced_code;
    }
}

INLINE void choose_winners(const step *now, const stc_bundle *first, const stc_bundle *end,
                           vfloat *costs, vint *codes, size_t ranks, size_t frames)
{
    vfloat gain[BATCH];
    EACH_FRAME (f)
        gain[f] = v_splat(crealf(now->taps[f][0]));
    UNROLL
    for (size_t place = 0; place < ranks * frames; place++) {
        costs[place] = v_splat(INFINITY);
        codes[place] = v_splat_int(0);
    }
    for (size_t rank = 0; rank < ranks; rank++)
        for (const stc_bundle *bundle = first; bundle < end; bundle++) {
            const float *from = part_at(now, rank * now->vectors * LANES + bundle->first_source);
            const vint code = v_load_int(bundle->code) + (int32_t)(rank * now->vectors * LANES);
            const vfloat x_re = v_load(bundle->re), x_im = v_load(bundle->im);
            const vfloat extra = v_load(bundle->extra_cost);
            EACH_FRAME (f) {
                const vfloat re = v_fma_minus(gain[f], x_re, fetch(from, RE * frames + f, code));
                const vfloat im = v_fma_minus(gain[f], x_im, fetch(from, IM * frames + f, code));
                const vfloat cost = fetch(from, COST * frames + f, code) + extra;
                offer(v_fma(re, re, v_fma(im, im, cost)), code, costs + f, codes + f, ranks,
                      frames);
            }
        }
}

/* Moves `words` words from `word` on to the paths `to`, and adds the newest label. */
INLINE void move_words(const step *now, const stc_bundle *first, const stc_bundle *end,
                       const vint *codes, vfloat *to, size_t word, size_t words, size_t ranks,
                       size_t frames)
{
    const size_t history = (HISTORY + word) * frames * LANES;
    const int32_t path_mask = (1 << stc_path_bits(now->self->task.trellis->at[now->index])) - 1;
    vfloat moved[WORDS_AT_ONCE][BATCH];
    UNROLL
    for (size_t w = 0; w < words; w++)
        EACH_FRAME (f)
            moved[w][f] =
                fetch(part_at(now, first->first_source) + history, w * frames + f, codes[f]);

    size_t done = first->first_source; /* sources rise, so each overrides those before it */
    for (size_t rank = 0; rank < ranks; rank++)
        for (const stc_bundle *bundle = first; bundle < end; bundle++) {
            const size_t source = rank * now->vectors * LANES + bundle->first_source;
            if (source == done)
                continue;
            done = source;
            const vint last_before = v_splat_int((int32_t)source - 1);
            const float *from = part_at(now, source) + history;
            EACH_FRAME (f) {
                const vmask here = v_above_int(codes[f] & path_mask, last_before);
                UNROLL
                for (size_t w = 0; w < words; w++)
                    moved[w][f] =
                        v_select(here, fetch(from, w * frames + f, codes[f]), moved[w][f]);
            }
        }

    const stc_field field = now->self->plan.history.fields[now->index];
    const uint32_t label_mask = (1U << now->self->task.constellation->bits) - 1;
    UNROLL
    for (size_t w = 0; w < words; w++) {
        const uint32_t mask = field.kept && field.word == word + w ? label_mask << field.shift : 0;
        EACH_FRAME (f) {
            const vuint label = (vuint)codes[f] >> STC_LABEL_SHIFT << field.shift;
            to[(HISTORY + word + w) * frames + f] =
                (vfloat)(((vuint)moved[w][f] & ~mask) | (label & mask));
        }
    }
}

INLINE void move_history(const step *now, const stc_bundle *first, const stc_bundle *end,
                         const vint *codes, vfloat *to, size_t ranks, size_t frames)
{
    const size_t words = now->self->plan.history.words;
    size_t word = 0;
    for (; word + WORDS_AT_ONCE <= words; word += WORDS_AT_ONCE)
        move_words(now, first, end, codes, to, word, WORDS_AT_ONCE, ranks, frames);
    if (words - word == 2)
        move_words(now, first, end, codes, to, word, 2, ranks, frames);
    else if (words - word == 1)
        move_words(now, first, end, codes, to, word, 1, ranks, frames);
}

INLINE void take_step(const step *now, const stc_search_frame *frame, vdecision *decisions,
                      size_t ranks, size_t frames)
{
    const bool one_table = 1 << now->self->task.constellation->bits <= LANES;
    for (size_t rank = 0; rank < ranks; rank++)
        for (size_t v = 0; v < now->section->source_vectors; v++) {
            vfloat *paths = now->before + (rank * now->vectors + v) * now->record;
            if (one_table)
                subtract_feedback(now, frame, paths, true, frames);
            else
                subtract_feedback(now, frame, paths, false, frames);
        }

    const stc_bundle *first = now->section->bundles;
    for (size_t v = 0; v < now->section->target_vectors; v++) {
        const stc_bundle *end = now->section->bundles + now->section->ends[v];
        vfloat costs[STC_MAX_SURVIVORS];
        vint codes[STC_MAX_SURVIVORS];
        choose_winners(now, first, end, costs, codes, ranks, frames);
        for (size_t rank = 0; rank < ranks; rank++) {
            const size_t target = rank * now->vectors + v;
            vfloat *to = now->after + target * now->record;
            EACH_FRAME (f) {
                to[COST * frames + f] = costs[rank * frames + f];
                decisions[target * frames + f] =
                    __builtin_convertvector(codes[rank * frames + f], vdecision);
            }
            move_history(now, first, end, codes + rank * frames, to, ranks, frames);
        }
        first = end;
    }
}

/* The cheapest of one frame's paths of rank 0, whose first cost is paths[0]. */
static float least_cost(const vfloat *paths, size_t record, size_t states, size_t *best)
{
    float least = INFINITY;
    *best = 0;
    for (size_t state = 0; state < states; state++)
        if (paths[state / LANES * record][state % LANES] < least) {
            least = paths[state / LANES * record][state % LANES];
            *best = state;
        }
    return least;
}

static void renormalise(vfloat *paths, size_t record, size_t vectors, size_t states)
{
    size_t best = 0;
    const float least = least_cost(paths, record, states, &best);
    for (size_t v = 0; v < vectors; v++)
        paths[v * record] -= least;
}

INLINE void trace_back(const engine *self, size_t *path, size_t end, size_t ranks, size_t frames)
{
    const size_t steps = self->task.trellis->steps;
    const size_t per_step = ranks * self->plan.vectors * frames;
    const size_t first = stc_first_undecided(&self->task, end);
    uint8_t *inputs = self->inputs;
    const vdecision *decisions = self->decisions + end * per_step;
    for (size_t index = end; index-- > first;) {
        const unsigned path_bits = stc_path_bits(self->task.trellis->at[index]);
        decisions -= per_step;
        EACH_FRAME (f) {
            const size_t decision = decisions[path[f] / LANES * frames + f][path[f] % LANES];
            inputs[f * steps + index] = (uint8_t)(decision >> path_bits);
            path[f] = decision & ((1U << path_bits) - 1);
        }
    }
}

INLINE void search_frames(const engine *self, stc_search_frame *frame, size_t ranks, size_t frames)
{
    const stc_trellis *trellis = self->task.trellis;
    const size_t vectors = self->plan.vectors;
    const size_t record = (HISTORY + self->plan.history.words) * frames;
    vfloat *before = self->paths[0], *after = self->paths[1];
    for (size_t rank = 0; rank < ranks; rank++)
        EACH_FRAME (f)
            before[rank * vectors * record + f] = v_splat(rank == 0 ? 0 : INFINITY);

    size_t next_decision = stc_decision_interval(&self->task);
    for (size_t index = 0; index < trellis->steps; index++) {
        const stc_trellis_section *section = trellis->at[index];
        step now = {self,   index,  vectors, record, &self->plan.sections[section->number],
                    {NULL}, before, after};
        EACH_FRAME (f)
            now.taps[f] =
                stc_row_taps(self->task.shape, &frame[f].channel, self->task.shape->at[index].row);
        if (index % STC_RENORMALISE_EVERY == 0 && index > 0)
            EACH_FRAME (f)
                renormalise(before + f, record, ranks * vectors, section->states);
        take_step(&now, frame, self->decisions + index * ranks * vectors * frames, ranks, frames);
        after = before;
        before = now.after;
        if (index + 1 < next_decision)
            continue;
        size_t best[BATCH];
        EACH_FRAME (f)
            frame[f].found =
                least_cost(before + f, record, section->next_states, &best[f]) < INFINITY;
        trace_back(self, best, next_decision, ranks, frames);
        next_decision += self->task.column;
    }
    EACH_FRAME (f)
        stc_trellis_unpack(trellis, self->inputs + f * trellis->steps, frame[f].bits);
}

static void run(stc_search *search, stc_search_frame *frames, size_t count)
{
    const engine *self = (const engine *)search;
    if (count == BATCH)
        search_frames(self, frames, 1, BATCH);
    else
        for (size_t f = 0; f < count; f++)
            search_frames(self, frames + f, 1, 1);
}

/* A list is work enough to fill the CPU with one frame. */
static void run_list(stc_search *search, stc_search_frame *frame, size_t count)
{
    const engine *self = (const engine *)search;
    for (size_t f = 0; f < count; f++) {
        if (self->task.survivors == 4) /* the default, whose ranks then stay in registers */
            search_frames(self, frame + f, 4, 1);
        else
            search_frames(self, frame + f, self->task.survivors, 1);
    }
}

stc_search *STC_VARIANT(stc_psp)(const stc_search_task *task, stc_pool *pool)
{
    engine *self = STC_TAKE(pool, engine, 1);
    if (!self || !stc_psp_plan_make(&self->plan, task, LANES, PART_LANES, pool))
        return NULL;
    self->task = *task;
    const size_t points = (size_t)1 << task->constellation->bits;
    for (size_t label = 0; label < STC_MAX_POINTS; label++) { /* repeats, to ignore higher bits */
        const stc_complex point = task->constellation->points[label % points];
        self->point_re[label / LANES][label % LANES] = crealf(point);
        self->point_im[label / LANES][label % LANES] = cimagf(point);
    }

    const size_t steps = task->trellis->steps, vectors = self->plan.vectors * task->survivors;
    const bool batched = task->survivors == 1 && steps * vectors * sizeof(vdecision) <= 1 << 24 &&
                         task->shape->rows * task->shape->order <= 1 << 15;
    const size_t batch = batched ? BATCH : 1;
    self->search = (stc_search){batch, task->survivors == 1 ? run : run_list};
    for (size_t turn = 0; turn < 2; turn++)
        self->paths[turn] =
            STC_TAKE(pool, vfloat, vectors * batch * (HISTORY + self->plan.history.words));
    self->decisions = STC_TAKE(pool, vdecision, steps * vectors * batch);
    self->inputs = STC_TAKE(pool, uint8_t, steps * batch);
    return pool->failed ? NULL : &self->search;
}
