/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"
#include "channel/models.h"

#include <string.h>

#define MAX_SPS 16
#define MAX_GAP (1 << 20)
#define LEAST_DOPPLER 1e-9
#define USUAL_INTERFERER_LENGTH 1000
#define MAX_INTERFERER_LENGTH (1 << 30)

stc_channel_config stc_channel_defaults(void)
{
    stc_channel_config config = {0};
    config.tx = config.rx = config.taps = config.sps = STC_DEFAULT;
    config.dead_tx = config.dead_rx = config.gap = STC_DEFAULT;
    config.rolloff = config.level = config.samp_rate = config.rice = config.doppler = NAN;
    config.tx_corr = config.rx_corr = config.tx_spacing = config.rx_spacing = NAN;
    config.skew = config.cfo = config.ppm = config.phase_noise = config.dc = NAN;
    config.delay_spread = config.sir = config.interferer_duty = NAN;
    config.interferer_length = config.pilots = STC_DEFAULT;
    return config;
}

/* Like stc_settle. `usual` may be NAN, for a setting that stays unset. */
static stc_status settle_real(const char *name, double *value, double usual, double least,
                              double most, stc_error *error)
{
    if (isnan(*value))
        *value = usual;
    else if (*value < least || *value > most)
        return stc_fail(error, "%s=%g must be from %g to %g", name, *value, least, most);
    return STC_OK;
}

/* For an effect that is off at 0. */
static stc_status settle_effect(const char *name, double *value, double least, double most,
                                stc_error *error)
{
    if (*value == 0)
        *value = NAN;
    return settle_real(name, value, NAN, least, most, error);
}

static stc_status settle_optional(const char *name, int32_t *value, int32_t least, int32_t most,
                                  stc_error *error)
{
    return *value == STC_DEFAULT ? STC_OK : stc_settle(name, value, 0, least, most, error);
}

static stc_status find_model(stc_channel_config *config, const stc_model **model, stc_error *error)
{
    STC_TRY(settle_effect("delay_spread", &config->delay_spread, 0, 1e6, error));
    if (!config->channel && !config->path_delays && !isnan(config->delay_spread))
        config->channel = "exponential";
    if (!config->channel)
        config->channel = config->path_delays ? "profile" : "rayleigh";
    size_t index = 0;
    while (stc_model_at(index) && !stc_same_name(config->channel, stc_model_at(index)->name))
        index++;
    if (!stc_model_at(index))
        STC_TRY(stc_find_name("channel", config->channel, stc_channel_at, &index, error));
    *model = stc_model_at(index);
    config->channel = (*model)->name;
    return STC_OK;
}

static const char *pulse_at(size_t index)
{
    static const char *const names[] = {"none", "rrc", "gmsk"};
    return index < STC_COUNT(names) ? names[index] : NULL;
}

static stc_status complete_signal(stc_channel_config *config, bool profile, stc_error *error)
{
    STC_TRY(stc_settle("tx", &config->tx, 1, 1, STC_MAX_ANTENNAS, error));
    STC_TRY(stc_settle("rx", &config->rx, config->tx, 1, STC_MAX_ANTENNAS, error));
    if (!profile || config->taps != STC_DEFAULT)
        STC_TRY(stc_settle("taps", &config->taps, 1, 1, STC_MAX_TAPS, error));
    STC_TRY(stc_settle("sps", &config->sps, 1, 1, MAX_SPS, error));
    STC_TRY(settle_real("level", &config->level, NAN, 1e-9, 1e9, error));

    size_t pulse = profile || config->sps > 1;
    if (config->pulse)
        STC_TRY(stc_find_name("pulse", config->pulse, pulse_at, &pulse, error));
    config->pulse = pulse_at(pulse);
    if (strcmp(config->pulse, "rrc") == 0)
        return settle_real("rolloff", &config->rolloff, 0.22, 0, 1, error);
    if (!isnan(config->rolloff))
        return stc_fail(error, "rolloff does not apply to pulse=%s, only to rrc", config->pulse);
    return STC_OK;
}

static stc_status complete_effects(stc_channel_config *config, stc_error *error)
{
    STC_TRY(settle_effect("tx_corr", &config->tx_corr, -1, 1, error));
    STC_TRY(settle_effect("rx_corr", &config->rx_corr, -1, 1, error));
    STC_TRY(settle_effect("skew", &config->skew, 0, STC_MAX_TAPS, error));
    STC_TRY(settle_effect("ppm", &config->ppm, -1000, 1000, error));
    STC_TRY(settle_effect("phase_noise", &config->phase_noise, 0, 0.1, error));
    STC_TRY(settle_effect("dc", &config->dc, 0, 1000, error));
    STC_TRY(settle_optional("dead_tx", &config->dead_tx, 0, config->tx - 1, error));
    STC_TRY(settle_optional("dead_rx", &config->dead_rx, 0, config->rx - 1, error));
    return settle_optional("gap", &config->gap, 0, MAX_GAP, error);
}

/* Where a model has a line of sight by default, a 0 must stay one. */
static stc_status complete_rice(stc_channel_config *config, const stc_model *model,
                                stc_error *error)
{
    return model->rice > 0 ? settle_real("rice", &config->rice, model->rice, 0, 1e6, error)
                           : settle_effect("rice", &config->rice, 0, 1e6, error);
}

static stc_status complete_pilots(stc_channel_config *config, stc_error *error)
{
    if (config->pilots == 0)
        config->pilots = STC_DEFAULT;
    if (config->pilots != STC_DEFAULT && config->gap != STC_DEFAULT)
        return stc_fail(error, "pilots does not apply to bursts, whose receiver has its own");
    return settle_optional("pilots", &config->pilots, 1, STC_MAX_SAMPLES, error);
}

static stc_status complete_interferer(stc_channel_config *config, stc_error *error)
{
    if (config->interferer_length == 0)
        config->interferer_length = STC_DEFAULT;
    if (config->sir == INFINITY || config->interferer_duty == 0) {
        config->sir = config->interferer_duty = NAN;
        config->interferer_length = STC_DEFAULT;
    }
    if (isnan(config->sir)) {
        if (!isnan(config->interferer_duty))
            return stc_fail(error, "interferer_duty needs sir");
        if (config->interferer_length != STC_DEFAULT)
            return stc_fail(error, "interferer_length needs sir");
        return STC_OK;
    }
    STC_TRY(settle_real("sir", &config->sir, NAN, -100, 200, error));
    STC_TRY(settle_real("interferer_duty", &config->interferer_duty, 1, 1e-6, 1, error));
    return stc_settle("interferer_length", &config->interferer_length, USUAL_INTERFERER_LENGTH, 1,
                      MAX_INTERFERER_LENGTH, error);
}

/* People are apt to give these in Hz, so the messages name the unit. */
static stc_status complete_frequencies(stc_channel_config *config, const stc_model *model,
                                       stc_error *error)
{
    const char *unit = "cycles per sample (Hz over the sample rate)";
    if (settle_effect("cfo", &config->cfo, -0.5, 0.5, NULL) != STC_OK)
        return stc_fail(error, "cfo=%g must be from -0.5 to 0.5 %s", config->cfo, unit);
    const stc_status status =
        model->fading == STC_RING
            ? settle_real("doppler", &config->doppler, model->doppler / config->sps, LEAST_DOPPLER,
                          0.5, NULL)
            : settle_effect("doppler", &config->doppler, LEAST_DOPPLER, 0.5, NULL);
    if (status != STC_OK)
        return stc_fail(error, "doppler=%g must be from %g to 0.5 %s", config->doppler,
                        LEAST_DOPPLER, unit);
    return STC_OK;
}

static stc_status check_applicable(const stc_channel_config *config, const stc_model *model,
                                   stc_error *error)
{
    const bool profile = model->fading == STC_PROFILE;
    const bool ring = model->fading == STC_RING;
    const bool slow = model->fading == STC_RAYLEIGH || profile;
    const bool independent = slow || model->fading == STC_FAST;
    const struct {
        const char *name;
        bool given, applies;
    } rules[] = {
        {"taps", config->taps > 1, model->fading != STC_AWGN},
        {"matrices", config->matrices || config->snapshots, model->fading == STC_MATRICES},
        {"samp_rate", !isnan(config->samp_rate), profile},
        {"path_delays", config->path_delays != NULL, profile && !model->paths},
        {"path_powers", config->path_powers != NULL, profile && !model->paths},
        {"delay_spread", !isnan(config->delay_spread), model->scaled},
        {"rice", !isnan(config->rice), independent || ring},
        {"doppler", !isnan(config->doppler), slow || ring},
        {"tx_corr", !isnan(config->tx_corr), independent},
        {"rx_corr", !isnan(config->rx_corr), independent},
        {"tx_spacing", !isnan(config->tx_spacing), ring},
        {"rx_spacing", !isnan(config->rx_spacing), ring},
    };
    for (size_t n = 0; n < STC_COUNT(rules); n++)
        if (rules[n].given && !rules[n].applies)
            return stc_fail(error, "%s does not apply to channel=%s", rules[n].name, model->name);
    return STC_OK;
}

static stc_status check_own_profile(const stc_channel_config *config, stc_error *error)
{
    if (!config->path_delays || !config->path_powers || isnan(config->samp_rate))
        return stc_fail(error, "channel=profile needs path_delays, path_powers and samp_rate");
    if (config->paths < 1 || config->paths > STC_MAX_TAPS)
        return stc_fail(error, "path_delays has %zu paths, but must have from 1 to %d",
                        config->paths, STC_MAX_TAPS);
    for (size_t path = 0; path < config->paths; path++) {
        if (!(config->path_delays[path] >= 0))
            return stc_fail(error, "path_delays holds %g, but each must be at least 0 seconds",
                            config->path_delays[path]);
        if (!(fabs(config->path_powers[path]) <= 200))
            return stc_fail(error, "path_powers holds %g, but each must be from -200 to 200 dB",
                            config->path_powers[path]);
    }
    return STC_OK;
}

static stc_status complete_model(stc_channel_config *config, const stc_model *model,
                                 stc_error *error)
{
    switch (model->fading) {
    case STC_PROFILE:
        if (!model->paths)
            STC_TRY(check_own_profile(config, error));
        if (model->scaled && isnan(config->delay_spread))
            config->delay_spread = model->delay_spread;
        if (model->scaled && isnan(config->delay_spread))
            return stc_fail(error, "channel=%s needs a delay_spread above 0 seconds", model->name);
        return settle_real("samp_rate", &config->samp_rate, model->symbol_rate * config->sps, 1e-3,
                           1e12, error);
    case STC_RING:
        STC_TRY(settle_real("tx_spacing", &config->tx_spacing, model->tx_spacing, 0, 1000, error));
        return settle_real("rx_spacing", &config->rx_spacing, model->rx_spacing, 0, 1000, error);
    case STC_MATRICES:
        if (!config->matrices || !config->snapshots)
            return stc_fail(error, "channel=%s needs at least one matrix", model->name);
        return STC_OK;
    default:
        return STC_OK;
    }
}

stc_status stc_complete_channel(stc_channel_config *config, const stc_model **model,
                                stc_error *error)
{
    STC_TRY(find_model(config, model, error));
    STC_TRY(complete_signal(config, (*model)->fading == STC_PROFILE, error));
    STC_TRY(complete_rice(config, *model, error));
    STC_TRY(complete_effects(config, error));
    STC_TRY(complete_pilots(config, error));
    STC_TRY(complete_interferer(config, error));
    STC_TRY(complete_frequencies(config, *model, error));
    STC_TRY(check_applicable(config, *model, error));
    return complete_model(config, *model, error);
}
