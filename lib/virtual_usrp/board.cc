/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "board.h"

#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

#include <algorithm>
#include <cmath>
#include <random>

namespace virtual_usrp
{
namespace
{

using names = std::vector<std::string>;
using uhd::meta_range_t;
using uhd::property_tree;
using uhd::sensor_value_t;
using uhd::usrp::subdev_spec_t;

constexpr double reference_tolerance = 1e-6; // of a board's own oscillator
constexpr double lo_settling = 0.005;        // seconds
constexpr double gain_step = 0.25;           // dB
constexpr double slow_lock = 3;              // seconds that fault=slow_ref takes
constexpr double lock_timeout = 1; // seconds until an RFNoC board gives up; a real X310 takes 30

std::string prefix(direction way)
{
    return way == transmit ? "tx" : "rx";
}

//! A property that takes one of `options`, and starts with the first.
uhd::property<std::string> &choice(property_tree &tree, const uhd::fs_path &path,
                                   const names &options)
{
    tree.create<names>(path / "options").set(options);
    const auto check = [options, name = path.leaf()](const std::string &value) {
        if (std::find(options.begin(), options.end(), value) == options.end())
            throw uhd::value_error("virtual USRP: there is no " + name + " " + value);
        return value;
    };
    return tree.create<std::string>(path / "value").set_coercer(check).set(options.front());
}

//! A property that is clipped to `range`.
uhd::property<double> &ranged(property_tree &tree, const uhd::fs_path &path,
                              const meta_range_t &range)
{
    tree.create<meta_range_t>(path / "range").set(range);
    return tree.create<double>(path / "value").set_coercer([range](double value) {
        return range.clip(value, true);
    });
}

void lock_sensor(property_tree &tree, const uhd::fs_path &path, std::function<bool()> locked)
{
    tree.create<sensor_value_t>(path).set_publisher(
        [name = path.leaf(), locked = std::move(locked)] {
            return sensor_value_t(name, locked(), "locked", "unlocked");
        });
}

meta_range_t rates(const model &product)
{
    if (product.single_chip)
        return {product.master_clock / product.max_decimation, product.master_clock};
    meta_range_t range;
    for (int decimation = product.max_decimation; decimation > 0; decimation--)
        range.push_back(uhd::range_t(product.master_clock / decimation));
    return range;
}

} // namespace

board::board(std::shared_ptr<const settings> chosen, size_t index, std::shared_ptr<board> master)
    : d_settings(std::move(chosen)), d_product(d_settings->product), d_master(std::move(master)),
      d_serial(d_settings->serial + (index ? "-" + std::to_string(index) : "")),
      d_fault(index + 1 == d_settings->boards ? d_settings->fault : faults{}),
      d_own_error(reference_tolerance * (2 * quirk("oscillator") - 1)),
      d_clock(100.0 * double(index + 1) + 50 * quirk("time"))
{
    const size_t count = subdev_spec_t(d_product.frontends).size();
    for (side &chains : d_sides) {
        chains.frontends.assign(count, {d_product.min_freq, 0, {}, {}});
        chains.dsps.resize(count);
    }
}

//! A number from 0 to 1 that is this board's own, and the same in every run.
double board::quirk(const char *purpose) const
{
    const std::string text = d_serial + purpose;
    std::seed_seq seed(text.begin(), text.end());
    return double(std::mt19937(seed)()) / double(std::mt19937::max());
}

board_clock &board::clock()
{
    return d_time_from_cable && d_master ? d_master->d_clock : d_clock;
}

double board::reference_error() const
{
    if (d_reference == reference::cable && d_master && !d_fault.unlocked_ref)
        return d_master->d_reference == reference::external ? 0 : d_master->d_own_error;
    return d_reference == reference::external && !d_fault.unlocked_ref ? 0 : d_own_error;
}

double board::max_gain(direction way) const
{
    return way == transmit ? d_product.max_tx_gain : d_product.max_rx_gain;
}

size_t board::channels(direction way) const
{
    const std::lock_guard lock(d_mutex);
    return d_sides[way].frontend_of_channel.size();
}

tuning board::tuned(direction way, size_t channel) const
{
    const std::lock_guard lock(d_mutex);
    const side &chains = d_sides[way];
    const frontend &analog = chains.frontends[chains.frontend_of_channel.at(channel)];
    const dsp &digital = chains.dsps[channel];
    const double shift = way == transmit ? digital.freq : -digital.freq;
    const double middle = std::floor(max_gain(way) / 2 / gain_step) * gain_step;
    const long divider = std::lround(d_product.master_clock / digital.rate);
    const bool droops = !d_product.single_chip && divider > 1 && divider % 2;
    return {digital.rate, (analog.freq + shift) * (1 + reference_error()), -shift,
            float(std::pow(10, (analog.gain - middle) / 20)), droops};
}

void board::open(direction way, size_t channel)
{
    std::unique_lock lock(d_mutex);
    const bool both = d_sides[way].open == 1;
    if (d_product.single_chip && both &&
        d_sides[way].dsps[channel].rate > d_product.master_clock / 2)
        throw uhd::value_error("virtual USRP: with two channels a B210 reaches 30.72 MS/s at most");
    d_sides[way].open++;
    if (d_product.single_chip && both && !std::exchange(d_two_channels, true)) {
        lock.unlock();
        d_clock.resynchronise();
    }
}

void board::close(direction way)
{
    const std::lock_guard lock(d_mutex);
    d_sides[way].open--;
    d_two_channels = d_sides[transmit].open == 2 || d_sides[receive].open == 2;
}

void board::check_open_channels() const
{
    const std::lock_guard lock(d_mutex);
    if (d_product.single_chip && d_sides[transmit].open + d_sides[receive].open == 3)
        throw uhd::runtime_error(
            "virtual USRP: a B210 cannot run 2 TX with 1 RX, or 1 TX with 2 RX");
}

void board::choose_reference(const std::string &source)
{
    const bool own = source == "internal";
    const time_spec_t locks_at = host_time() + (d_fault.slow_ref && !own ? slow_lock : 0);
    if (d_product.rfnoc && !own) { // these wait for the lock themselves
        sleep_until(d_fault.unlocked_ref ? host_time() + lock_timeout : locks_at);
        if (d_fault.unlocked_ref)
            throw uhd::runtime_error("Reference Clock PLL failed to lock to " + source +
                                     " source.");
    }
    d_reference_locks_at = locks_at.get_real_secs();
    d_reference = own                ? reference::internal
                  : source == "mimo" ? reference::cable
                                     : reference::external;
}

void board::choose_time_source(const std::string &source)
{
    d_time_from_cable = source == "mimo" && !d_fault.no_pps;
    if (source == "external" && !d_fault.no_pps)
        d_clock.connect_pps(0.0);
    else if (source == "internal")
        d_clock.connect_pps(0.1 + 0.8 * quirk("pps"));
    else
        d_clock.connect_pps(std::nullopt);
}

void board::tune(direction way, size_t index, double freq)
{
    const time_spec_t earliest = now();
    const std::lock_guard lock(d_mutex);
    std::vector<frontend> &frontends = d_sides[way].frontends;
    for (size_t other = 0; other < frontends.size(); other++) {
        if (other == index || d_product.single_chip) {
            frontends[other].freq = freq;
            frontends[other].tuned_at = std::max(earliest, d_command_time);
            frontends[other].locks_at = frontends[other].tuned_at - earliest + host_time();
        }
    }
}

void board::publish(property_tree &tree)
{
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = d_serial;
    tree.create<uhd::usrp::mboard_eeprom_t>("eeprom").set(eeprom);
    tree.create<std::string>("name").set("Virtual " + d_product.name);
    tree.create<double>("tick_rate").set(d_product.master_clock);
    publish_references(tree);
    publish_time(tree);
    for (const direction way : {transmit, receive}) {
        publish_mapping(tree, way);
        for (size_t index = 0; index < d_sides[way].frontends.size(); index++) {
            publish_dsp(tree, way, index);
            publish_frontend(tree, way, index);
        }
    }
}

void board::publish_references(property_tree &tree)
{
    const names usual = {"internal", "external"};
    const bool cable = d_product.mimo_cable;
    choice(tree, "clock_source", cable ? names{"internal", "external", "mimo"} : usual)
        .add_coerced_subscriber([this](const std::string &source) { choose_reference(source); })
        .set_publisher([this]() -> std::string { // a refused one is not kept
            return std::array{"internal", "external", "mimo"}[size_t(d_reference.load())];
        });
    choice(tree, "time_source", cable ? names{"none", "external", "mimo"} : usual)
        .add_coerced_subscriber([this](const std::string &source) { choose_time_source(source); })
        .update();
    lock_sensor(tree, "sensors/ref_locked", [this] {
        // A B210's sensor watches a PLL that is idle on the internal reference.
        if (d_reference == reference::internal)
            return !d_product.single_chip;
        return !d_fault.unlocked_ref && host_time().get_real_secs() >= d_reference_locks_at;
    });
    if (cable)
        lock_sensor(tree, "sensors/mimo_locked", [this] { return d_settings->boards > 1; });
}

void board::publish_time(property_tree &tree)
{
    tree.create<time_spec_t>("time/now")
        .set_publisher([this] { return now(); })
        .add_coerced_subscriber([this](const time_spec_t &time) { d_clock.set_now(time); });
    tree.create<time_spec_t>("time/pps")
        .set_publisher([this] { return clock().last_pps(); })
        .add_coerced_subscriber([this](const time_spec_t &time) { d_clock.set_next_pps(time); });
    tree.create<time_spec_t>("time/cmd").add_coerced_subscriber([this](const time_spec_t &time) {
        const std::lock_guard lock(d_mutex);
        d_command_time = time;
    });
}

void board::publish_mapping(property_tree &tree, direction way)
{
    const auto map_channels = [this, way](const subdev_spec_t &spec) {
        const subdev_spec_t all(d_product.frontends);
        std::vector<size_t> mapping;
        for (const auto &pair : spec) {
            const size_t index = std::find(all.begin(), all.end(), pair) - all.begin();
            if (index == all.size() || std::count(mapping.begin(), mapping.end(), index))
                throw uhd::value_error("virtual USRP: the subdevices are " + d_product.frontends +
                                       ", not " + spec.to_string());
            mapping.push_back(index);
        }
        const std::lock_guard lock(d_mutex);
        if (d_sides[way].open)
            throw uhd::runtime_error("virtual USRP: subdevices cannot change while streaming");
        d_sides[way].frontend_of_channel = mapping;
        return spec;
    };
    tree.create<subdev_spec_t>(prefix(way) + "_subdev_spec")
        .set_coercer(map_channels)
        .set(subdev_spec_t(d_product.frontends));
}

//! A subscriber that stores a number under the lock.
std::function<void(const double &)> board::store(double &field)
{
    return [this, &field](double value) {
        const std::lock_guard lock(d_mutex);
        field = value;
    };
}

void board::publish_dsp(property_tree &tree, direction way, size_t index)
{
    const uhd::fs_path root = uhd::fs_path(prefix(way) + "_dsps") / index;
    dsp &digital = d_sides[way].dsps[index];
    const double reach = d_product.master_clock / 2;
    ranged(tree, root / "rate", rates(d_product))
        .add_coerced_subscriber(store(digital.rate))
        .set(1e6);
    ranged(tree, root / "freq", {-reach, reach}).add_coerced_subscriber(store(digital.freq)).set(0);
}

void board::publish_frontend(property_tree &tree, direction way, size_t index)
{
    const auto place = subdev_spec_t(d_product.frontends)[index];
    const uhd::fs_path codec = prefix(way) + "_codecs/" + place.db_name;
    if (!tree.exists(codec)) {
        tree.create<std::string>(codec / "name").set("virtual converter");
        tree.create<int>(codec / "gains");
    }
    const uhd::fs_path root =
        "dboards/" + place.db_name + "/" + prefix(way) + "_frontends/" + place.sd_name;
    frontend &analog = d_sides[way].frontends[index];
    const auto current = [this, &analog] {
        const std::lock_guard lock(d_mutex);
        return analog;
    };
    tree.create<std::string>(root / "name").set("virtual frontend");
    tree.create<std::string>(root / "connection").set("IQ");
    tree.create<bool>(root / "use_lo_offset").set(false);
    choice(tree, root / "antenna", way == transmit ? names{"TX/RX"} : names{"RX2", "TX/RX"});
    const auto widths =
        d_product.single_chip ? meta_range_t(200e3, 56e6) : meta_range_t(40e6, 40e6);
    ranged(tree, root / "bandwidth", widths).set(widths.stop());
    ranged(tree, root / "gains/PGA", {0, max_gain(way), gain_step})
        .add_coerced_subscriber(store(analog.gain))
        .set(0);
    ranged(tree, root / "freq", {d_product.min_freq, d_product.max_freq})
        .add_coerced_subscriber([this, way, index](double freq) { tune(way, index, freq); })
        .set_publisher([current] { return current().freq; });
    lock_sensor(tree, root / "sensors/lo_locked", [this, current] {
        return !d_fault.unlocked_lo && host_time() > current().locks_at + lo_settling;
    });
    tree.create<sensor_value_t>(root / "sensors/tuned_at").set_publisher([current] {
        return sensor_value_t("tuned_at", current().tuned_at.get_real_secs(), "s", "%.9f");
    });
}

} // namespace virtual_usrp
