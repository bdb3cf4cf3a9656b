/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/frame_block.h>
#include <gnuradio/spacetime/link.h>

namespace gr::spacetime
{

/*!
 * \brief Decodes frames, one input for each antenna, given their "channel_state" tags.
 *
 * Output 0 has the bytes; the optional output 1 has the equalised symbols. For each frame that goes
 * out, the message port "report" gives a dictionary with "sinr": linear, one value per layer.
 */
class SPACETIME_API decoder : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<decoder>;

    static sptr make(const link::sptr &link,
                     const std::string &length_tag_key = default_length_tag_key);

    //! This one has three outputs, and the last has a float for each bit of the bytes.
    //! It is ln P(1) - ln P(0): positive for a 1, as gr-fec's decoders expect.
    static sptr make_soft(const link::sptr &link,
                          const std::string &length_tag_key = default_length_tag_key);

    //! From any thread, between frames. The numbers of antennas must stay the same.
    //! A frame that only a recent link fits by its length is still decoded with that one.
    virtual void set_link(const link::sptr &link) = 0;
};

} // namespace gr::spacetime
