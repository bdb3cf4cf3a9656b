/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core_error.h"
#include "frame_processor.h"

#include <gnuradio/spacetime/modulator.h>
#include <spacetime/modem.h>

#include <algorithm>

namespace gr::spacetime
{

constexpr int most_padding = 1 << 18;
constexpr size_t crc_bytes = 4;

static std::shared_ptr<stc_modulator> make_modulator(int sps)
{
    stc_modulator_config config = stc_modulator_defaults();
    config.sps = sps;
    return create(stc_modulator_create, stc_modulator_destroy, &config);
}

//! Refuses a link only if the air format carries no payload on it. Frames follow from the payload,
//! so a short one may have too few bits for the link's code words, and a long one too many symbols.
static void require_some_payload(stc_modulator *modulator, const stc_link_config &config)
{
    stc_burst_info burst;
    // With its CRC, one of these sizes fills the longest frame exactly.
    for (size_t sent = crc_bytes * config.tx; sent - crc_bytes <= STC_MAX_PAYLOAD; sent *= 2)
        if (stc_modulator_measure(modulator, &config, sent - crc_bytes, &burst, nullptr) == STC_OK)
            return;
    call(stc_modulator_measure, modulator, &config, 1, &burst);
}

class modulator_impl : public modulator, public frame_processor
{
public:
    modulator_impl(const link::sptr &link, int sps, int padding, const std::string &length_tag_key)
        : gr::block("modulator", ports_of<uint8_t>(1),
                    ports_of<gr_complex>(link->info().config.tx)),
          frame_processor(length_tag_key), d_tx(link->info().config.tx), d_sps(sps),
          d_padding(padding), d_modulator(make_modulator(sps))
    {
        require_range("padding", padding, 0, most_padding);
        modulator_impl::set_link(link);
        const pmt::pmt_t port = pmt::intern("mod");
        message_port_register_in(port);
        set_msg_handler(port, [this](const pmt::pmt_t &name) { take_mod(name); });
    }

    void set_link(const link::sptr &link) override
    {
        require_fit(link->info().config);
        const std::lock_guard lock(d_mutex);
        d_link = link;
    }

private:
    void require_fit(const stc_link_config &config) const
    {
        if (config.tx != d_tx)
            throw std::invalid_argument("the link has tx=" + std::to_string(config.tx) +
                                        ", but the block's ports need tx=" + std::to_string(d_tx));
        // d_modulator belongs to the block's thread.
        require_some_payload(make_modulator(d_sps).get(), config);
    }

    link::sptr present_link()
    {
        const std::lock_guard lock(d_mutex);
        return d_link;
    }

    void process(frame &in) override
    {
        const link::sptr link = present_link();
        const stc_link_config *config = &link->info().config;
        stc_burst_info burst;
        call(stc_modulator_measure, d_modulator.get(), config, in.length(), &burst);
        d_burst.resize(burst.tx * burst.samples);
        call(stc_modulate, d_modulator.get(), config, in.items<uint8_t>(), in.length(),
             d_burst.data(), d_burst.size());

        frame &out = prepare(burst.samples + 2 * d_padding);
        out.carry_tags(in);
        gr_complex *next = out.items<gr_complex>();
        for (size_t antenna = 0; antenna < burst.tx; antenna++) {
            next = std::fill_n(next, d_padding, 0);
            next = std::copy_n(&d_burst[antenna * burst.samples], burst.samples, next);
            next = std::fill_n(next, d_padding, 0);
        }
        send();
    }

    void take_mod(const pmt::pmt_t &name)
    {
        try {
            if (!pmt::is_symbol(name))
                throw std::invalid_argument("it must be a constellation's name, as a symbol");
            const std::string mod = pmt::symbol_to_string(name);
            const std::lock_guard lock(d_mutex); // throughout, or this could undo a set_link
            stc_link_config config = d_link->info().config;
            config.mod = mod.c_str();
            config.bits = STC_DEFAULT;
            const auto changed = std::make_shared<link>(config, stc_decoder_defaults());
            require_fit(changed->info().config);
            d_link = changed;
        } catch (const std::exception &error) {
            drop("a message on the port mod", error.what());
        }
    }

    const int d_tx;
    const int d_sps;
    const size_t d_padding;
    const std::shared_ptr<stc_modulator> d_modulator;
    std::vector<gr_complex> d_burst;

    std::mutex d_mutex; // guards what follows
    link::sptr d_link;
};

modulator::sptr modulator::make(const link::sptr &link, int sps, int padding,
                                const std::string &length_tag_key)
{
    return gnuradio::make_block_sptr<modulator_impl>(link, sps, padding, length_tag_key);
}

} // namespace gr::spacetime
