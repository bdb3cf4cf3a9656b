/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the two channel blocks share: a channel and an SNR that any thread may change. */
#pragma once

#include "core_error.h"

#include <gnuradio/spacetime/channel.h>

#include <atomic>
#include <string>

namespace gr::spacetime
{

class channel_setting
{
public:
    channel_setting(const channel::sptr &channel, double snr)
        : d_antennas(antennas(*channel)), d_channel(channel)
    {
        set_snr(snr);
    }

    void set_snr(double snr)
    {
        double noise_var = 0;
        call(stc_noise_var, snr, &noise_var);
        d_noise_var = noise_var;
    }

    void set_channel(const channel::sptr &channel)
    {
        if (antennas(*channel) != d_antennas)
            throw std::invalid_argument("the channel has " + antennas(*channel) +
                                        ", but the block's ports need " + d_antennas);
        std::atomic_store(&d_channel, channel);
    }

    channel::sptr present_channel() const { return std::atomic_load(&d_channel); }
    double noise_var() const { return d_noise_var; }

private:
    static std::string antennas(const channel &channel)
    {
        const stc_channel_config &config = channel.info().config;
        return "tx=" + std::to_string(config.tx) + " and rx=" + std::to_string(config.rx);
    }

    const std::string d_antennas;
    channel::sptr d_channel; // only through atomic_load and atomic_store
    std::atomic<double> d_noise_var = 0;
};

} // namespace gr::spacetime
