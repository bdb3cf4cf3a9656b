/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Further passes are rationed by work and never by time, so that one recording and one setting give
 * one result. Work is in the units of stc_search_work. */
#pragma once

#include <spacetime/modem.h>

typedef struct {
    double effort;     /* 0 for no further passes */
    double allowance;  /* the work that each symbol period of the stream earns */
    double paid_until; /* the position by which the stream will have paid for all passes */
} stc_ration;

/* Follows the config's retry, effort and samp_rate. Debts stay. */
void stc_set_ration(stc_ration *ration, const stc_demodulator_config *config);

/* Whether the samples up to position `now` have earned another pass. */
bool stc_ration_allows(const stc_ration *ration, int64_t now);

void stc_ration_charge(stc_ration *ration, double work, int64_t now);
