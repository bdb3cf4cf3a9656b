/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/channel.h>

namespace gr::spacetime
{

/*!
 * \brief Fades plain streams and adds noise: one input and one output for each antenna.
 *
 * Echoes, fading and impairments run on without a break. Without Doppler the fading is drawn once.
 * The tags of all inputs go to all outputs, each on the sample at which its own is heard.
 *
 * The SNR is the mean received power per antenna over the noise in the whole sampled band, if the
 * inputs' powers add up to the square of the channel's `level`, by default 1 / sps.
 */
class SPACETIME_API stream_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<stream_channel>;

    static sptr make(const channel::sptr &channel, double snr);

    //! In dB; infinity for no noise. The setters may be called from any thread.
    virtual void set_snr(double snr) = 0;

    //! Starts afresh, without the echoes of earlier samples. The antennas must stay the same.
    virtual void set_channel(const channel::sptr &channel) = 0;
};

} // namespace gr::spacetime
