/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/tuner.h"

#include "base/error.h"

#include <math.h>

static stc_status check(const stc_demodulator_config *config, stc_error *error)
{
    if (!(config->symbol_rate >= 0 && isfinite(config->symbol_rate)))
        return stc_fail(error, "symbol_rate=%g must be finite, and above 0", config->symbol_rate);
    if (config->symbol_rate == 0 && config->offset == 0)
        return STC_OK;
    if (config->samp_rate == 0)
        return stc_fail(error, "%s needs samp_rate",
                        config->symbol_rate > 0 ? "symbol_rate" : "offset");
    if (!(fabs(config->offset) <= config->samp_rate / 2))
        return stc_fail(error,
                        "offset=%.9g lies outside the band, which reaches %.9g Hz to either side",
                        config->offset, config->samp_rate / 2);
    const double period = config->samp_rate / config->symbol_rate;
    if (config->symbol_rate > 0 && !(period >= STC_LEAST_PERIOD && period <= STC_LONGEST_PERIOD))
        return stc_fail(error,
                        "symbol_rate=%.9g gives %.4g samples per symbol at %.9g Hz, but they must "
                        "be from %g to %g",
                        config->symbol_rate, period, config->samp_rate, STC_LEAST_PERIOD,
                        STC_LONGEST_PERIOD);
    return STC_OK;
}

stc_status stc_tuner_open(stc_resampler *resampler, const stc_demodulator_config *config,
                          stc_pool *pool, stc_error *error)
{
    STC_TRY(check(config, error));
    stc_resampler_config wanted = {
        .channels = (size_t)config->rx, .swap_iq = config->swap_iq, .step = 1};
    if (config->symbol_rate > 0 || config->offset != 0) {
        wanted.offset = config->offset / config->samp_rate;
        wanted.period =
            config->symbol_rate > 0 ? config->samp_rate / config->symbol_rate : config->sps;
        wanted.step = wanted.period / config->sps;
    } else if (!config->swap_iq) {
        *resampler = (stc_resampler){.config.step = 1};
        return STC_OK;
    }
    return stc_resampler_open(resampler, &wanted, pool, error);
}

void stc_refer_to_input(const stc_resampler *resampler, uint64_t first_sample, stc_packet *packet)
{
    const double step = resampler->config.step;
    packet->start = first_sample + (uint64_t)llround((double)packet->start * step);
    packet->samples = (size_t)llround((double)packet->samples * step);
    packet->cfo /= step;
    packet->doppler /= step;
}
