/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air.h"
#include "dsp/cic.h"
#include "streamers.h"

#include <uhd/version.hpp>
#include <volk/volk.h>

#include <cmath>
#include <cstring>
#include <deque>
#include <map>

namespace virtual_usrp
{
namespace
{

using event = uhd::async_metadata_t;

constexpr size_t queue_packets = lane_packets / 4; // as many as the air lets a lane queue
constexpr size_t max_events = 8192;                // later ones are lost until some are read
constexpr double untimed_delay = 0.02;             // seconds until an untimed burst starts
constexpr double untimed_skew = 200e-6;            // more for each further channel
constexpr uint64_t fault_period = 7;               // bursts; a fault hits the second of each
constexpr double fault_stall = 0.02; // seconds by which fault=stall makes the second burst late

class tx_streamer : public uhd::tx_streamer
{
public:
    explicit tx_streamer(stream_request request)
        : d_request(std::move(request)), d_air(d_request.chosen->air)
    {
        while (d_outputs.size() < d_request.channels.size())
            d_outputs.push_back({d_air.claim_lane()});
    }

    size_t get_num_channels() const override { return d_outputs.size(); }
    size_t get_max_num_samps() const override { return packet_samples; }
    size_t send(const buffs_type &buffers, size_t count, const uhd::tx_metadata_t &given,
                double timeout) override;
    bool recv_async_msg(event &message, double timeout) override;
#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info> &, size_t) override {}
#endif

private:
    struct output {
        size_t lane;
        bool sending = false;        // within a burst, and not after an error
        time_spec_t busy_until = {}; // by the host's clock
        stc_cic cic = {};
    };
    //! A packet in the device's buffer.
    struct buffered {
        time_spec_t leaves_at; // by the host's clock
        size_t samples;
    };

    uhd::tx_metadata_t with_held_start(const uhd::tx_metadata_t &given);
    void delay_if_due(const uhd::tx_metadata_t &flags, double rate);
    bool wait_for_room(size_t count, const time_spec_t &deadline);
    void send_packet(const buffs_type &buffers, size_t first, size_t count,
                     const uhd::tx_metadata_t &flags);
    std::optional<time_spec_t> schedule(size_t channel, size_t count,
                                        const uhd::tx_metadata_t &flags);
    void radiate(size_t channel, const char *samples, size_t count, const time_spec_t &start);
    void notice_underflow(size_t channel);
    void report(size_t channel, event::event_code_t code, const time_spec_t &when);

    const stream_request d_request;
    air d_air;
    std::optional<uhd::tx_metadata_t> d_held_start;
    std::deque<buffered> d_buffer;
    size_t d_buffered = 0;    // samples in it
    size_t d_since_pause = 0; // samples

    std::mutex d_mutex; // for what follows: events are read from another thread
    std::vector<output> d_outputs;
    std::multimap<time_spec_t, event> d_events; // by the host's time at which they happen
    uint64_t d_bursts = 0;                      // that are over
    size_t d_samples_in_burst = 0;
};

//! UHD keeps an empty start of burst, whose flags then replace those of the next samples.
uhd::tx_metadata_t tx_streamer::with_held_start(const uhd::tx_metadata_t &given)
{
    uhd::tx_metadata_t merged = d_held_start.value_or(given);
    d_held_start.reset();
    if (given.has_time_spec) {
        merged.has_time_spec = true;
        merged.time_spec = given.time_spec;
    }
    return merged;
}

size_t tx_streamer::send(const buffs_type &buffers, size_t count, const uhd::tx_metadata_t &given,
                         double timeout)
{
    if (count == 0) {
        if (given.start_of_burst)
            d_held_start = given;
        else if (given.end_of_burst)
            send_packet(buffers, 0, 0, given);
        return 0;
    }
    const uhd::tx_metadata_t whole = with_held_start(given);
    const double rate = d_request.channels.front().tuned().rate;
    size_t done = 0;
    while (done < count) {
        const size_t length = std::min(count - done, packet_samples);
        if (!wait_for_room(length, host_time() + timeout))
            break;
        uhd::tx_metadata_t flags = whole;
        flags.time_spec += time_spec_t::from_ticks(done, rate);
        flags.end_of_burst = whole.end_of_burst && done + length == count;
        delay_if_due(flags, rate);
        send_packet(buffers, done, length, flags);
        d_since_pause += length;
        done += length;
    }
    return done;
}

//! The faults that hold the host's sending thread up.
void tx_streamer::delay_if_due(const uhd::tx_metadata_t &flags, double rate)
{
    const faults &fault = d_request.chosen->fault;
    if (fault.stall && flags.has_time_spec && d_bursts == 1 && d_samples_in_burst == 0)
        sleep_until(flags.time_spec - d_request.channels.front().offset() + fault_stall);
    if (fault.pause && double(d_since_pause) > fault_interval * rate) {
        d_since_pause = 0;
        sleep_until(host_time() + fault_pause);
    }
}

bool tx_streamer::wait_for_room(size_t count, const time_spec_t &deadline)
{
    const size_t room = d_request.chosen->tx_buffer(d_outputs.size());
    while (!d_buffer.empty() && (d_buffered + count > room || d_buffer.size() >= queue_packets)) {
        const buffered oldest = d_buffer.front();
        sleep_until(std::min(oldest.leaves_at, deadline));
        if (oldest.leaves_at > deadline)
            return false;
        d_buffered -= oldest.samples;
        d_buffer.pop_front();
    }
    return true;
}

void tx_streamer::send_packet(const buffs_type &buffers, size_t first, size_t count,
                              const uhd::tx_metadata_t &flags)
{
    const std::lock_guard lock(d_mutex);
    for (size_t channel = 0; channel < d_outputs.size(); channel++) {
        output &out = d_outputs[channel];
        notice_underflow(channel);
        if (const auto start = count ? schedule(channel, count, flags) : std::nullopt) {
            const auto *samples = static_cast<const char *>(buffers[channel]);
            radiate(channel, samples + first * d_request.sample_bytes(), count, *start);
        }
        if (flags.end_of_burst && std::exchange(out.sending, false))
            report(channel, event::EVENT_CODE_BURST_ACK, out.busy_until);
    }
    time_spec_t leaves_at;
    for (const output &out : d_outputs)
        leaves_at = std::max(leaves_at, out.busy_until);
    d_buffer.push_back({leaves_at, count});
    d_buffered += count;
    d_samples_in_burst += count;
    if (flags.end_of_burst && std::exchange(d_samples_in_burst, 0))
        d_bursts++;
}

//! When a packet starts, or nothing if it is dropped. Its own time counts only between bursts and
//! after an error.
std::optional<time_spec_t> tx_streamer::schedule(size_t channel, size_t count,
                                                 const uhd::tx_metadata_t &flags)
{
    output &out = d_outputs[channel];
    const faults fault = d_bursts % fault_period == 1 ? d_request.chosen->fault : faults{};
    if (fault.underflow && d_samples_in_burst > 0) {
        if (std::exchange(out.sending, false))
            report(channel, event::EVENT_CODE_UNDERFLOW, out.busy_until);
        return std::nullopt;
    }
    if (out.sending)
        return out.busy_until;
    if (!flags.has_time_spec)
        return std::max(out.busy_until, host_time() + untimed_delay + untimed_skew * channel);

    const open_channel &chain = d_request.channels[channel];
    const double sample = 1 / chain.tuned().rate;
    const time_spec_t start = flags.time_spec - chain.offset();
    const time_spec_t reached = std::max(host_time(), out.busy_until);
    if (start + sample / 2 >= reached && !fault.late)
        return start;
    report(channel, event::EVENT_CODE_TIME_ERROR, std::max(reached, start + sample));
    // These drop samples after their interpolator, and so no faster than they would send them.
    if (d_request.chosen->product.rfnoc && !fault.late)
        out.busy_until = reached + double(count) * sample;
    return std::nullopt;
}

void tx_streamer::radiate(size_t channel, const char *samples, size_t count,
                          const time_spec_t &start)
{
    output &out = d_outputs[channel];
    const tuning tuned = d_request.channels[channel].tuned();
    // The antennas share one power, as in the simulator, so that `snr` means the same in both.
    const float amplitude = tuned.amplitude / std::sqrt(float(d_outputs.size()));
    const int64_t first = start.to_ticks(tuned.rate);
    packet made = {first, uint32_t(count), !out.sending, tuned.rate, tuned.freq, amplitude, {}};
    auto *parts = reinterpret_cast<int16_t *>(made.samples.data());
    if (d_request.floats)
        volk_32f_s32f_convert_16i(parts, reinterpret_cast<const float *>(samples), full_scale,
                                  2 * count);
    else
        std::memcpy(parts, samples, count * d_request.sample_bytes());
    if (tuned.droops) {
        std::array<float, 2 * packet_samples> filtered;
        volk_16i_s32f_convert_32f(filtered.data(), parts, full_scale, 2 * count);
        if (!out.sending)
            out.cic = {};
        stc_cic_droop(&out.cic, filtered.data(), count);
        volk_32f_s32f_convert_16i(parts, filtered.data(), full_scale, 2 * count);
    }
    d_air.send(out.lane, made);
    out.sending = true;
    out.busy_until = start + time_spec_t::from_ticks(count, tuned.rate);
}

void tx_streamer::notice_underflow(size_t channel)
{
    output &out = d_outputs[channel];
    if (out.sending && out.busy_until < host_time()) {
        out.sending = false;
        report(channel, event::EVENT_CODE_UNDERFLOW, out.busy_until);
    }
}

void tx_streamer::report(size_t channel, event::event_code_t code, const time_spec_t &when)
{
    if (d_events.size() < max_events)
        d_events.emplace(
            when, event{channel, true, when + d_request.channels[channel].offset(), code, {}});
}

bool tx_streamer::recv_async_msg(event &message, double timeout)
{
    constexpr double poll_interval = 0.02;
    const time_spec_t deadline = host_time() + timeout;
    for (;;) {
        std::unique_lock lock(d_mutex);
        for (size_t channel = 0; channel < d_outputs.size(); channel++)
            notice_underflow(channel);
        const time_spec_t now = host_time();
        if (!d_events.empty() && d_events.begin()->first <= now) {
            message = d_events.extract(d_events.begin()).mapped();
            return true;
        }
        if (now >= deadline)
            return false;
        lock.unlock();
        sleep_until(std::min(deadline, now + poll_interval));
    }
}

} // namespace

uhd::tx_streamer::sptr make_tx_streamer(stream_request request)
{
    return std::make_shared<tx_streamer>(std::move(request));
}

} // namespace virtual_usrp
