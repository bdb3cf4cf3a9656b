/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Zheng and Tse's trade-off between diversity and multiplexing, and the schemes for which it is
 * known. */
#include "base/error.h"
#include "channel/emulator.h"
#include "receiver/receiver.h"

#include <spacetime/theory.h>

static void find_best(size_t tx, size_t rx, stc_tradeoff *tradeoff)
{
    *tradeoff = (stc_tradeoff){.corners = 1 + stc_min(tx, rx)};
    for (size_t gain = 0; gain < tradeoff->corners; gain++) {
        tradeoff->gain[gain] = (double)gain;
        tradeoff->diversity[gain] = (double)((tx - gain) * (rx - gain));
    }
}

static stc_status straight(double gain, size_t diversity, stc_tradeoff *tradeoff)
{
    *tradeoff = (stc_tradeoff){.corners = 2, .gain = {0, gain}, .diversity = {(double)diversity}};
    return STC_OK;
}

stc_status stc_find_tradeoff(const stc_link *link, const stc_decoder_config *decoder,
                             const stc_channel *channel, stc_tradeoff *tradeoff, stc_error *error)
{
    const size_t tx = channel->tx, rx = channel->rx;
    if (channel->model->fading != STC_RAYLEIGH || channel->info.length > 1 || channel->info.varying)
        return stc_fail(error,
                        "the trade-off is known for channel=rayleigh, flat and without Doppler");
    find_best(tx, rx, tradeoff);
    if (!link)
        return STC_OK;
    STC_TRY(stc_require_fit(link, channel, error));
    stc_decoder outline = {.info.config = *decoder, .link = link};
    outline.info.config.rx = (int32_t)rx;
    STC_TRY(stc_outline_decoder(&outline, error));
    const stc_geometry geometry = link->scheme->geometry;
    const double rate = link->scheme->rate(&link->info.config);
    const bool exact = outline.method->criterion == STC_BIASED && outline.info.config.survivors < 0;
    if (geometry.family == STC_ORTHOGONAL || (tx == 1 && geometry.family != STC_PRECODED))
        return straight(rate, tx * rx, tradeoff);
    if (geometry.family == STC_SEPARATE && rx >= tx && outline.info.config.iterations < 0)
        return straight(rate, exact ? rx : rx - tx + 1, tradeoff);
    if (geometry.family == STC_PRECODED && geometry.block_code && rate == (double)tx && exact)
        return STC_OK; /* the Golden code's determinant does not vanish, so it reaches the best */
    return stc_fail(
        error,
        "the trade-off of scheme=%s with receiver=%s is not known; it is for orthogonal "
        "designs, mrc, golden with ml, and vblast with rx >= tx",
        link->info.config.scheme, outline.info.config.receiver);
}
