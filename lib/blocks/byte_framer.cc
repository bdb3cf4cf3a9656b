/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame_processor.h"

#include <gnuradio/spacetime/byte_framer.h>
#include <spacetime/base.h>

#include <algorithm>

namespace gr::spacetime
{

class byte_framer_impl : public byte_framer, public frame_processor
{
public:
    byte_framer_impl(int payload_bytes, const std::string &length_tag_key)
        : gr::block("byte_framer", ports_of<uint8_t>(1), ports_of<uint8_t>(1)),
          frame_processor(length_tag_key, payload_bytes)
    {
    }

private:
    void process(frame &in) override
    {
        frame &out = prepare(in.length());
        out.carry_tags(in);
        std::copy_n(in.items<uint8_t>(), in.length(), out.items<uint8_t>());
        send();
    }
};

byte_framer::sptr byte_framer::make(int payload_bytes, const std::string &length_tag_key)
{
    require_range("payload_bytes", payload_bytes, 1, STC_MAX_SAMPLES);
    return gnuradio::make_block_sptr<byte_framer_impl>(payload_bytes, length_tag_key);
}

} // namespace gr::spacetime
