/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The virtual USRP as UHD sees it. Loading this library registers the device type "virtual". */
#include "streamers.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/utils/static.hpp>

#include <set>

namespace virtual_usrp
{
namespace
{

class device : public uhd::device
{
public:
    explicit device(const uhd::device_addr_t &address)
        : d_settings(std::make_shared<settings>(address))
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("Virtual USRP");
        for (size_t index = 0; index < d_settings->boards; index++) {
            const bool on_cable = d_settings->product.mimo_cable && index % 2;
            d_boards.push_back(
                std::make_shared<board>(d_settings, index, on_cable ? d_boards.back() : nullptr));
            d_boards.back()->publish(*_tree->subtree(uhd::fs_path("/mboards") / index));
        }
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t &arguments) override
    {
        const std::lock_guard lock(d_opening);
        return make_rx_streamer(request(receive, arguments));
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t &arguments) override
    {
        const std::lock_guard lock(d_opening);
        auto streamer = make_tx_streamer(request(transmit, arguments));
        d_transmitter = streamer;
        return streamer;
    }

    bool recv_async_msg(uhd::async_metadata_t &message, double timeout) override
    {
        std::unique_lock lock(d_opening);
        const auto streamer = d_transmitter.lock();
        lock.unlock();
        if (!streamer)
            sleep_until(host_time() + timeout);
        return streamer && streamer->recv_async_msg(message, timeout);
    }

private:
    //! Channels are numbered through the boards.
    open_channel open(direction way, size_t channel) const
    {
        size_t index = channel;
        for (const auto &owner : d_boards) {
            if (index < owner->channels(way))
                return {owner, way, index};
            index -= owner->channels(way);
        }
        throw uhd::index_error("virtual USRP: there is no channel " + std::to_string(channel));
    }

    stream_request request(direction way, const uhd::stream_args_t &arguments) const
    {
        if (arguments.cpu_format != "fc32" && arguments.cpu_format != "sc16")
            throw uhd::value_error("virtual USRP: samples are fc32 or sc16, not " +
                                   arguments.cpu_format);
        const auto numbers =
            arguments.channels.empty() ? std::vector<size_t>{0} : arguments.channels;
        if (std::set(numbers.begin(), numbers.end()).size() != numbers.size())
            throw uhd::value_error("virtual USRP: a channel is named twice");
        stream_request made = {d_settings, {}, arguments.cpu_format == "fc32"};
        for (const size_t channel : numbers)
            made.channels.push_back(open(way, channel));
        for (const auto &each : d_boards)
            each->check_open_channels();
        return made;
    }

    const std::shared_ptr<const settings> d_settings;
    std::vector<std::shared_ptr<board>> d_boards;
    std::mutex d_opening;
    std::weak_ptr<uhd::tx_streamer> d_transmitter;
};

//! Answers to its own type only, so that it never stands in for a real radio.
uhd::device_addrs_t find(const uhd::device_addr_t &hint)
{
    if (hint.get("type", "") != "virtual")
        return {};
    uhd::device_addr_t found;
    for (const std::string &key : hint.keys())
        if (!is_transport_key(key)) // UHD adds them again, so they count at the first open only
            found[key] = hint[key];
    found["serial"] = hint.get("serial", "virtual");
    return {found};
}

uhd::device::sptr make(const uhd::device_addr_t &address)
{
    return std::make_shared<device>(address);
}

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(find, make, uhd::device::USRP);
}

} // namespace
} // namespace virtual_usrp
