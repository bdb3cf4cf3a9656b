/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The table of channel models, and the rules for their settings. */
#pragma once

#include <spacetime/channel.h>

typedef enum { STC_AWGN, STC_RAYLEIGH, STC_FAST, STC_PROFILE, STC_RING, STC_MATRICES } stc_fading;

typedef struct {
    const char *name;
    stc_fading fading;
    bool normalised; /* whether its matrices are scaled to a mean power of 1 */

    /* A standard profile. */
    size_t paths;
    const double *delays; /* seconds */
    const double *powers; /* dB */
    double symbol_rate;   /* by default */
    bool scaled;          /* whether its delays are in any unit, and scaled to `delay_spread` */
    bool keeps_last_path; /* whole, however faint, for it carries much of the spread */
    double rice;          /* by default, if its first path has a line of sight */
    double delay_spread;  /* by default; NAN if it must be given */

    /* A ring's defaults. */
    double doppler; /* cycles per symbol */
    double tx_spacing, rx_spacing;
} stc_model;

/* Checks the settings and fills in their defaults. Those that do not apply, and effects that are
 * off, end as NAN or STC_DEFAULT. The names that it writes are constants. */
stc_status stc_complete_channel(stc_channel_config *config, const stc_model **model,
                                stc_error *error);

/* Those that need data follow those that stc_channel_at lists. NULL past the last. */
const stc_model *stc_model_at(size_t index);
