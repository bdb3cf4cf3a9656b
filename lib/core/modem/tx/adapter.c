/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"

#include <spacetime/modem.h>
#include <stdlib.h>
#include <string.h>

static const char *const mods[] = {"qpsk", "8psk", "16qam", "32cross"};

/* The SNR in dB at which 2 % of 2040-bit frames are lost in white noise, simulated with `siso`. */
static const struct {
    const char *name;
    double snr_db[STC_COUNT(mods)];
} codes[] = {{"tcm4", {5.7, 9.6, 13.5, 16.5}},
             {"tcm8", {5.1, 9.4, 12.9, 16.0}},
             {"tcm16", {4.7, 8.9, 12.6, 15.7}},
             {"tcm32", {4.2, 8.5, 12.3, 15.4}},
             {"tcm64", {3.7, 8.3, 12.0, 15.2}}};

#define FIRST_MARGIN_DB 1.0
#define LEAST_MARGIN_DB 0.0
#define MOST_MARGIN_DB 15.0
#define LOSS_DB 0.5 /* added to the margin for each lost packet */
#define RISE 0.25   /* the share of a better SINR that is believed at once; a worse one is wholly */

struct stc_adapter {
    double needs_db[STC_ADAPTER_MAX_STEPS];
    size_t steps;
    bool own_ladder;
    double target_per;
    double sinr_db; /* NaN before the first report */
    double margin_db;
};

stc_adapter_config stc_adapter_defaults(void)
{
    return (stc_adapter_config){.target_per = 0.02};
}

static const char *code_at(size_t index)
{
    return index < STC_COUNT(codes) ? codes[index].name : NULL;
}

static stc_status check_ladder(const stc_adapter_config *config, stc_error *error)
{
    if (!config->steps)
        return STC_OK;
    if (config->code)
        return stc_fail(error, "code does not apply with a ladder in needs_db");
    if (config->steps > STC_ADAPTER_MAX_STEPS || !config->needs_db)
        return stc_fail(error, "a ladder must have 1 to %d steps, each with an SINR in needs_db",
                        STC_ADAPTER_MAX_STEPS);
    for (size_t step = 0; step < config->steps; step++)
        if (!isfinite(config->needs_db[step]))
            return stc_fail(error, "needs_db[%zu] must be finite", step);
    return STC_OK;
}

stc_adapter *stc_adapter_create(const stc_adapter_config *config, stc_error *error)
{
    size_t code = 0;
    const char *name = config->code ? config->code : "tcm16";
    if (stc_find_name("code", name, code_at, &code, error) != STC_OK ||
        check_ladder(config, error) != STC_OK)
        return NULL;
    if (!(config->target_per >= 0.001 && config->target_per <= 0.5)) {
        stc_set_error(error, STC_INVALID, "target_per=%g must be from 0.001 to 0.5",
                      config->target_per);
        return NULL;
    }
    stc_adapter *adapter = malloc(sizeof *adapter);
    if (!adapter) {
        (void)stc_no_memory(error);
        return NULL;
    }
    *adapter = (stc_adapter){.steps = config->steps ? config->steps : STC_COUNT(mods),
                             .own_ladder = config->steps > 0,
                             .target_per = config->target_per,
                             .sinr_db = NAN,
                             .margin_db = FIRST_MARGIN_DB};
    memcpy(adapter->needs_db, adapter->own_ladder ? config->needs_db : codes[code].snr_db,
           adapter->steps * sizeof(double));
    return adapter;
}

void stc_adapter_destroy(stc_adapter *adapter)
{
    free(adapter);
}

size_t stc_adapter_step(const stc_adapter *adapter)
{
    const double usable_db = adapter->sinr_db - adapter->margin_db;
    size_t step = adapter->steps - 1;
    while (step > 0 && !(usable_db >= adapter->needs_db[step]))
        step--;
    return step;
}

void stc_adapter_forget(stc_adapter *adapter)
{
    adapter->sinr_db = NAN;
}

/* The margin's steps up and down balance at the target. A loss at the smallest constellation is not
 * the margin's fault, and would only slow the recovery from a fade. */
void stc_adapter_report(stc_adapter *adapter, double sinr_db, bool crc_ok)
{
    if (crc_ok)
        adapter->margin_db -= LOSS_DB * adapter->target_per / (1 - adapter->target_per);
    else if (stc_adapter_step(adapter) > 0)
        adapter->margin_db += LOSS_DB;
    adapter->margin_db = fmax(LEAST_MARGIN_DB, fmin(adapter->margin_db, MOST_MARGIN_DB));
    if (!isfinite(sinr_db))
        return;
    if (sinr_db > adapter->sinr_db)
        adapter->sinr_db += RISE * (sinr_db - adapter->sinr_db);
    else
        adapter->sinr_db = sinr_db;
}

const char *stc_adapter_mod(const stc_adapter *adapter)
{
    return adapter->own_ladder ? NULL : mods[stc_adapter_step(adapter)];
}
