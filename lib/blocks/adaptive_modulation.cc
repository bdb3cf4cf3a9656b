/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core_error.h"
#include "drop_counter.h"
#include "packet_report.h"

#include <gnuradio/spacetime/adaptive_modulation.h>

#include <atomic>

namespace gr::spacetime
{

static std::shared_ptr<stc_adapter> make_adapter(const link &link, double target_per)
{
    stc_adapter_config config = stc_adapter_defaults();
    config.code = link.info().config.code;
    if (!config.code)
        throw std::invalid_argument(
            "the link must have a code from tcm4 to tcm64, not a trellis file");
    config.target_per = target_per;
    return create(stc_adapter_create, stc_adapter_destroy, &config);
}

class adaptive_modulation_impl : public adaptive_modulation
{
public:
    adaptive_modulation_impl(const link::sptr &link, double target_per)
        : gr::block("adaptive_modulation", io_signature::make(0, 0, 0),
                    io_signature::make(0, 0, 0)),
          d_adapter(make_adapter(*link, target_per)), d_mod(stc_adapter_mod(d_adapter.get()))
    {
        const pmt::pmt_t port = pmt::intern("report");
        message_port_register_in(port);
        set_msg_handler(port, [this](const pmt::pmt_t &report) { take(report); });
        message_port_register_out(d_mod_port);
    }

    std::string mod() const override { return d_mod.load(); }
    uint64_t dropped_frames() const override { return d_dropped.count(); }

    // The adapter's first choice need not be the link's.
    bool start() override
    {
        announce();
        return true;
    }

private:
    void take(const pmt::pmt_t &report)
    {
        try {
            const packet_quality quality = read_quality(report);
            stc_adapter_report(d_adapter.get(), quality.sinr_db, quality.crc_ok);
        } catch (const std::exception &error) {
            return d_dropped.add(*d_logger, "a report", error.what());
        }
        const std::string before = d_mod.exchange(stc_adapter_mod(d_adapter.get()));
        if (before != mod())
            announce();
    }

    void announce() { message_port_pub(d_mod_port, pmt::intern(mod())); }

    const pmt::pmt_t d_mod_port = pmt::intern("mod");
    const std::shared_ptr<stc_adapter> d_adapter;
    std::atomic<const char *> d_mod; // a constant of the C library
    drop_counter d_dropped;
};

adaptive_modulation::sptr adaptive_modulation::make(const link::sptr &link, double target_per)
{
    return gnuradio::make_block_sptr<adaptive_modulation_impl>(link, target_per);
}

} // namespace gr::spacetime
