/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/frame_block.h>
#include <gnuradio/spacetime/link.h>

namespace gr::spacetime
{

/*!
 * \brief Turns each frame of bytes into a frame of any scheme: one output for each antenna.
 *
 * It treats payloads as trellis_encoder does.
 */
class SPACETIME_API encoder : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<encoder>;

    static sptr make(const link::sptr &link,
                     const std::string &length_tag_key = default_length_tag_key);

    //! From any thread, between frames. The numbers of antennas must stay the same.
    virtual void set_link(const link::sptr &link) = 0;
};

} // namespace gr::spacetime
