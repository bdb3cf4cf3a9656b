/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/frame_block.h>
#include <gnuradio/spacetime/link.h>

namespace gr::spacetime
{

/*!
 * \brief Interleaves each frame of symbols, of any length, and sends its blocks, plain or reversed
 * in time, by an orthogonal design: one output for each antenna.
 *
 * The scheme must be tcm-trstbc or alamouti.
 */
class SPACETIME_API trstbc_encoder : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<trstbc_encoder>;

    static sptr make(const link::sptr &link,
                     const std::string &length_tag_key = default_length_tag_key);

    //! From any thread, between frames. The numbers of antennas must stay the same.
    virtual void set_link(const link::sptr &link) = 0;
};

} // namespace gr::spacetime
