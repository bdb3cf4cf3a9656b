/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "listener.h"

#include <uhd/utils/log.hpp>
#include <volk/volk.h>

#include <algorithm>
#include <cmath>

namespace virtual_usrp
{
namespace
{

constexpr double nominal_level = 0.25; // the rms of the modem, which arrives with `snr`
constexpr double path_gain = 0.5;      // amplitude, with both amplifiers at mid-range
constexpr double lo_leakage = 0.1;     // DC over the nominal signal, unless the LO is out of band

stc_channel_config mixer_config(double offset)
{
    stc_channel_config config = stc_channel_defaults();
    config.channel = "awgn";
    config.cfo = offset;
    return config;
}

} // namespace

listener::listener(const settings &chosen, const air &medium, size_t row, size_t rows, size_t group)
    : d_settings(chosen), d_air(medium), d_row(row), d_rows(rows), d_group(group),
      d_lanes(max_antennas), d_heard(max_antennas)
{
}

void listener::rewind()
{
    for (size_t index = 0; index < max_antennas; index++) {
        const uint64_t sent = d_air.sent(index);
        if (sent - d_lanes[index].next > lane_packets * 3 / 4)
            d_lanes[index].next = sent - lane_packets / 2; // more than a transmitter has queued
    }
}

//! Copies a packet's share of the samples, and tells whether it had one.
bool listener::take(lane &from, const packet &sent, const tuning &tuned, int64_t first,
                    size_t count)
{
    const double offset = (sent.freq - tuned.freq) / tuned.rate;
    if (!(std::abs(offset) < 0.5))
        return false;
    if (std::abs(sent.rate / tuned.rate - 1) > 1e-12) {
        if (!std::exchange(d_warned_of_rate, true))
            UHD_LOG_WARNING("VIRTUAL", "A transmitter runs at " << sent.rate
                                                                << " S/s, and is not "
                                                                   "heard by this receiver at "
                                                                << tuned.rate << " S/s.");
        return false;
    }
    const int64_t start = sent.start, length = std::min<int64_t>(sent.count, packet_samples);
    const int64_t begin = std::max(start, first);
    const int64_t end = std::min(start + length, first + int64_t(count));
    if (begin >= end)
        return false;
    volk_16i_s32f_convert_32f(reinterpret_cast<float *>(&from.samples[begin - first]),
                              reinterpret_cast<const int16_t *>(&sent.samples[begin - start]),
                              full_scale / sent.amplitude, 2 * (end - begin));
    if (sent.begins_burst && begin == start)
        d_burst_starts.insert(start - first);
    if (!from.mixer || offset != from.offset)
        from.mixer.emplace(mixer_config(from.offset = offset));
    return true;
}

//! Fills a lane's samples with what it carries on our frequency. False if packets were missed.
bool listener::gather(size_t index, const tuning &tuned, int64_t first, size_t count)
{
    lane &from = d_lanes[index];
    std::fill_n(from.samples.begin(), count, 0);
    const double end_time = double(first + int64_t(count)) / tuned.rate;
    const uint64_t oldest = from.next;
    bool heard = false;
    for (; from.next < d_air.sent(index); from.next++) {
        const packet &sent = d_air.at(index, from.next);
        if (!sent.count)
            continue;
        heard |= take(from, sent, tuned, first, count);
        if (sent.end_time() > end_time)
            break;
    }
    if (heard && from.mixer && from.offset != 0) {
        const block unmixed = from.samples;
        const stc_complex *x = unmixed.data();
        stc_complex *y = from.samples.data();
        from.mixer->run(&x, &y, count, 0);
    }
    return d_air.kept(index, oldest);
}

//! Makes the channel anew when a transmitter has joined or the receiver has been set otherwise.
void listener::fit_channel(size_t lanes, const tuning &tuned)
{
    const bool lo_in_band = std::abs(tuned.lo_offset) < tuned.rate / 2;
    const std::tuple wanted(lanes, tuned.rate, lo_in_band);
    if (d_channel && wanted == d_fitted_to)
        return;
    stc_channel_config config = d_settings.channel(lanes, d_rows, tuned.rate);
    config.seed += d_group << 32;
    config.level = nominal_level;
    if (lo_in_band && !(config.dc > lo_leakage))
        config.dc = lo_leakage;
    d_channel = std::make_unique<emulator>(config);
    d_fitted_to = wanted;
}

void listener::propagate(size_t from, size_t to, double noise_var)
{
    std::array<const stc_complex *, max_antennas> x;
    std::array<stc_complex *, max_antennas> y;
    for (size_t antenna = 0; antenna < max_antennas; antenna++) {
        x[antenna] = d_lanes[antenna].samples.data() + from;
        y[antenna] = d_heard[antenna].data() + from;
    }
    d_channel->run(x.data(), y.data(), to - from, noise_var);
}

const stc_complex *listener::hear(const tuning &tuned, int64_t first, size_t count)
{
    const size_t lanes = std::max<size_t>(d_air.lanes(), 1);
    d_burst_starts.clear();
    for (size_t index = 0; index < lanes; index++)
        if (!gather(index, tuned, first, count))
            return nullptr;
    fit_channel(lanes, tuned);
    d_channel->seek_interferer(first); // all antennas must hear the same one

    const double noise_var = d_settings.noise_var(double(first) / tuned.rate);
    size_t done = 0;
    for (const size_t start : d_burst_starts) {
        propagate(std::exchange(done, start), start, noise_var);
        if (!d_channel->info().varying) // fading that moves by itself carries on
            d_channel->select(d_bursts++);
    }
    propagate(done, count, noise_var);

    // The emulator turns the nominal level into an rms of 1 / sqrt(sps).
    const double to_nominal = nominal_level * std::sqrt(d_channel->info().config.sps);
    auto *parts = reinterpret_cast<float *>(d_heard[d_row].data());
    volk_32f_s32f_multiply_32f(parts, parts, float(to_nominal * path_gain) * tuned.amplitude,
                               2 * count);
    if (tuned.droops)
        stc_cic_droop(&d_cic, parts, count);
    return d_heard[d_row].data();
}

} // namespace virtual_usrp
