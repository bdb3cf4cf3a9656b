/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"
#include "base/names.h"
#include "base/numbers.h"

#include <spacetime/modem.h>
#include <stdlib.h>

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
    const double *needs_db;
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

stc_adapter *stc_adapter_create(const stc_adapter_config *config, stc_error *error)
{
    size_t code = 0;
    const char *name = config->code ? config->code : "tcm16";
    if (stc_find_name("code", name, code_at, &code, error) != STC_OK)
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
    *adapter = (stc_adapter){codes[code].snr_db, config->target_per, NAN, FIRST_MARGIN_DB};
    return adapter;
}

void stc_adapter_destroy(stc_adapter *adapter)
{
    free(adapter);
}

static size_t current_step(const stc_adapter *adapter)
{
    const double usable_db = adapter->sinr_db - adapter->margin_db;
    size_t step = 0;
    while (step + 1 < STC_COUNT(mods) && usable_db >= adapter->needs_db[step + 1])
        step++;
    return step;
}

/* The margin's steps up and down balance at the target. A loss at the smallest constellation is not
 * the margin's fault, and would only slow the recovery from a fade. */
void stc_adapter_report(stc_adapter *adapter, double sinr_db, bool crc_ok)
{
    if (crc_ok)
        adapter->margin_db -= LOSS_DB * adapter->target_per / (1 - adapter->target_per);
    else if (current_step(adapter) > 0)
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
    return mods[current_step(adapter)];
}
