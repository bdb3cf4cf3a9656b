/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/channel.h>
#include <gnuradio/spacetime/frame_block.h>

namespace gr::spacetime
{

/*!
 * \brief Fades frames and adds noise: one input and one output for each antenna.
 *
 * Each frame gets the tag "channel_state", with the true channel and noise variance; bursts
 * (a channel with `gap`) get none. The setters may be called from any thread, and take effect
 * between frames.
 */
class SPACETIME_API mimo_channel : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<mimo_channel>;

    static sptr make(const channel::sptr &channel, double snr,
                     const std::string &length_tag_key = default_length_tag_key);

    //! In dB per receive antenna; infinity for no noise.
    virtual void set_snr(double snr) = 0;

    //! The numbers of antennas must stay the same.
    virtual void set_channel(const channel::sptr &channel) = 0;
};

} // namespace gr::spacetime
