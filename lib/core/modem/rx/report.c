/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/report.h"

#include "modem/rx/doppler.h"

/* Each antenna's noise before the tuning's whitener: the rows' energies in a square root of its
 * covariance. Gives their sum. */
static double report_noise(const stc_whitener *tuning, const stc_noise *noise, float *variances)
{
    const size_t rx = tuning->rx;
    stc_complex root[STC_MAX_ANTENNAS * STC_MAX_ANTENNAS];
    memset(root, 0, rx * rx * sizeof *root);
    for (size_t r = 0; r < rx; r++)
        root[r * rx + r] = 1;
    if (noise) {
        stc_whitener quiet;
        stc_design_whitener(&quiet, noise->quiet, rx, 0);
        stc_unwhiten(&quiet, root, rx, rx);
    }
    stc_unwhiten(tuning, root, rx, rx);
    double total = 0;
    for (size_t r = 0; r < rx; r++)
        total += variances[r] = stc_energy(root + r * rx, rx);
    return total;
}

void stc_measure_burst(const stc_burst_channel *channel, const stc_section_receiver *receiver,
                       size_t sps, stc_packet_arrays *arrays, stc_packet *packet)
{
    const stc_response *trained = &channel->response;
    const stc_tuning *tuning = &channel->tuning;
    const size_t tx = trained->tx, pairs = trained->rx * tx;
    /* Wrong decisions spoil the estimate, so a burst that they did not save keeps its training's.
     */
    const bool refined = receiver && (receiver->crc_ok || receiver->passes == 1);
    memcpy(arrays->response,
           refined ? stc_response_at(&receiver->estimator, stc_known_length(tx)) : trained->h,
           pairs * sizeof(stc_taps));
    stc_unwhiten(&tuning->whitener, *arrays->response, tx * STC_MODEM_TAPS, tx * STC_MODEM_TAPS);

    const size_t strongest = stc_strongest_tap(&trained->profile);
    double signal = 1e-60, flat = 1e-60;
    for (size_t pair = 0; pair < pairs; pair++) {
        arrays->h[pair] = arrays->response[pair][strongest];
        flat += stc_power(arrays->h[pair]);
        for (size_t tap = 0; tap < STC_MODEM_TAPS; tap++)
            signal += stc_power(arrays->response[pair][tap]);
    }
    const double noise =
        report_noise(&tuning->whitener, refined ? &receiver->noise : NULL, arrays->noise_var);
    const int64_t start = (tuning->origin + (int64_t)strongest - STC_PULSE_REACH) * (int64_t)sps +
                          lround(tuning->delay * (double)sps);
    const double drift = receiver ? stc_track_frequency(&channel->track) : 0;
    packet->start = (uint64_t)(start > 0 ? start : 0);
    packet->snr_db = 10 * log10(signal / (double)tx / (noise + 1e-60));
    packet->cfo = (tuning->carrier + drift) / (2 * STC_PI * (double)sps);
    packet->doppler = receiver ? stc_measure_doppler(&receiver->estimator) / (double)sps : 0;
    packet->misfit = fmax(0, 1 - flat / signal);
    packet->h = arrays->h;
    packet->response = *arrays->response;
    packet->noise_var = arrays->noise_var;
}
