/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core_error.h"
#include "frame_processor.h"
#include "payload.h"

#include <gnuradio/spacetime/trellis_encoder.h>

namespace gr::spacetime
{

class trellis_encoder_impl : public trellis_encoder, public frame_processor
{
public:
    trellis_encoder_impl(const link::sptr &link, const std::string &length_tag_key)
        : gr::block("trellis_encoder", ports_of<uint8_t>(1), ports_of<gr_complex>(1)),
          frame_processor(length_tag_key), d_link(link), d_capacity(payload_capacity(*link))
    {
    }

private:
    void process(frame &in) override
    {
        if (in.length() > d_capacity)
            throw std::invalid_argument("the payload has " + std::to_string(in.length()) +
                                        " bytes, but the link carries at most " +
                                        std::to_string(d_capacity));
        d_bits.assign(d_link->info().config.bits, 0);
        unpack_bits(in.items<uint8_t>(), in.length(), d_bits.data());

        frame &out = prepare(d_link->info().symbols);
        out.carry_tags(in);
        call(stc_link_code, d_link->handle(), d_bits.data(), 1, out.items<gr_complex>(),
             out.size());
        set_payload_size(out, in.length());
        send();
    }

    const link::sptr d_link;
    const size_t d_capacity; // bytes
    std::vector<uint8_t> d_bits;
};

trellis_encoder::sptr trellis_encoder::make(const link::sptr &link,
                                            const std::string &length_tag_key)
{
    return gnuradio::make_block_sptr<trellis_encoder_impl>(link, length_tag_key);
}

} // namespace gr::spacetime
