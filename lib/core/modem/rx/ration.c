/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/ration.h"

#include <math.h>

#define ALLOWANCE 5.0        /* per symbol period and transmit antenna, at an effort of 1 */
#define LONGEST_CREDIT 65536 /* symbol periods by which passes may run ahead of that */
#define HALF_A_CORE 1.25e8   /* work per second */

void stc_set_ration(stc_ration *ration, const stc_demodulator_config *config)
{
    const double unit = ALLOWANCE * config->tx;
    ration->effort = config->effort;
    if (config->effort == 0)
        ration->effort = config->samp_rate > 0
                             ? fmax(1, HALF_A_CORE * config->sps / config->samp_rate / unit)
                             : 1;
    if (!config->retry)
        ration->effort = 0;
    ration->allowance = ration->effort * unit;
}

bool stc_ration_allows(const stc_ration *ration, int64_t now)
{
    return ration->effort > 0 && ration->paid_until - (double)now <= LONGEST_CREDIT;
}

void stc_ration_charge(stc_ration *ration, double work, int64_t now)
{
    ration->paid_until = fmax(ration->paid_until, (double)now) + work / ration->allowance;
}
