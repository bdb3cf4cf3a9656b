/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks that encode payloads: as far as the code's symbols, or all the way to the antennas. */
#include "core_error.h"
#include "frame_processor.h"
#include "link_history.h"
#include "payload.h"

#include <gnuradio/spacetime/encoder.h>
#include <gnuradio/spacetime/trellis_encoder.h>

namespace gr::spacetime
{

//! `encode` makes the link's `length` items for each of the outputs.
template <typename Block, decltype(stc_link_encode) encode, size_t stc_link_info::*length>
class encoder_impl : public Block, public frame_processor
{
public:
    encoder_impl(const char *name, const link::sptr &link, int outputs,
                 const std::string &length_tag_key)
        : gr::block(name, ports_of<uint8_t>(1), ports_of<gr_complex>(outputs)),
          frame_processor(length_tag_key), d_links(link)
    {
        payload_capacity(*link); // refuses a link that carries no byte
    }

    void set_link(const link::sptr &link) override
    {
        payload_capacity(*link);
        d_links.add(link);
    }

private:
    void process(frame &in) override
    {
        const link::sptr link = d_links.newest();
        const size_t capacity = payload_capacity(*link);
        if (in.length() > capacity)
            throw std::invalid_argument("the payload has " + std::to_string(in.length()) +
                                        " bytes, but the link carries at most " +
                                        std::to_string(capacity));
        d_bits.assign(link->info().config.bits, 0);
        unpack_bits(in.items<uint8_t>(), in.length(), d_bits.data());

        frame &out = prepare(link->info().*length);
        out.carry_tags(in);
        call(encode, link->handle(), d_bits.data(), 1, out.items<gr_complex>(), out.size());
        set_payload_size(out, in.length());
        send();
    }

    link_history d_links;
    std::vector<uint8_t> d_bits;
};

trellis_encoder::sptr trellis_encoder::make(const link::sptr &link,
                                            const std::string &length_tag_key)
{
    using impl = encoder_impl<trellis_encoder, stc_link_code, &stc_link_info::symbols>;
    return gnuradio::make_block_sptr<impl>("trellis_encoder", link, 1, length_tag_key);
}

encoder::sptr encoder::make(const link::sptr &link, const std::string &length_tag_key)
{
    using impl = encoder_impl<encoder, stc_link_encode, &stc_link_info::uses>;
    return gnuradio::make_block_sptr<impl>("encoder", link, link->info().config.tx, length_tag_key);
}

} // namespace gr::spacetime
