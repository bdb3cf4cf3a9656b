/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "settings.h"

#include "air.h"
#include "emulator.h"

#include <uhd/exception.hpp>
#include <uhd/utils/log.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <set>
#include <sstream>

namespace virtual_usrp
{
namespace
{

using address_t = uhd::device_addr_t;

constexpr double default_snr = 30;             // dB
constexpr double default_snr_period = 60;      // seconds
constexpr size_t default_frames = 16;          // of a B210, each way
constexpr size_t frame_samples = 2040;         // in 8176 bytes, less a header
constexpr double default_socket_bytes = 2.5e6; // what UHD asks for on 1 Gbit/s Ethernet
constexpr size_t wire_bytes = 4;               // of a sample

[[noreturn]] void refuse(const address_t &address, const std::string &key, const std::string &rule)
{
    throw uhd::value_error("virtual USRP: " + key + "=" + address[key] + " " + rule);
}

template <typename T>
T number(const address_t &address, const std::string &key, T otherwise)
{
    if (!address.has_key(key))
        return otherwise;
    const std::string &text = address[key];
    T value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || std::isnan(value))
        refuse(address, key, std::is_integral_v<T> ? "must be a whole number" : "must be a number");
    return value;
}

const model &find_model(const address_t &address)
{
    static const std::map<std::string, model> models = {
        {"b210", {"B210", "A:A A:B", 61.44e6, 1024, 50e6, 6e9, 89.75, 76, true, false, false, 0}},
        {"n210",
         {"N210", "A:0", 100e6, 512, 400e6, 4.4e9, 31.5, 31.5, false, true, false, 1 << 18}},
        {"x310",
         {"X310", "A:0 B:0", 200e6, 1024, 10e6, 6e9, 31.5, 31.5, false, false, true, 1 << 17}},
        {"n310",
         {"N310", "A:0 A:1 B:0 B:1", 125e6, 1024, 10e6, 6e9, 65, 75, false, false, true, 1 << 16}}};
    const auto found = models.find(address.get("model", "b210"));
    if (found == models.end())
        refuse(address, "model", "must be b210, n210, x310 or n310");
    return found->second;
}

size_t count_boards(const address_t &address, const model &product)
{
    const int boards = number(address, "boards", 1);
    if (boards < 1 || boards > int(max_antennas))
        refuse(address, "boards", "must be from 1 to " + std::to_string(max_antennas));
    if (boards > 1 && product.single_chip)
        refuse(address, "boards", "is impossible: each B210 is a device of its own");
    return boards;
}

//! The name becomes part of a file's.
std::string name_air(const address_t &address)
{
    std::string name = address.get("air", "default");
    const auto plain = [](unsigned char c) { return std::isalnum(c) || c == '-' || c == '_'; };
    if (name.empty() || name.size() > 64 || !std::all_of(name.begin(), name.end(), plain))
        refuse(address, "air", "must be 1 to 64 letters, digits, - or _");
    return name;
}

faults read_faults(const address_t &address)
{
    static const std::map<std::string, bool faults::*> names = {
        {"late", &faults::late},
        {"underflow", &faults::underflow},
        {"overflow", &faults::overflow},
        {"stall", &faults::stall},
        {"pause", &faults::pause},
        {"late_restart", &faults::late_restart},
        {"slow_ref", &faults::slow_ref},
        {"no_pps", &faults::no_pps},
        {"unlocked_ref", &faults::unlocked_ref},
        {"unlocked_lo", &faults::unlocked_lo}};
    faults chosen{};
    std::istringstream list(address.get("fault", ""));
    for (std::string name; std::getline(list, name, ':');) {
        if (!names.count(name))
            refuse(address, "fault",
                   "must be late, underflow, overflow, stall, pause, late_restart, no_pps, "
                   "unlocked_ref, slow_ref or unlocked_lo, or several joined by colons");
        chosen.*names.at(name) = true;
    }
    return chosen;
}

std::string name_channel(const address_t &address)
{
    return address.get("channel",
                       number(address, "delay_spread", 0.0) != 0 ? "exponential" : "awgn");
}

double noise_at(double snr)
{
    double variance = 0;
    stc_error error;
    if (stc_noise_var(snr, &variance, &error) != STC_OK)
        raise(error);
    return variance;
}

double positive(const address_t &address, const std::string &key, double otherwise)
{
    const double value = number(address, key, otherwise);
    if (!(value >= 1 && value <= 1e10))
        refuse(address, key, "must be from 1 to 1e10");
    return value;
}

//! UHD passes on keys meant for other layers, so an unknown one cannot be an error.
void warn_of_unknown_keys(const address_t &address)
{
    static const std::set<std::string> known = {"type",
                                                "model",
                                                "boards",
                                                "serial",
                                                "air",
                                                "fault",
                                                "snr",
                                                "snr_to",
                                                "snr_period",
                                                "channel",
                                                "taps",
                                                "seed",
                                                "rice",
                                                "doppler",
                                                "skew",
                                                "dead_tx",
                                                "dead_rx",
                                                "cfo",
                                                "phase_noise",
                                                "dc",
                                                "delay_spread",
                                                "sir",
                                                "interferer_duty",
                                                "interferer_length"};
    for (const std::string &key : address.keys())
        if (!known.count(key) && !is_transport_key(key))
            UHD_LOG_WARNING("VIRTUAL", "The address's key " << key << " has no effect.");
}

} // namespace

bool is_transport_key(const std::string &key)
{
    return key == "num_send_frames" || key == "num_recv_frames" || key == "recv_buff_size";
}

settings::settings(const address_t &address)
    : product(find_model(address)), boards(count_boards(address, product)),
      serial(address["serial"]), air(name_air(address)), fault(read_faults(address)),
      d_snr(number(address, "snr", default_snr)), d_snr_to(number(address, "snr_to", d_snr)),
      d_snr_period(positive(address, "snr_period", default_snr_period)),
      d_send_frames(size_t(positive(address, "num_send_frames", default_frames))),
      d_recv_frames(size_t(positive(address, "num_recv_frames", default_frames))),
      d_socket_bytes(size_t(positive(address, "recv_buff_size", default_socket_bytes))),
      d_model_of_channel(name_channel(address)), d_channel(stc_channel_defaults())
{
    warn_of_unknown_keys(address);
    for (const double snr : {d_snr, d_snr_to})
        noise_at(snr); // refuses a bad one
    if (d_snr_to != d_snr && !std::isfinite(d_snr_to - d_snr))
        refuse(address, "snr_to", "must be finite, and snr too");
    const auto read = [&](const char *key, auto &field) { field = number(address, key, field); };
    read("taps", d_channel.taps);
    read("seed", d_channel.seed);
    read("rice", d_channel.rice);
    read("doppler", d_channel.doppler);
    read("skew", d_channel.skew);
    read("dead_tx", d_channel.dead_tx);
    read("dead_rx", d_channel.dead_rx);
    read("cfo", d_channel.cfo);
    read("phase_noise", d_channel.phase_noise);
    read("dc", d_channel.dc);
    read("delay_spread", d_channel.delay_spread);
    read("sir", d_channel.sir);
    read("interferer_duty", d_channel.interferer_duty);
    read("interferer_length", d_channel.interferer_length);
    d_channel.sps = 2;
    d_channel.pulse = "none";
    d_channel.random_phase = true;

    // Refuse a bad channel now: an exception from a running streamer would end the program.
    const emulator trial(channel(max_antennas, max_antennas, 0));
    d_is_profile = !std::isnan(trial.info().config.samp_rate);
}

double settings::noise_var(double time) const
{
    if (d_snr_to == d_snr)
        return noise_at(d_snr);
    const double share = 2 * std::abs(std::remainder(time / d_snr_period, 1.0));
    return noise_at(d_snr + share * (d_snr_to - d_snr));
}

size_t settings::tx_buffer(size_t channels) const
{
    return product.single_chip ? d_send_frames * frame_samples / channels : product.tx_buffer;
}

size_t settings::rx_buffer(size_t channels) const
{
    return product.single_chip ? d_recv_frames * frame_samples / channels
                               : d_socket_bytes / wire_bytes;
}

stc_channel_config settings::channel(size_t tx, size_t rx, double rate) const
{
    const auto including = [](size_t count, int32_t dead) {
        return int32_t(std::clamp<int64_t>(int64_t(dead) + 1, count, max_antennas));
    };
    stc_channel_config config = d_channel;
    config.channel = d_model_of_channel.c_str();
    config.tx = including(tx, config.dead_tx);
    config.rx = including(rx, config.dead_rx);
    if (d_is_profile)
        config.samp_rate = rate;
    return config;
}

} // namespace virtual_usrp
