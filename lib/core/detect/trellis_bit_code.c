/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/trellis_bit_code.h"

#include "base/error.h"
#include "code/interleaver.h"
#include "detect/bcjr.h"

typedef struct {
    stc_bit_code code;
    stc_bcjr_task task;
} trellis_code;

typedef struct {
    stc_soft_decoder decoder;
    stc_bcjr *bcjr;
} trellis_decoder;

static void encode(const stc_bit_code *code, const uint8_t *bits, const stc_bit_sink *sink)
{
    const stc_bcjr_task *task = &((const trellis_code *)code)->task;
    size_t state = 0, index = 0, taken = 0;
    for (size_t step = 0; step < task->trellis->steps; step++) {
        const stc_trellis_section *section = task->trellis->at[step];
        const size_t branch = state << section->input_bits |
                              stc_step_input(task->trellis, bits, taken, section->input_bits);
        taken += section->input_bits;
        state = section->next[branch];
        for (unsigned bit = task->label_bits; bit-- > 0;)
            stc_put_bit(sink, index++, section->label[branch] >> bit & 1U);
    }
}

static stc_status check(const stc_bit_code *code, stc_error *error)
{
    const stc_trellis *trellis = ((const trellis_code *)code)->task.trellis;
    if (stc_bcjr_fits(trellis->steps, trellis->most_states))
        return STC_OK;
    return stc_fail(error,
                    "bits=%zu makes a trellis of %zu steps and %zu states, and the BCJR's limit is "
                    "2^%d for their product; shorten the frame, or take a code with fewer states",
                    code->bits, trellis->steps, trellis->most_states, STC_BCJR_MOST_NODE_BITS);
}

/* Every path is a code word, so a trellis cannot tell that it has converged. */
static void run(stc_soft_decoder *decoder, stc_soft_word *const *words, size_t count)
{
    stc_bcjr *bcjr = ((trellis_decoder *)decoder)->bcjr;
    stc_bcjr_frame frames[STC_BCJR_BATCH];
    size_t given = 0;
    for (size_t n = 0; n < count; n++)
        if (words[n])
            frames[given++] = (stc_bcjr_frame){.prior = words[n]->prior,
                                               .extrinsic = words[n]->extrinsic,
                                               .information = words[n]->information,
                                               .information_prior = words[n]->information_prior};
    bcjr->run(bcjr, frames, given);
}

static stc_soft_decoder *open_decoder(const stc_bit_code *code, stc_isa isa, stc_pool *pool)
{
    const stc_bcjr_task *task = &((const trellis_code *)code)->task;
    trellis_decoder *self = STC_TAKE(pool, trellis_decoder, 1);
    stc_bcjr *bcjr = STC_PICK(isa, stc_bcjr)(task, pool);
    if (!self || !bcjr)
        return NULL;
    *self = (trellis_decoder){{bcjr->batch, task->trellis->most_states, stc_bcjr_work(task), run},
                              bcjr};
    return &self->decoder;
}

const stc_bit_code *stc_trellis_bit_code(const stc_trellis *trellis, unsigned label_bits,
                                         stc_pool *pool)
{
    trellis_code *self = STC_TAKE(pool, trellis_code, 1);
    if (!self)
        return NULL;
    *self =
        (trellis_code){{trellis->bits, trellis->steps * label_bits, encode, check, open_decoder},
                       {.trellis = trellis, .label_bits = label_bits}};
    return &self->code;
}
