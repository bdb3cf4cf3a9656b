/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/frame_block.h>

namespace gr::spacetime
{

/*!
 * \brief Cuts a stream of bytes into frames of `payload_bytes`.
 *
 * When the stream ends, the bytes left over make a last, shorter frame.
 */
class SPACETIME_API byte_framer : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<byte_framer>;

    static sptr make(int payload_bytes, const std::string &length_tag_key = default_length_tag_key);
};

} // namespace gr::spacetime
