/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/frame_block.h>
#include <gnuradio/spacetime/link.h>

namespace gr::spacetime
{

/*!
 * \brief Turns each frame of bytes into a burst of the packet modem: one output for each antenna.
 *
 * A constellation's name on the message port "mod" replaces the link's, from the next burst on.
 */
class SPACETIME_API modulator : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<modulator>;

    //! Each burst begins and ends with `padding` zeros, which its length includes.
    static sptr make(const link::sptr &link, int sps = 2, int padding = 0,
                     const std::string &length_tag_key = default_length_tag_key);

    //! From any thread. The number of antennas must stay the same.
    virtual void set_link(const link::sptr &link) = 0;
};

} // namespace gr::spacetime
