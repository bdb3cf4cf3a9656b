/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receiver/front/precoded.h"

#include "base/error.h"

stc_status stc_precoded_check(const stc_link *link, const stc_decoder_config *config,
                              stc_wrapping code, size_t rx, stc_error *error)
{
    if (!stc_receiver_is(config, STC_PRECODED_RECEIVERS))
        return stc_fail(error, "receiver=%s does not work with active or a precoder; these do: %s",
                        config->receiver, STC_PRECODED_RECEIVERS);
    return stc_wrapped_check(link, config, code, rx, error);
}

static bool run(stc_front_end *front, const stc_frame *frame, const stc_causal *channel,
                float *sinr)
{
    const stc_precoded *self = (const stc_precoded *)front;
    const stc_frame seen = self->virtualise(self, frame);
    return self->inner->run(self->inner, &seen, channel, sinr);
}

stc_status stc_precoded_open(stc_decoder *decoder, stc_wrapping code, size_t rx, bool varying,
                             stc_virtualiser *virtualise, stc_error *error)
{
    stc_pool *pool = &decoder->pool;
    stc_precoded *self = STC_TAKE(pool, stc_precoded, 1);
    stc_front_end *inner = stc_wrapped_front_end(decoder, code, rx, varying);
    if (!self || !inner)
        return stc_no_memory(error);
    const size_t columns = stc_wrapped_columns(code);
    *self =
        (stc_precoded){.front = *inner,
                       .inner = inner,
                       .virtualise = virtualise,
                       .decoder = decoder,
                       .code = code,
                       .rx = rx,
                       .columns = columns,
                       .y = stc_take(pool, rx * columns, sizeof(stc_complex)),
                       .h = STC_TAKE(pool, stc_complex, (varying ? columns : 1) * rx * code.tx)};
    self->front.run = run;
    return stc_psp_open(decoder, &self->front, error);
}
