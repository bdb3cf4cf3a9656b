/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core_error.h"
#include "frame_producer.h"
#include "packet_report.h"
#include "rate_change.h"
#include "stream_clock.h"
#include "tables.h"
#include "values.h"

#include <gnuradio/spacetime/demodulator.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>

namespace gr::spacetime
{

using demodulator_handle = std::shared_ptr<stc_demodulator>;

static io_signature::sptr outputs(bool symbols)
{
    return symbols ? io_signature::makev(2, 2, {sizeof(uint8_t), sizeof(gr_complex)})
                   : ports_of<uint8_t>(1);
}

// Without input for so long, the stream counts as paused.
constexpr std::chrono::milliseconds pause_after(40);

//! Has the scheduler look at an idle block that often, if this GNU Radio can. Else it takes 250 ms.
template <typename Block>
static auto wake_after_pause(Block *block) -> decltype(block->set_blkd_input_timer_value(0))
{
    block->set_blkd_input_timer_value(pause_after.count() + 1);
}

[[maybe_unused]] static void wake_after_pause(const void *) {}

class demodulator_impl : public demodulator, public frame_producer
{
public:
    demodulator_impl(const demodulator_handle &core, const stc_demodulator_config &config,
                     const std::string &length_tag_key)
        : gr::block("demodulator", ports_of<gr_complex>(config.rx), outputs(config.symbols)),
          frame_producer(length_tag_key), d_core(core), d_rx(config.rx),
          d_follows_rate(config.samp_rate == 0), d_effort(stc_demodulator_effort(core.get()))
    {
        message_port_register_out(d_pdu_port);
        message_port_register_out(d_report_port);
        message_port_register_out(d_outcome_port);
        wake_after_pause(this);
        stc_demodulator_watch(d_core.get(), on_burst, this);
    }

    stc_demodulator_counts counts() const override
    {
        const std::lock_guard lock(d_counts_mutex);
        return d_counts;
    }

    uint64_t gaps() const override { return d_gaps.count(); }

    double effort() const override { return d_effort; }

    uint64_t dropped_frames() const override
    {
        const stc_demodulator_counts now = counts();
        return frame_producer::dropped_frames() + now.packets_bad + now.headers_bad +
               now.unsupported + now.broken;
    }

private:
    enum output { bytes_port, symbols_port };

    bool holds_input() const override { return d_streaming; }

    bool is_due() const override
    {
        return d_last_input && std::chrono::steady_clock::now() - *d_last_input > pause_after;
    }

    bool forget_input() override
    {
        stc_demodulator_reset(d_core.get());
        take_counts();
        d_clock = {};
        d_streaming = false;
        return false;
    }

    //! Takes the samples up to the next "rx_time" or "rx_rate" tag.
    bool step(frame_input &input) override
    {
        if (input.left() == 0) {
            if (input.count == 0 && d_streaming && input_ended())
                end_stream();
            else if (input.count == 0 && is_due())
                pause();
            return false;
        }
        const uint64_t first = nitems_read(0) + input.used;
        follow_rate_change();
        follow_clock(first);
        size_t count = items_before_tag(d_time_key, first, input.left());
        if (d_follows_rate) {
            follow_rate(first);
            count = items_before_tag(d_rate_key, first, count);
        }

        std::array<const stc_complex *, STC_MAX_ANTENNAS> y{};
        for (size_t port = 0; port < d_rx; port++)
            y[port] = static_cast<const stc_complex *>(input.next(port, sizeof(stc_complex)));
        input.used += count;
        d_streaming = true;
        call(stc_demodulate, d_core.get(), y.data(), count, on_packet, this);
        d_last_input = std::chrono::steady_clock::now();
        take_counts();
        return true;
    }

    //! Of `count` items from `first` on. A tag on the first does not count.
    size_t items_before_tag(const pmt::pmt_t &key, uint64_t first, size_t count)
    {
        get_tags_in_range(d_tags, 0, first + 1, first + count, key);
        return d_tags.empty() ? count : d_tags.front().offset - first;
    }

    void pause()
    {
        d_last_input.reset();
        call(stc_demodulator_pause, d_core.get(), on_packet, this);
        take_counts();
    }

    void follow_rate_change()
    {
        d_rate_change = upstream_rate_change(*this).value_or(d_rate_change);
        d_clock.set_rate_change(d_rate_change);
    }

    void follow_rate(uint64_t item)
    {
        try {
            if (const pmt::pmt_t rate = tag_at(item, d_rate_key))
                call(stc_demodulator_set_samp_rate, d_core.get(), to_rate(rate) * d_rate_change);
        } catch (const std::invalid_argument &) {
            return; // the effort stays; follow_clock reports a bad rate that spoils a time
        }
        d_effort = stc_demodulator_effort(d_core.get());
    }

    //! A bad tag makes the time unknown, and leaves the burst in progress to its CRC.
    void follow_clock(uint64_t item)
    {
        stream_clock next = d_clock;
        bool seamless = true;
        try {
            const pmt::pmt_t time = tag_at(item, d_time_key);
            if (!time)
                return;
            seamless = next.set_time(d_counts.samples, time);
            if (const pmt::pmt_t rate = tag_at(item, d_rate_key))
                next.set_rate(rate);
        } catch (const std::invalid_argument &error) {
            drop("a tag", error.what());
            next.forget_time();
        }
        if (!seamless && d_streaming) {
            end_stream();
            d_gaps.add(*d_logger, "any burst in progress",
                       "an rx_time tag shows a gap in the samples, as after an overflow");
        }
        d_clock = next;
    }

    pmt::pmt_t tag_at(uint64_t item, const pmt::pmt_t &key)
    {
        get_tags_in_range(d_tags, 0, item, item + 1, key);
        return only_value(d_tags, key);
    }

    void end_stream()
    {
        d_streaming = false;
        call(stc_demodulator_flush, d_core.get(), on_packet, this);
        take_counts();
    }

    // Lost packets are a radio's daily life, and are only counted. These two are a user's mistake.
    void take_counts()
    {
        const stc_demodulator_counts &now = *stc_demodulator_count(d_core.get());
        if (now.bad_samples > d_counts.bad_samples)
            d_mistakes.add(*d_logger, "input", "samples are not finite, or are beyond 1e15");
        if (now.unsupported > d_counts.unsupported)
            d_mistakes.add(*d_logger, "input",
                           "a header announces what this receiver cannot decode");
        const std::lock_guard lock(d_counts_mutex);
        d_counts = now;
    }

    //! No exception may pass through the C library.
    static void on_packet(void *context, const stc_packet *packet) noexcept
    {
        auto *self = static_cast<demodulator_impl *>(context);
        try {
            self->deliver(*packet);
        } catch (const std::exception &error) {
            self->drop("a packet", error.what());
        }
    }

    //! This also runs when the core is reset, outside work(), so it writes to no stream.
    static void on_burst(void *context, const stc_burst_report *burst) noexcept
    {
        auto *self = static_cast<demodulator_impl *>(context);
        try {
            self->message_port_pub(
                self->d_outcome_port,
                make_outcome(*burst, self->d_last_report, self->d_clock.time_of(burst->start)));
        } catch (const std::exception &error) {
            self->drop("an outcome", error.what());
        }
    }

    void deliver(const stc_packet &packet)
    {
        const pmt::pmt_t time = d_clock.time_of(packet.start);
        d_last_report = make_report(packet, d_rx, time);
        if (packet.crc_ok && packet.bytes > 0)
            deliver_payload(packet, time);
        if (packet.symbols && packet.symbol_count > 0) {
            frame &symbols = prepare_port(symbols_port, packet.symbol_count);
            std::copy_n(packet.symbols, packet.symbol_count, symbols.items<gr_complex>());
            send();
        }
        message_port_pub(d_report_port, d_last_report);
    }

    //! As a frame and as a PDU.
    void deliver_payload(const stc_packet &packet, const pmt::pmt_t &time)
    {
        frame &payload = prepare_port(bytes_port, packet.bytes);
        std::copy_n(packet.payload, packet.bytes, payload.items<uint8_t>());
        payload.set_tag(d_snr_key, pmt::from_double(packet.snr_db));
        if (time)
            payload.set_tag(d_time_key, time);
        pmt::pmt_t metadata = pmt::make_dict();
        for (const tag_t &tag : payload.tags)
            metadata = pmt::dict_add(metadata, tag.key, tag.value);
        send();
        message_port_pub(d_pdu_port,
                         pmt::cons(metadata, pmt::init_u8vector(packet.bytes, packet.payload)));
    }

    const pmt::pmt_t d_pdu_port = pmt::intern("out");
    const pmt::pmt_t d_report_port = pmt::intern("report");
    const pmt::pmt_t d_outcome_port = pmt::intern("outcome");
    const pmt::pmt_t d_time_key = pmt::intern("rx_time");
    const pmt::pmt_t d_rate_key = pmt::intern("rx_rate");
    const pmt::pmt_t d_snr_key = pmt::intern("snr_db");
    const demodulator_handle d_core;
    const size_t d_rx;
    const bool d_follows_rate; // no rate was given
    std::atomic<double> d_effort;

    bool d_streaming = false; // the core has had samples since it was last reset
    std::optional<std::chrono::steady_clock::time_point> d_last_input; // unless since paused
    double d_rate_change = 1;
    stream_clock d_clock;
    pmt::pmt_t d_last_report = pmt::PMT_NIL;
    std::vector<tag_t> d_tags;
    drop_counter d_gaps;
    drop_counter d_mistakes;

    mutable std::mutex d_counts_mutex;
    stc_demodulator_counts d_counts{}; // only the block's thread writes it
};

demodulator::sptr demodulator::make(int tx, int rx, int sps, bool symbols, const link::sptr &tables,
                                    const std::string &length_tag_key)
{
    stc_demodulator_config config = stc_demodulator_defaults();
    config.tx = tx;
    config.rx = rx;
    config.sps = sps;
    config.symbols = symbols;
    take_tables(config, tables);
    return from_config(config, length_tag_key);
}

demodulator::sptr demodulator::from_config(const stc_demodulator_config &config,
                                           const std::string &length_tag_key)
{
    const demodulator_handle core =
        create(stc_demodulator_create, stc_demodulator_destroy, &config);
    return gnuradio::make_block_sptr<demodulator_impl>(core, *stc_demodulator_describe(core.get()),
                                                       length_tag_key);
}

} // namespace gr::spacetime
