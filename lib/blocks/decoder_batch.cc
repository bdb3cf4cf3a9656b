/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "decoder_batch.h"

#include "core_error.h"

#include <utility>

namespace gr::spacetime
{

constexpr size_t most_frames = 256;
constexpr size_t most_samples = 1 << 20; // of y and h together, but for the last frame

decoder_batch::decoder_batch(link::sptr link, bool soft) : d_link(std::move(link)), d_soft(soft)
{
    make_decoder(d_link->decoder_config());
    if (info().needs_sent)
        throw std::invalid_argument(std::string("receiver=") + info().config.receiver +
                                    " needs the sent bits, which a block does not have; "
                                    "use it in sim or in Link.decode");
}

bool decoder_batch::has_room_for(const channel_state &channel) const
{
    return suits(channel) && size() < most_frames && d_y.size() + d_h.size() < most_samples;
}

void decoder_batch::add(const stc_complex *y, const channel_state &channel)
{
    if (!suits(channel)) {
        stc_decoder_config config = d_link->decoder_config();
        config.taps = static_cast<int32_t>(channel.taps);
        config.varying = channel.varying;
        make_decoder(config);
    }
    size_t h_size = 0;
    const stc_complex *h = pmt::c32vector_elements(channel.h, h_size);
    d_y.insert(d_y.end(), y, y + channel.rx * d_link->info().uses);
    d_h.insert(d_h.end(), h, h + h_size);
    d_noise_var.push_back(static_cast<float>(channel.noise_var));
}

void decoder_batch::decode(bool with_symbols)
{
    d_bits.resize(size() * d_link->info().config.bits);
    d_llrs.resize(d_soft ? d_bits.size() : 0);
    d_usable.resize(size());
    d_sinr.resize(size() * layers());
    d_symbols.resize(with_symbols ? size() * d_link->info().symbols : 0);

    const stc_received received{size(),  d_y.data(), d_h.data(), d_noise_var.data(),
                                nullptr, nullptr};
    stc_decoded decoded{};
    decoded.capacity = size();
    decoded.bits = d_bits.data();
    decoded.llrs = d_llrs.data();
    decoded.usable = d_usable.data();
    decoded.sinr = d_sinr.data();
    decoded.symbols = with_symbols ? d_symbols.data() : nullptr;
    call(stc_decode, d_decoder.get(), &received, &decoded);
}

void decoder_batch::clear()
{
    d_y.clear();
    d_h.clear();
    d_noise_var.clear();
}

bool decoder_batch::suits(const channel_state &channel) const
{
    const stc_decoder_config &config = info().config;
    return channel.taps == static_cast<size_t>(config.taps) && channel.varying == config.varying;
}

void decoder_batch::make_decoder(stc_decoder_config config)
{
    config.soft = d_soft;
    d_decoder = create(stc_decoder_create, stc_decoder_destroy, d_link->handle(), &config);
}

} // namespace gr::spacetime
