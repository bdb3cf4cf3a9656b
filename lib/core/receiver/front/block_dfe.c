/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The block DFE's front end. With the biased cost, a path's costs add up to Ungerboeck's metric,
 * which is (39) of Zhou and Giannakis, but for its sign and a constant. */
#include "receiver/front/block_front_end.h"

typedef struct {
    stc_block_front_end base;
    stc_factor factor;
} block_dfe;

/* Gives the mean SINR. */
static double design(block_dfe *self, stc_complex *taps)
{
    const size_t data = self->base.blocks.data, order = self->factor.order;
    double total = 0;
    for (size_t q = 0; q < data; q++) {
        stc_factor_row(&self->factor, q, self->base.gram, stc_min(order, data - 1 - q),
                       taps + q * (1 + order));
        total += self->factor.sinr;
    }
    return total / (double)data;
}

static bool run(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                float *sinr)
{
    block_dfe *self = (block_dfe *)front;
    if (!stc_combiner_start(&self->base.combiner, frame))
        return false;
    const size_t data = self->base.blocks.data;
    double total = 0;
    size_t designs = 0;
    for (size_t first = 0; first < front->shape.steps; first += data) {
        if (stc_match_block(&self->base, first / data))
            total += design(self, stc_row_taps(&front->shape, channel, designs++ * data));
        stc_factor_whiten(&self->factor, data, self->base.y);
        for (size_t n = 0; n < data; n++)
            channel->z[first + n] =
                (stc_complex)(self->base.y[n] * (1 / self->factor.unscale[data - 1 - n]));
    }
    *sinr = (float)(total / (double)designs);
    return true;
}

static stc_status outline(const stc_link *link, const stc_decoder_config *config,
                          stc_criterion criterion, stc_feedback *feedback, stc_error *error)
{
    (void)criterion;
    const stc_blocks blocks = stc_blocks_of(&link->info.config);
    feedback->order = feedback->memory = stc_blocks_order(&blocks, (size_t)config->taps);
    feedback->in_blocks = true;
    feedback->cyclic = blocks.cyclic;
    return stc_check_guard(link, config, error);
}

/* Where no symbol disturbs another, as in OFDM, there is nothing to factor. */
static stc_front_end *make(stc_decoder *decoder)
{
    const stc_blocks blocks = stc_blocks_of(&decoder->link->info.config);
    const size_t order = decoder->feedback.order;
    const stc_criterion criterion = decoder->criterion;
    if (order == 0)
        return stc_make_block_filter(decoder);
    block_dfe *self = STC_TAKE(&decoder->pool, block_dfe, 1);
    if (!self || !stc_block_front_end_make(&self->base, decoder, order))
        return NULL;
    self->factor = stc_factor_make(criterion, blocks.data, order, &decoder->pool);
    self->base.front.shape.biased = criterion == STC_BIASED;
    self->base.front.run = run;
    return decoder->pool.failed ? NULL : &self->base.front;
}

const stc_front_end_type stc_block_dfe = {outline, make};
