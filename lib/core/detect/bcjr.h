/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The one BCJR: the a posteriori probabilities of the bits on a trellis. On a code's trellis it is
 * the soft decoder. On an uncoded trellis with a causal channel it is the demapper, and with that
 * trellis augmented by the channel's memory, the MAP equaliser.
 *
 * An LLR is ln P(0) - ln P(1). A bit that the trellis fixes gets about +-STC_CERTAIN. */
#pragma once

#include "base/simd.h"
#include "code/constellation.h"
#include "code/trellis.h"
#include "detect/causal.h"

#define STC_CERTAIN 1e30F
#define STC_BCJR_BATCH 16 /* at most */

/* All that it points to must outlive the BCJR. */
typedef struct {
    const stc_trellis *trellis;
    unsigned label_bits; /* 0 if the labels' bits have neither priors nor results */
    /* NULL, or a channel with the lags 1, 2, 3, ... A state must then be the last labels, the
     * newest lowest. Any other channel needs the frames' `residuals`. */
    const stc_causal_shape *shape;
    const stc_constellation *constellation;
} stc_bcjr_task;

typedef struct {
    const float *prior; /* [steps][label_bits]: LLRs of the labels' bits, the top bit first */
    stc_causal channel;
    float *extrinsic;   /* the same shape: what all else says of each bit */
    float *information; /* [trellis.bits]: a posteriori LLRs; NULL in all frames if not wanted */
    /* These too are NULL in all frames, or in none. */
    const float *information_prior; /* [trellis.bits] */
    const stc_complex *residuals;   /* [steps][most_states]: the samples less their feedback */
} stc_bcjr_frame;

typedef struct stc_bcjr stc_bcjr;

/* Each kernel's own state starts with this. */
struct stc_bcjr {
    size_t batch; /* the most frames per run; no frame's result depends on the others */
    void (*run)(stc_bcjr *bcjr, const stc_bcjr_frame *frames, size_t count);
};

/* The forward pass keeps a number for each state at each step. */
#define STC_BCJR_MOST_NODE_BITS 23

static inline bool stc_bcjr_fits(size_t steps, size_t states)
{
    return steps * states <= 1 << STC_BCJR_MOST_NODE_BITS;
}

/* Per frame, in the units of stc_search_work. A branch is met several times, and sums cost more
 * than comparisons. */
static inline double stc_bcjr_work(const stc_bcjr_task *task)
{
    const stc_trellis *trellis = task->trellis;
    return 4 * (double)(trellis->steps * trellis->most_states << trellis->most_input_bits);
}

/* NULL if there is no memory. */
typedef stc_bcjr *stc_bcjr_kernel(const stc_bcjr_task *task, stc_pool *pool);

STC_DECLARE_VARIANTS(stc_bcjr_kernel, stc_bcjr);
