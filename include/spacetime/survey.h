/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measurements beside the modem: what channel its packets met, and what a stretch of samples holds.
 */
#pragma once

#include <spacetime/modem.h>

/* The channel over many packets. A figure is NAN until there are packets enough for it. */
typedef struct {
    uint64_t packets;
    double delay_spread; /* rms, in symbols, without what the pulse adds */
    double doppler;      /* as in stc_packet; the rms over the packets */
    double rice_factor;  /* linear, from how the gains at the carrier vary; it needs 10 packets */
    /* The next two are taken over the band, with each antenna's noise scaled to 1. */
    double condition_number; /* the largest over the least singular value; the geometric mean */
    double capacity;         /* bits per channel use, with equal power on all antennas; the mean */
    /* The mean power a symbol apart, over the noise. Each packet's strongest tap is in the middle.
     */
    double profile[2 * STC_MODEM_TAPS - 1];
    STC_RESERVED(8);
} stc_channel_statistics;

typedef struct stc_survey stc_survey;

STC_API stc_survey *stc_survey_create(int32_t tx, int32_t rx, stc_error *error);
STC_API void stc_survey_destroy(stc_survey *survey);

/* Takes a packet's response[rx][tx][STC_MODEM_TAPS], noise_var[rx] and doppler, and gives that
 * packet's capacity. One with a number that is not finite is left out, and gives NAN. */
STC_API double stc_survey_add(stc_survey *survey, const stc_complex *response,
                              const float *noise_var, double doppler);

STC_API stc_channel_statistics stc_survey_statistics(const stc_survey *survey);

/* A signal that stands out of the spectrum. Frequencies are in cycles per sample. */
typedef struct {
    double offset, bandwidth;
    double symbol_rate; /* at which its power pulsates; 0 if it does not */
    double level_db;    /* of its spectrum, over that of the noise */
    STC_RESERVED(4);
} stc_signal;

/* Looks through y[rx] -> [count] for at most `*found` signals, and sets that to their number. The
 * strongest come first, and one may come twice, with different edges. The strongest tone, if there
 * is one, comes last, with a bandwidth of 0. */
STC_API stc_status stc_find_signals(const stc_complex *const *y, int32_t rx, size_t count,
                                    stc_signal *signals, size_t *found, stc_error *error);
