/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The one search engine: the cheapest path through a trellis on a causal channel, with the feedback
 * taken from each path's own past (per-survivor processing). Without feedback it is Viterbi's
 * algorithm, and with one state a decision-feedback equaliser. It knows nothing of antennas. */
#pragma once

#include "base/simd.h"
#include "code/constellation.h"
#include "code/trellis.h"
#include "detect/causal.h"

#define STC_SEARCH_BATCH 8 /* the most frames that a kernel works on together */
#define STC_MAX_SURVIVORS 64
#define STC_MOST_HISTORY 16384 /* symbols that a path remembers; a step's time grows with them */

/* All that it points to must outlive the search. */
typedef struct {
    const stc_trellis *trellis;
    const stc_constellation *constellation;
    const stc_causal_shape *shape;
    size_t survivors; /* paths kept per state */
    /* Unless 0: after every `column` steps, the inputs that are `depth` columns old become final,
     * as the cheapest path then has them. The steps must be a whole number of columns. */
    size_t column, depth;
} stc_search_task;

/* The steps from one decision to the next, and the first that a decision at step `end` covers. */
static inline size_t stc_decision_interval(const stc_search_task *task)
{
    return task->column ? task->column : task->trellis->steps;
}

static inline size_t stc_first_undecided(const stc_search_task *task, size_t end)
{
    const size_t window = (task->depth + 1) * stc_decision_interval(task);
    return end > window ? end - window : 0;
}

typedef struct {
    stc_causal channel;
    uint8_t *bits; /* [trellis.bits]: the result */
    bool found;    /* false if no path has a finite cost; the bits then mean nothing */
    /* For the soft searches, each [trellis.bits]: LLRs beforehand, or NULL, and a posteriori. */
    const float *prior;
    float *llrs;
    /* NULL, or [steps][most_states]: what is left of each sample after the feedback from each
     * state's survivor. Only the plain kernel writes these, and heeds `prior`. */
    stc_complex *residuals;
} stc_search_frame;

typedef struct stc_search stc_search;

/* Each kernel's own state starts with this. Among equal costs it keeps the path that comes from
 * the lowest rank, then state, then input. */
struct stc_search {
    size_t batch; /* the most frames per run; no frame's result depends on the others */
    void (*run)(stc_search *search, stc_search_frame *frames, size_t count);
};

/* Whether the paths of such a search fit into memory. */
stc_status stc_search_check(size_t steps, size_t states, size_t branches, size_t survivors,
                            stc_error *error);

/* Per frame. The unit is one survivor extended by one symbol along two branches. */
double stc_search_work(const stc_search_task *task);

/* NULL if there is no memory. */
stc_search *stc_search_create(const stc_search_task *task, stc_isa isa, stc_pool *pool);
