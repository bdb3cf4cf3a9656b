/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/back/demapper.h"

#include "base/error.h"
#include "code/augment.h"
#include "code/interlace.h"
#include "code/regroup.h"
#include "detect/kernels/joint.h"
#include "detect/sphere.h"
#include "receiver/front/front_end.h"

typedef struct {
    stc_trellis uncoded, demapped; /* the second is the first, augmented or in parts */
    stc_constellation levels;      /* of those parts */
} tables;

static stc_status make_tables(stc_decoder *decoder, tables **made, stc_error *error)
{
    const stc_link *link = decoder->link;
    *made = STC_TAKE(&decoder->pool, tables, 1);
    if (!*made)
        return stc_no_memory(error);
    return stc_uncoded_trellis(&(*made)->uncoded, link->code.constellation.bits, link->info.symbols,
                               &decoder->pool, error);
}

stc_status stc_make_bcjr_demapper(stc_decoder *decoder, const stc_causal_shape *shape,
                                  stc_bcjr **demapper, stc_error *error)
{
    const stc_constellation *constellation = &decoder->link->code.constellation;
    tables *self = NULL;
    STC_TRY(make_tables(decoder, &self, error));
    STC_TRY(stc_augment(&self->demapped, &self->uncoded, shape->order, &decoder->pool, error));
    const stc_bcjr_task task = {&self->demapped, constellation->bits, shape, constellation};
    *demapper = STC_PICK(decoder->isa, stc_bcjr)(&task, &decoder->pool);
    decoder->work = stc_bcjr_work(&task);
    return STC_OK;
}

stc_status stc_make_sphere_demapper(stc_decoder *decoder, const stc_causal_shape *shape,
                                    stc_bcjr **demapper, stc_error *error)
{
    const stc_link *link = decoder->link;
    stc_pool *pool = &decoder->pool;
    const size_t width = link->code.constellation.bits, places = link->info.symbols * width;
    tables *self = NULL;
    STC_TRY(make_tables(decoder, &self, error));
    uint32_t *order = decoder->feedback.interlaced ? STC_TAKE(pool, uint32_t, places) : NULL;
    for (size_t n = 0; order && n < places; n++)
        order[n] = (uint32_t)(stc_interlaced_symbol(&link->chain, n / width) * width + n % width);
    self->uncoded.order = order;
    self->demapped = self->uncoded;
    self->levels = link->code.constellation;
    if (stc_is_searched_in_parts(link))
        STC_TRY(stc_real_trellis(&self->demapped, &self->levels, &self->uncoded,
                                 &link->code.constellation, pool, error));
    const stc_search_task task = {&self->demapped, &self->levels, shape, 1, 0, 0};
    *demapper = stc_sphere_demapper(&task, pool);
    decoder->work = stc_search_work(&task);
    return STC_OK;
}

stc_status stc_make_joint_demapper(stc_decoder *decoder, const stc_causal_shape *shape,
                                   stc_bcjr **demapper, stc_error *error)
{
    const stc_constellation *constellation = &decoder->link->code.constellation;
    const stc_bcjr_task task = {NULL, constellation->bits, shape, constellation};
    const size_t steps = shape->order + 1, blocks = shape->steps / steps;
    *demapper = STC_PICK(decoder->isa, stc_joint)(&task, &decoder->pool);
    decoder->work = (double)(blocks << constellation->bits * steps);
    return *demapper ? STC_OK : stc_no_memory(error);
}
