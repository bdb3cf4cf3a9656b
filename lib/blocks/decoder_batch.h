/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Frames that are decoded in one call, which is where the C library's speed is. */
#pragma once

#include "channel_state.h"

#include <gnuradio/spacetime/link.h>

namespace gr::spacetime
{

//! Add frames, decode, read the results by index, clear.
class decoder_batch
{
public:
    //! Throws if the link's receiver cannot work without the sent bits.
    decoder_batch(link::sptr link, bool soft);

    const link::sptr &source_link() const { return d_link; }
    size_t size() const { return d_noise_var.size(); }

    //! False if the batch is full, or if its frames have channels of another shape.
    bool has_room_for(const channel_state &channel) const;

    //! y is [rx][uses]. Throws if the link's receiver cannot handle such a channel.
    void add(const stc_complex *y, const channel_state &channel);

    void decode(bool with_symbols);
    void clear();

    size_t layers() const { return info().layers; }
    bool usable(size_t index) const { return d_usable[index] != 0; }
    const uint8_t *bits(size_t index) const { return &d_bits[index * d_link->info().config.bits]; }
    const float *llrs(size_t index) const { return &d_llrs[index * d_link->info().config.bits]; }
    const float *sinr(size_t index) const { return &d_sinr[index * layers()]; }
    const stc_complex *symbols(size_t index) const
    {
        return &d_symbols[index * d_link->info().symbols];
    }

private:
    const stc_decoder_info &info() const { return *stc_decoder_describe(d_decoder.get()); }
    bool suits(const channel_state &channel) const;
    void make_decoder(stc_decoder_config config);

    link::sptr d_link;
    bool d_soft;
    std::shared_ptr<stc_decoder> d_decoder;

    // The arrays of stc_received and stc_decoded.
    std::vector<stc_complex> d_y, d_h, d_symbols;
    std::vector<float> d_noise_var, d_sinr, d_llrs;
    std::vector<uint8_t> d_bits, d_usable;
};

} // namespace gr::spacetime
