/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decoder_batch.h"
#include "frame_processor.h"
#include "link_history.h"
#include "payload.h"

#include <gnuradio/spacetime/decoder.h>

#include <algorithm>

namespace gr::spacetime
{

static io_signature::sptr outputs(bool soft)
{
    return soft ? io_signature::makev(3, 3, {sizeof(uint8_t), sizeof(gr_complex), sizeof(float)})
                : io_signature::makev(1, 2, {sizeof(uint8_t), sizeof(gr_complex)});
}

class decoder_impl : public decoder, public frame_processor
{
public:
    decoder_impl(const link::sptr &link, const std::string &length_tag_key, bool soft)
        : gr::block("decoder", ports_of<gr_complex>(link->decoder_config().rx), outputs(soft)),
          frame_processor(length_tag_key), d_soft(soft), d_links(link), d_batch(link, soft)
    {
        message_port_register_out(d_report_port);
    }

    void set_link(const link::sptr &link) override
    {
        const decoder_batch trial(link, d_soft); // refuses a receiver that a block cannot run
        d_links.add(link);
    }

private:
    enum output { bytes_port, symbols_port, llrs_port };

    //! What must be kept of a frame while it is in the batch.
    struct waiting_frame {
        frame tagged; // without items
        size_t bytes;
    };

    void process(frame &in) override
    {
        if (const link::sptr link = d_links.newest_with(in.length());
            link != d_batch.source_link()) {
            flush();
            decoder_batch other(link, d_soft);
            std::swap(d_batch, other); // an assignment could end a link before its decoder
        }
        const channel_state channel = take_channel_state(in, info().config.tx);
        const size_t bytes = take_payload_size(in, info().config.bits);
        if (!d_batch.has_room_for(channel))
            flush();

        if (d_waiting.size() == d_batch.size())
            d_waiting.emplace_back();
        waiting_frame &waiting = d_waiting[d_batch.size()];
        waiting.tagged.reshape(0, in.length(), 0);
        waiting.tagged.carry_tags(in);
        waiting.bytes = bytes;
        d_batch.add(in.items<gr_complex>(), channel);
    }

    void flush() override
    {
        if (d_batch.size() == 0)
            return;
        size_t index = 0;
        try {
            d_batch.decode(wants_symbols());
            for (; index < d_batch.size(); index++)
                deliver(index);
        } catch (const std::exception &error) {
            for (; index < d_batch.size(); index++)
                drop("a frame", error.what());
        }
        d_batch.clear();
    }

    void deliver(size_t index)
    {
        if (!d_batch.usable(index)) {
            drop("a frame", "the channel is zero, or a number is not finite");
            return;
        }
        const auto &[tagged, bytes] = d_waiting[index];
        frame &payload = prepare_port(bytes_port, bytes);
        payload.carry_tags(tagged);
        const size_t bits = std::min<size_t>(8 * bytes, info().config.bits);
        pack_bits(d_batch.bits(index), bits, payload.items<uint8_t>());
        send();

        if (d_soft) {
            frame &llrs = prepare_port(llrs_port, bits);
            llrs.carry_tags(tagged);
            std::transform(d_batch.llrs(index), d_batch.llrs(index) + bits, llrs.items<float>(),
                           std::negate<>());
            send();
        }
        if (wants_symbols()) {
            frame &symbols = prepare_port(symbols_port, info().symbols);
            symbols.carry_tags(tagged);
            std::copy_n(d_batch.symbols(index), info().symbols, symbols.items<gr_complex>());
            send();
        }
        const pmt::pmt_t sinr = pmt::init_f32vector(d_batch.layers(), d_batch.sinr(index));
        message_port_pub(d_report_port, pmt::dict_add(pmt::make_dict(), d_sinr_key, sinr));
    }

    const stc_link_info &info() const { return d_batch.source_link()->info(); }
    bool wants_symbols() const { return connected_outputs() > symbols_port; }

    const pmt::pmt_t d_report_port = pmt::intern("report");
    const pmt::pmt_t d_sinr_key = pmt::intern("sinr");
    const bool d_soft;
    link_history d_links;
    decoder_batch d_batch;
    std::vector<waiting_frame> d_waiting; // one for each frame in the batch, then spares
};

decoder::sptr decoder::make(const link::sptr &link, const std::string &length_tag_key)
{
    return gnuradio::make_block_sptr<decoder_impl>(link, length_tag_key, false);
}

decoder::sptr decoder::make_soft(const link::sptr &link, const std::string &length_tag_key)
{
    return gnuradio::make_block_sptr<decoder_impl>(link, length_tag_key, true);
}

} // namespace gr::spacetime
