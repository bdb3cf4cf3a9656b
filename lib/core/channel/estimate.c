/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a receiver learns of the response from pilots. They are orthogonal between antennas and
 * between lags, so the least-squares estimate of each tap has an independent error of variance
 * noise_var tx / pilots. That is drawn directly. */
#include "base/error.h"
#include "channel/emulator.h"

stc_status stc_check_pilots(const stc_channel *channel, stc_error *error)
{
    const int32_t pilots = channel->info.config.pilots;
    const size_t unknowns = channel->tx * channel->info.span;
    if (pilots == STC_DEFAULT || (size_t)pilots >= unknowns)
        return STC_OK;
    return stc_fail(error,
                    "pilots=%d cannot measure tx=%zu responses of %zu symbols each; it must be at "
                    "least %zu",
                    pilots, channel->tx, channel->info.span, unknowns);
}

void stc_estimate_response(const stc_channel *channel, const stc_channel_frame *frame)
{
    const stc_channel_config *config = &channel->info.config;
    const size_t size = channel->links * channel->info.length;
    const double power = isnan(config->level) ? 1 : config->level * config->level * config->sps;
    const double variance = frame->noise_var * (double)channel->tx / (config->pilots * power);
    const stc_random random = stc_sequence(channel, STC_DRAW_PILOT_NOISE, 0, frame->number);
    stc_add_gaussian(channel->gaussian, &random, 0, (float)sqrt(variance), frame->h, size);
    for (size_t use = 1; channel->info.varying && use < frame->uses; use++)
        memcpy(frame->h + use * size, frame->h, size * sizeof *frame->h);
}
