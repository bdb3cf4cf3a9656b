/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/frame_block.h>
#include <gnuradio/spacetime/link.h>

namespace gr::spacetime
{

/*!
 * \brief Wraps each frame of symbols, of any length, around the antennas: one output for each.
 *
 * The scheme must be wstc or siso.
 */
class SPACETIME_API wstc_formatter : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<wstc_formatter>;

    static sptr make(const link::sptr &link,
                     const std::string &length_tag_key = default_length_tag_key);

    //! From any thread, between frames. The numbers of antennas must stay the same.
    virtual void set_link(const link::sptr &link) = 0;
};

} // namespace gr::spacetime
