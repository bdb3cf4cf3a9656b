/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/frame_block.h>
#include <gnuradio/spacetime/link.h>
#include <spacetime/modem.h>

namespace gr::spacetime
{

/*!
 * \brief Finds the packet modem's bursts in `rx` streams of samples, and decodes them.
 *
 * Output 0 has the payloads with a valid CRC, and the message port "out" has them as PDUs. With
 * `symbols`, output 1 has the equalised symbols of every burst. The message port "report" describes
 * every burst whose header was valid, and "outcome" tells what became of every burst that was
 * found, and why.
 */
class SPACETIME_API demodulator : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<demodulator>;

    //! `rx` is by default `tx`. `tables` is needed only if the sender has its own trellis or
    //! dispersion code: its link.
    static sptr make(int tx = 2, int rx = STC_DEFAULT, int sps = 2, bool symbols = false,
                     const link::sptr &tables = nullptr,
                     const std::string &length_tag_key = default_length_tag_key);

    //! With all the settings of the C library, such as `effort` and `retry`. Start from
    //! stc_demodulator_defaults(). Without a `samp_rate`, the block takes the tag "rx_rate".
    static sptr from_config(const stc_demodulator_config &config,
                            const std::string &length_tag_key = default_length_tag_key);

    //! Any thread may ask.
    virtual stc_demodulator_counts counts() const = 0;

    //! The "rx_time" tags that showed samples to be missing, as after an overflow.
    virtual uint64_t gaps() const = 0;

    //! The effort in force. Any thread may ask.
    virtual double effort() const = 0;
};

} // namespace gr::spacetime
