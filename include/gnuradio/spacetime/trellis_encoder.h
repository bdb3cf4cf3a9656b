/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/frame_block.h>
#include <gnuradio/spacetime/link.h>

namespace gr::spacetime
{

/*!
 * \brief Turns each frame of bytes, top bit first, into the code symbols of the link.
 *
 * A short payload is padded with zeros; the tag "payload_bytes" gives its size. A payload that does
 * not fit is dropped.
 */
class SPACETIME_API trellis_encoder : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<trellis_encoder>;

    static sptr make(const link::sptr &link,
                     const std::string &length_tag_key = default_length_tag_key);

    //! From any thread, between frames. The numbers of antennas must stay the same.
    virtual void set_link(const link::sptr &link) = 0;
};

} // namespace gr::spacetime
