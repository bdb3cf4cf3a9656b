/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "listener.h"
#include "streamers.h"

#include <uhd/exception.hpp>
#include <uhd/version.hpp>
#include <volk/volk.h>

#include <algorithm>
#include <cstring>

namespace virtual_usrp
{
namespace
{

using metadata = uhd::rx_metadata_t;
using command = uhd::stream_cmd_t;

constexpr size_t air_samples = 1 << 19; // how far the air lets a reader fall behind
constexpr double fault_gap = 0.02;      // seconds that an injected overflow loses
constexpr uint64_t endless = UINT64_MAX;

class rx_streamer : public uhd::rx_streamer
{
public:
    explicit rx_streamer(stream_request request);

    size_t get_num_channels() const override { return d_listeners.size(); }
    size_t get_max_num_samps() const override { return packet_samples; }
    void issue_stream_cmd(const command &order) override;
    size_t recv(const buffs_type &buffers, size_t count, metadata &about, double timeout,
                bool one_packet) override;
#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info> &, size_t) override {}
#endif

private:
    void read_clocks();
    //! The earliest and the latest host time at which the channels' boards show `time`.
    std::pair<time_spec_t, time_spec_t> on_host(const time_spec_t &time) const;
    void start_at(const time_spec_t &time);
    time_spec_t time_after(size_t samples) const;
    bool wait_for(size_t count, const time_spec_t &deadline, std::unique_lock<std::mutex> &lock);
    void overflow(int64_t lost);
    double restart_delay() const;
    void pause_if_due();
    bool read_packet(const buffs_type &buffers, size_t first, size_t count);

    const stream_request d_request;
    air d_air;

    std::mutex d_mutex; // for what follows: commands may come from another thread
    std::vector<listener> d_listeners;
    // Each board's time less the host's, as it was when the stream began: setting a clock after
    // that moves the time stamps, but not the samples.
    std::vector<time_spec_t> d_offsets;
    bool d_begun = false;
    time_spec_t d_start; // by those clocks
    double d_rate = 1;
    int64_t d_read = 0;      // samples since d_start
    int64_t d_paused_at = 0; // the same, at the last injected pause
    uint64_t d_wanted = 0;
    bool d_restart_was_late = false; // waits to be returned, after the overflow
    metadata::error_code_t d_error = metadata::ERROR_CODE_NONE; // waits to be returned
};

rx_streamer::rx_streamer(stream_request request)
    : d_request(std::move(request)), d_air(d_request.chosen->air)
{
    std::set<size_t> rows;
    while (rows.size() < d_request.channels.size())
        rows.insert(d_air.claim_receive_antenna());
    d_listeners.reserve(rows.size());
    for (const size_t row : rows)
        d_listeners.emplace_back(*d_request.chosen, d_air, row, *rows.rbegin() + 1, *rows.begin());
    read_clocks();
}

void rx_streamer::read_clocks()
{
    d_offsets.clear();
    for (const open_channel &channel : d_request.channels)
        d_offsets.push_back(channel.offset());
}

std::pair<time_spec_t, time_spec_t> rx_streamer::on_host(const time_spec_t &time) const
{
    const auto [least, most] = std::minmax_element(d_offsets.begin(), d_offsets.end());
    return {time - *most, time - *least};
}

time_spec_t rx_streamer::time_after(size_t samples) const
{
    return d_start + time_spec_t::from_ticks(d_read + int64_t(samples), d_rate);
}

void rx_streamer::start_at(const time_spec_t &time)
{
    d_rate = d_request.channels.front().tuned().rate;
    d_start = time;
    d_read = d_paused_at = 0;
    for (listener &antenna : d_listeners)
        antenna.rewind();
}

void rx_streamer::issue_stream_cmd(const command &order)
{
    const std::lock_guard lock(d_mutex);
    if (order.stream_mode == command::STREAM_MODE_STOP_CONTINUOUS) {
        d_wanted = 0;
        d_restart_was_late = false;
        return;
    }
    if (order.stream_now && d_listeners.size() > 1)
        throw uhd::runtime_error("virtual USRP: several channels cannot stream now; give a time");
    read_clocks();
    d_begun = false;
    if (!order.stream_now && on_host(order.time_spec).first < host_time()) {
        d_wanted = 0;
        d_error = metadata::ERROR_CODE_LATE_COMMAND;
        return;
    }
    start_at(order.stream_now ? host_time() + d_offsets[0] : order.time_spec);
    d_wanted =
        order.stream_mode == command::STREAM_MODE_START_CONTINUOUS ? endless : order.num_samps;
}

//! Whether so many samples exist by the deadline.
bool rx_streamer::wait_for(size_t count, const time_spec_t &deadline,
                           std::unique_lock<std::mutex> &lock)
{
    constexpr double poll_interval = 0.02; // so that a command is noticed
    for (;;) {
        const time_spec_t now = host_time();
        d_begun = d_begun || on_host(d_start).second <= now;
        if (!d_begun)
            read_clocks();
        const time_spec_t ready =
            d_wanted ? on_host(time_after(std::min<uint64_t>(count, d_wanted))).second : now + 1.0;
        if (ready <= now || now >= deadline)
            return ready <= now;
        lock.unlock();
        sleep_until(std::min({ready, deadline, now + poll_interval}));
        lock.lock();
    }
}

//! How far ahead UHD times the new start after an overflow. 0 if the stream just goes on.
double rx_streamer::restart_delay() const
{
    const model &product = d_request.chosen->product;
    if (d_listeners.size() < 2)
        return 0;
    return product.rfnoc ? 0.05 : product.single_chip ? 0.01 : 0;
}

void rx_streamer::overflow(int64_t lost)
{
    start_at(time_after(lost));
    d_restart_was_late = d_request.chosen->fault.late_restart;
    if (d_restart_was_late)
        d_wanted = 0;
}

void rx_streamer::pause_if_due()
{
    if (d_request.chosen->fault.pause && double(d_read - d_paused_at) > fault_interval * d_rate) {
        d_paused_at = d_read;
        sleep_until(host_time() + fault_pause);
    }
}

//! After an overflow it returns false, and the stream has moved on.
bool rx_streamer::read_packet(const buffs_type &buffers, size_t first, size_t count)
{
    const time_spec_t time = time_after(0);
    const faults &fault = d_request.chosen->fault;
    if ((fault.overflow || fault.late_restart) && double(d_read) > fault_interval * d_rate) {
        overflow(int64_t(fault_gap * d_rate));
        return false;
    }
    pause_if_due();
    const auto buffer_samples =
        int64_t(std::min(d_request.chosen->rx_buffer(d_listeners.size()), air_samples));
    const int64_t behind = (host_time() - on_host(time).first).to_ticks(d_rate);
    for (size_t index = 0; index < d_listeners.size(); index++) {
        const open_channel &channel = d_request.channels[index];
        const int64_t sample = (d_start - d_offsets[index]).to_ticks(d_rate) + d_read;
        const stc_complex *heard = behind > buffer_samples
                                       ? nullptr
                                       : d_listeners[index].hear(channel.tuned(), sample, count);
        if (!heard) {
            overflow(std::max<int64_t>(behind, 0) +
                     int64_t(packet_samples + size_t(restart_delay() * d_rate)));
            return false;
        }
        std::array<int16_t, 2 * packet_samples> converted;
        volk_32f_s32f_convert_16i(converted.data(), reinterpret_cast<const float *>(heard),
                                  full_scale, 2 * count);
        void *out = static_cast<char *>(buffers[index]) + first * d_request.sample_bytes();
        if (d_request.floats)
            volk_16i_s32f_convert_32f(static_cast<float *>(out), converted.data(), full_scale,
                                      2 * count);
        else
            std::memcpy(out, converted.data(), count * d_request.sample_bytes());
    }
    d_read += int64_t(count);
    if (d_wanted != endless)
        d_wanted -= count;
    return true;
}

size_t rx_streamer::recv(const buffs_type &buffers, size_t count, metadata &about, double timeout,
                         bool one_packet)
{
    std::unique_lock lock(d_mutex);
    about.reset();
    if (const double rate = d_request.channels.front().tuned().rate; rate != d_rate)
        start_at(time_after(0));
    if (one_packet)
        count = std::min(count, packet_samples);
    if (d_error == metadata::ERROR_CODE_NONE && std::exchange(d_restart_was_late, false))
        d_error = metadata::ERROR_CODE_LATE_COMMAND;
    size_t done = 0;
    while (done < count && d_error == metadata::ERROR_CODE_NONE) {
        const size_t most = std::min(count - done, packet_samples);
        if ((done && !d_wanted) || !wait_for(most, host_time() + timeout, lock))
            break;
        if (!done)
            about.time_spec = time_after(0) + (d_request.channels[0].offset() - d_offsets[0]);
        const size_t length = std::min<uint64_t>(most, d_wanted);
        if (read_packet(buffers, done, length))
            done += length;
        else
            d_error = metadata::ERROR_CODE_OVERFLOW;
    }
    about.has_time_spec = done > 0;
    about.end_of_burst = done > 0 && !d_wanted;
    if (!done && count)
        about.error_code = d_error == metadata::ERROR_CODE_NONE
                               ? metadata::ERROR_CODE_TIMEOUT
                               : std::exchange(d_error, metadata::ERROR_CODE_NONE);
    return done;
}

} // namespace

uhd::rx_streamer::sptr make_rx_streamer(stream_request request)
{
    return std::make_shared<rx_streamer>(std::move(request));
}

} // namespace virtual_usrp
