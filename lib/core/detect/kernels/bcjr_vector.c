/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The BCJR with a frame in each lane, so that any trellis fills the vectors without a permute. A
 * cost is minus the logarithm of a probability, which no SNR can push out of range. */
#include "base/numbers.h"
#include "base/vector.h"
#include "detect/kernels/bcjr_plan.h"
#include "detect/prior.h"

typedef struct {
    stc_bcjr bcjr;
    stc_bcjr_task task;
    const stc_bcjr_section *plan;
    vfloat *labels;        /* [steps][label_bits]: the priors, and later the extrinsic LLRs */
    vfloat *information;   /* [bits]: likewise, in the order of the steps */
    vfloat *forward;       /* [1 + steps][most_states] */
    vfloat *backward;      /* [most_states] */
    vfloat *terms, *kinds; /* [branches] */
    vfloat *residuals;     /* [most_states][re, im] */
    vfloat label_costs[256];
} engine;

/* -ln(exp(-a) + exp(-b)), to within 1e-4. The eighth root of ln(1 + exp(-d)) is easy to fit. */
INLINE vfloat either(vfloat a, vfloat b)
{
    static const float fit[] = {6.57116813e-06F,  -2.11028776e-04F, 2.24931374e-03F,
                                -6.39509063e-03F, -8.59259229e-02F, 9.55211223e-01F};
    const vfloat distance = v_min((vfloat)((vint)(a - b) & INT32_MAX), v_splat(12));
    vfloat root = v_splat(fit[0]);
    UNROLL
    for (size_t i = 1; i < STC_COUNT(fit); i++)
        root = v_fma(root, distance, v_splat(fit[i]));
    root *= root;
    root *= root;
    return v_fma(-root, root, v_min(a, b));
}

INLINE void add_up(const stc_summation *plan, const vfloat *terms, vfloat *sums)
{
    const stc_addition *step = plan->additions;
    const stc_addition *const others = step + plan->firsts, *const end = step + plan->count;
    for (; step < others; step++)
        sums[step->sum] = terms[step->term];
    for (; step < end; step++)
        sums[step->sum] = either(sums[step->sum], terms[step->term]);
}

INLINE void renormalise(vfloat *costs, size_t count)
{
    vfloat least = costs[0];
    for (size_t i = 1; i < count; i++)
        least = v_min(least, costs[i]);
    for (size_t i = 0; i < count; i++)
        costs[i] -= least;
}

static void weigh_labels(engine *self, size_t step)
{
    const vfloat *prior = self->labels + (step + 1) * self->task.label_bits;
    self->label_costs[0] = v_splat(0);
    for (size_t known = 1; known >> self->task.label_bits == 0; known *= 2) {
        const vfloat cost = *--prior;
        for (size_t label = 0; label < known; label++)
            self->label_costs[known + label] = self->label_costs[label] + cost;
    }
}

/* Subtracts, for each state, what its past labels add to the sample. Gives the gain. */
static vfloat subtract_feedback(const engine *self, const stc_bcjr_frame *frames, size_t count,
                                size_t step)
{
    const stc_causal_shape *shape = self->task.shape;
    const stc_place place = shape->at[step];
    const size_t states = self->task.trellis->at[step]->states, width = self->task.label_bits;
    vfloat re = {0}, im = {0}, gain = {0};
    for (size_t f = 0; f < count; f++) {
        re[f] = crealf(frames[f].channel.z[place.sample]);
        im[f] = cimagf(frames[f].channel.z[place.sample]);
        gain[f] = crealf(*stc_row_taps(shape, &frames[f].channel, place.row));
    }
    for (size_t state = 0; state < states; state++) {
        self->residuals[2 * state] = re;
        self->residuals[2 * state + 1] = im;
    }
    for (size_t f = 0; frames->residuals && f < count; f++) {
        const stc_complex *given = frames[f].residuals + step * self->task.trellis->most_states;
        for (size_t state = 0; state < states; state++) {
            self->residuals[2 * state][f] = crealf(given[state]);
            self->residuals[2 * state + 1][f] = cimagf(given[state]);
        }
    }
    for (size_t lag = 1; !frames->residuals && lag <= place.terms; lag++) {
        for (size_t f = 0; f < count; f++) {
            re[f] = crealf(stc_row_taps(shape, &frames[f].channel, place.row)[lag]);
            im[f] = cimagf(stc_row_taps(shape, &frames[f].channel, place.row)[lag]);
        }
        for (size_t state = 0; state < states; state++) {
            const size_t label = state >> (lag - 1) * width & ((1U << width) - 1);
            const stc_complex x = self->task.constellation->points[label];
            self->residuals[2 * state] -= re * crealf(x) - im * cimagf(x);
            self->residuals[2 * state + 1] -= re * cimagf(x) + im * crealf(x);
        }
    }
    return gain;
}

/* terms[branch] = its own cost, plus costs[] of the state that it leaves, or reaches. */
INLINE void weigh_branches(engine *self, const stc_bcjr_frame *frames, size_t count, size_t step,
                           const vfloat *costs, bool leaving)
{
    const stc_trellis_section section = *self->task.trellis->at[step];
    const size_t branches = section.states << section.input_bits;
    vfloat *terms = self->terms;
    weigh_labels(self, step);
    for (size_t branch = 0; branch < branches; branch++)
        terms[branch] = self->label_costs[section.label[branch]] +
                        costs[leaving ? branch >> section.input_bits : section.next[branch]];
    if (!self->task.shape)
        return;

    const vfloat gain = subtract_feedback(self, frames, count, step);
    const float bias = self->task.shape->biased;
    for (size_t branch = 0; branch < branches; branch++) {
        const stc_complex x = self->task.constellation->points[section.label[branch]];
        const vfloat *residual = self->residuals + 2 * (branch >> section.input_bits);
        const vfloat re = residual[0] - gain * crealf(x), im = residual[1] - gain * cimagf(x);
        terms[branch] += re * re + im * im - bias * (crealf(x) * crealf(x) + cimagf(x) * cimagf(x));
    }
}

/* Adds to the terms what prior[input_bits] says of their inputs. The likelier bit costs nothing. */
static void weigh_inputs(const engine *self, size_t step, const vfloat *prior)
{
    const stc_trellis_section section = *self->task.trellis->at[step];
    for (unsigned bit = 0; bit < section.input_bits; bit++) {
        const vfloat below = v_min(prior[bit], v_splat(0));
        const vfloat costs[2] = {-below, prior[bit] - below};
        for (size_t branch = 0; branch < section.states << section.input_bits; branch++)
            self->terms[branch] += costs[branch >> (section.input_bits - 1 - bit) & 1];
    }
}

INLINE void find_llrs(const stc_summation *plan, const vfloat *kinds, size_t bits, vfloat *llrs)
{
    vfloat totals[16];
    for (size_t bit = 0; bit < bits; bit++)
        totals[2 * bit] = totals[2 * bit + 1] = v_splat(STC_CERTAIN);
    add_up(plan, kinds, totals);
    for (size_t bit = 0; bit < bits; bit++)
        llrs[bit] = totals[2 * bit + 1] - totals[2 * bit];
}

static void go_forward(engine *self, const stc_bcjr_frame *frames, size_t count)
{
    const stc_trellis *trellis = self->task.trellis;
    vfloat *costs = self->forward;
    const vfloat *prior = self->information;
    for (size_t step = 0; step < trellis->steps && trellis->most_states > 1; step++) {
        weigh_branches(self, frames, count, step, costs, true);
        if (frames->information_prior)
            weigh_inputs(self, step, prior);
        prior += trellis->at[step]->input_bits;
        costs += trellis->most_states;
        add_up(&self->plan[trellis->at[step]->number].forward, self->terms, costs);
        renormalise(costs, trellis->at[step]->next_states);
    }
}

static void go_backward(engine *self, const stc_bcjr_frame *frames, size_t count)
{
    const stc_trellis *trellis = self->task.trellis;
    const size_t label_bits = self->task.label_bits;
    vfloat *terms = self->terms, *information = self->information + trellis->bits;
    memset(self->backward, 0, trellis->most_states * sizeof(vfloat));
    for (size_t step = trellis->steps; step-- > 0;) {
        const stc_trellis_section section = *trellis->at[step];
        const stc_bcjr_section *plan = &self->plan[section.number];
        weigh_branches(self, frames, count, step, self->backward, false);
        information -= section.input_bits;
        if (frames->information_prior)
            weigh_inputs(self, step, information);
        if (trellis->most_states > 1) {
            add_up(&plan->backward, terms, self->backward);
            renormalise(self->backward, section.states);
            const vfloat *forward = self->forward + step * trellis->most_states;
            for (size_t branch = 0; branch < section.states << section.input_bits; branch++)
                terms[branch] += forward[branch >> section.input_bits];
        }
        add_up(&plan->kinds, terms, self->kinds);

        vfloat llrs[8], *prior = self->labels + step * label_bits;
        find_llrs(&plan->labels, self->kinds, label_bits, llrs);
        for (size_t bit = 0; bit < label_bits; bit++)
            prior[bit] = llrs[bit] - prior[bit];
        if (frames->information)
            find_llrs(&plan->inputs, self->kinds, section.input_bits, information);
    }
}

static void take_lane(const vfloat *from, size_t lane, float *to, size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] = from[i][lane];
}

static void load_priors(const engine *self, size_t lane, const float *prior)
{
    const stc_trellis *trellis = self->task.trellis;
    for (size_t n = 0; n < trellis->bits; n++)
        self->information[n][lane] = stc_clip_prior(prior[stc_bit_place(trellis, n)]);
}

static void store_information(const engine *self, size_t lane, float *to)
{
    const stc_trellis *trellis = self->task.trellis;
    if (!trellis->order)
        take_lane(self->information, lane, to, trellis->bits);
    for (size_t n = 0; trellis->order && n < trellis->bits; n++)
        to[trellis->order[n]] = self->information[n][lane];
}

static void run(stc_bcjr *bcjr, const stc_bcjr_frame *frames, size_t count)
{
    engine *self = (engine *)bcjr;
    const size_t places = self->task.trellis->steps * self->task.label_bits;
    if (count == 0)
        return;
    if (count < LANES)
        memset(self->labels, 0, places * sizeof(vfloat));
    for (size_t f = 0; f < count; f++)
        for (size_t place = 0; place < places; place++)
            ((float *)&self->labels[place])[f] = frames[f].prior[place];
    for (size_t f = 0; frames->information_prior && f < LANES; f++)
        load_priors(self, f, frames[stc_min(f, count - 1)].information_prior);
    go_forward(self, frames, count);
    go_backward(self, frames, count);
    for (size_t f = 0; f < count; f++) {
        take_lane(self->labels, f, frames[f].extrinsic, places);
        if (frames->information)
            store_information(self, f, frames[f].information);
    }
}

stc_bcjr *STC_VARIANT(stc_bcjr)(const stc_bcjr_task *task, stc_pool *pool)
{
    engine *self = STC_TAKE(pool, engine, 1);
    if (!self)
        return NULL;
    const stc_trellis *trellis = task->trellis;
    const size_t states = trellis->most_states, branches = states << trellis->most_input_bits;
    self->bcjr = (stc_bcjr){LANES, run};
    self->task = *task;
    self->plan = stc_bcjr_plan(task, pool);
    self->labels = STC_TAKE(pool, vfloat, trellis->steps * task->label_bits);
    self->information = STC_TAKE(pool, vfloat, trellis->bits);
    self->forward = STC_TAKE(pool, vfloat, (1 + trellis->steps) * states);
    self->backward = STC_TAKE(pool, vfloat, states);
    self->terms = STC_TAKE(pool, vfloat, branches);
    self->kinds = STC_TAKE(pool, vfloat, branches);
    self->residuals = STC_TAKE(pool, vfloat, 2 * states);
    return pool->failed ? NULL : &self->bcjr;
}
