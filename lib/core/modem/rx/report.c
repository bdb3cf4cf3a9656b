/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/rx/report.h"

#include "base/numbers.h"

/* Undoes each antenna's gain, and returns the SNR in dB. */
static double report_levels(const stc_burst_channel *path, size_t strongest,
                            stc_packet_arrays *arrays)
{
    const stc_response *response = &path->response;
    double signal = 0, noise = 0;
    for (size_t r = 0; r < response->rx; r++) {
        const float level = path->tuning.gain[r] > 0 ? 1 / path->tuning.gain[r] : 0;
        arrays->noise_var[r] = path->noise[r] * level * level;
        noise += arrays->noise_var[r];
        for (size_t pair = r * response->tx; pair < (r + 1) * response->tx; pair++) {
            for (size_t tap = 0; tap < STC_MODEM_TAPS; tap++) {
                arrays->response[pair][tap] = response->h[pair][tap] * level;
                signal += stc_power(arrays->response[pair][tap]) / (double)response->tx;
            }
            arrays->h[pair] = arrays->response[pair][strongest];
        }
    }
    return 10 * log10((signal + 1e-60) / (noise + 1e-60));
}

void stc_measure_packet(const stc_burst_channel *path, const stc_section_reader *reader, size_t sps,
                        uint64_t first_sample, stc_packet_arrays *arrays, stc_packet *packet)
{
    const stc_response *response = &path->response;
    const stc_tuning *tuning = &path->tuning;
    const size_t strongest = stc_best_window(response, 1).first;
    const int64_t start = (tuning->origin + (int64_t)strongest - STC_PULSE_REACH) * (int64_t)sps +
                          lround(tuning->delay * (double)sps);
    packet->start = first_sample + (uint64_t)(start > 0 ? start : 0);
    packet->samples = stc_burst_samples(stc_section_end(&reader->layout), sps);
    packet->link = reader->codec->info->config;
    packet->link.sps = STC_DEFAULT;

    packet->snr_db = report_levels(path, strongest, arrays);
    packet->cfo =
        (tuning->carrier + stc_track_frequency(&path->track)) / (2 * STC_PI * (double)sps);
    packet->evm = fmin(sqrt(reader->pilot_error / reader->pilot_energy), 1e3); /* never NaN */
    packet->misfit = stc_power_of_taps(response, ~(1U << strongest)) /
                     (stc_power_of_taps(response, UINT32_MAX) + 1e-30);
    packet->h = arrays->h;
    packet->response = &arrays->response[0][0];
    packet->noise_var = arrays->noise_var;
}
