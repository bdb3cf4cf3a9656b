/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks that encode payloads: as far as the code's symbols, or all the way to the antennas. */
#include "core_error.h"
#include "frame_processor.h"
#include "payload.h"

#include <gnuradio/spacetime/encoder.h>
#include <gnuradio/spacetime/trellis_encoder.h>

namespace gr::spacetime
{

//! `encode` makes `length` items for each of the outputs.
template <typename Block, decltype(stc_link_encode) encode>
class encoder_impl : public Block, public frame_processor
{
public:
    encoder_impl(const char *name, const link::sptr &link, int outputs, size_t length,
                 const std::string &length_tag_key)
        : gr::block(name, ports_of<uint8_t>(1), ports_of<gr_complex>(outputs)),
          frame_processor(length_tag_key), d_link(link), d_capacity(payload_capacity(*link)),
          d_length(length)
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

        frame &out = prepare(d_length);
        out.carry_tags(in);
        call(encode, d_link->handle(), d_bits.data(), 1, out.items<gr_complex>(), out.size());
        set_payload_size(out, in.length());
        send();
    }

    const link::sptr d_link;
    const size_t d_capacity; // bytes
    const size_t d_length;
    std::vector<uint8_t> d_bits;
};

trellis_encoder::sptr trellis_encoder::make(const link::sptr &link,
                                            const std::string &length_tag_key)
{
    return gnuradio::make_block_sptr<encoder_impl<trellis_encoder, stc_link_code>>(
        "trellis_encoder", link, 1, link->info().symbols, length_tag_key);
}

encoder::sptr encoder::make(const link::sptr &link, const std::string &length_tag_key)
{
    return gnuradio::make_block_sptr<encoder_impl<encoder, stc_link_encode>>(
        "encoder", link, link->info().config.tx, link->info().uses, length_tag_key);
}

} // namespace gr::spacetime
