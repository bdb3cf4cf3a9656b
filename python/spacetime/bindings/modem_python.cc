/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The modem for NumPy arrays. Calls run without the GIL, so each object has a lock. */
#include "core_error.h"
#include "counts.h"
#include "dsp/strongest.h"
#include "module.h"
#include "packet_fields.h"
#include "settings.h"

#include <gnuradio/spacetime/link.h>
#include <spacetime/modem.h>

#include <exception>
#include <mutex>
#include <vector>

namespace gr::spacetime
{
namespace
{

using samples = dense_array<stc_complex>;
using namespace pybind11::literals;

void read_optional(const py::dict &settings, const char *name, int32_t &setting)
{
    if (!settings[name].is_none())
        read_setting(name, settings[name], setting);
}

//! Runs `work` with the lock and without the GIL.
template <typename Work>
void alone(std::mutex &mutex, Work work)
{
    const py::gil_scoped_release release;
    const std::lock_guard lock(mutex);
    work();
}

class array_modulator
{
public:
    explicit array_modulator(const py::dict &settings)
    {
        stc_modulator_config config = stc_modulator_defaults();
        read_optional(settings, "sps", config.sps);
        d_core = create(stc_modulator_create, stc_modulator_destroy, &config);
    }

    py::dict settings() const { return py::dict("sps"_a = stc_modulator_describe(core())->sps); }

    stc_burst_info measure(const link &link, size_t bytes)
    {
        stc_burst_info burst{};
        alone(d_mutex,
              [&] { call(stc_modulator_measure, core(), &link.info().config, bytes, &burst); });
        return burst;
    }

    samples modulate(const link &link, const std::string &payload)
    {
        const stc_burst_info burst = measure(link, payload.size());
        samples x({burst.tx, burst.samples});
        stc_complex *out = x.mutable_data();
        alone(d_mutex, [&] {
            call(stc_modulate, core(), &link.info().config,
                 reinterpret_cast<const uint8_t *>(payload.data()), payload.size(), out,
                 burst.tx * burst.samples);
        });
        return x;
    }

private:
    stc_modulator *core() const { return d_core.get(); }

    std::shared_ptr<stc_modulator> d_core;
    std::mutex d_mutex;
};

// A packet's fields as Python sees them.

template <typename Plain>
py::object to_python(const Plain &value)
{
    return py::cast(value);
}

template <typename Element>
py::object to_python(const array_field<Element> &array)
{
    return dense_array<Element>(std::vector<size_t>(array.shape), array.data);
}

py::object to_python(const payload_field &payload)
{
    return py::bytes(reinterpret_cast<const char *>(payload.data), payload.size);
}

py::object to_python(const symbols_field &symbols)
{
    if (!symbols.data)
        return py::none();
    return samples(py::ssize_t(symbols.size), symbols.data);
}

py::object to_python(const stc_link_config &config)
{
    py::dict link;
    for (const auto &[name, value] : to_dict(config))
        if (!value.is_none())
            link[name] = value;
    return link;
}

py::object to_python(const unequalised_field &field)
{
    if (!field.frames)
        return py::none();
    py::dict keywords;
    each_field(field,
               [&](const char *name, const auto &value) { keywords[name] = to_python(value); });
    return keywords;
}

py::object to_python(const packet_field &packet)
{
    return py::bool_(packet.present);
}

py::list packet_fields()
{
    py::list names;
    each_field(stc_packet{}, 0, [&](const char *name, const auto &) { names.append(name); });
    return names;
}

py::list burst_fields()
{
    py::list names;
    each_field(stc_burst_report{}, [&](const char *name, const auto &) { names.append(name); });
    return names;
}

py::list causes()
{
    py::list rows;
    for (size_t index = 0; const stc_cause_info *cause = stc_cause_at(index); index++)
        rows.append(py::make_tuple(cause->name, cause->summary, cause->evidence, cause->unit));
    return rows;
}

//! Gathers the packets and reports of one call. An exception waits until the C library has
//! returned.
struct collector {
    const stc_demodulator_config &config;
    py::list packets{}, reports{};
    std::exception_ptr failure{};

    template <typename Item>
    static void handle(void *context, const Item *item)
    {
        auto &self = *static_cast<collector *>(context);
        const py::gil_scoped_acquire acquire;
        try {
            self.add(*item);
        } catch (...) {
            self.failure = std::current_exception();
        }
    }

    void add(const stc_packet &packet)
    {
        py::dict named;
        each_field(packet, config.rx,
                   [&](const char *name, const auto &value) { named[name] = to_python(value); });
        packets.append(named);
    }

    //! The field "packet" becomes the index of that packet, or None.
    void add(const stc_burst_report &report)
    {
        py::dict named;
        each_field(report,
                   [&](const char *name, const auto &value) { named[name] = to_python(value); });
        named["packet"] = report.packet ? py::cast(packets.size() - 1) : py::none();
        reports.append(named);
    }

    py::tuple result() const
    {
        if (failure)
            std::rethrow_exception(failure);
        return py::make_tuple(packets, reports);
    }
};

class array_demodulator
{
public:
    array_demodulator(const py::dict &settings, bool retry, bool symbols)
    {
        stc_demodulator_config config = stc_demodulator_defaults();
        read_optional(settings, "tx", config.tx);
        read_optional(settings, "rx", config.rx);
        read_optional(settings, "sps", config.sps);
        config.trellis = read_fsm(settings["trellis"]);
        config.alist = read_alist(settings["alist"]);
        config.dispersion = read_dispersion(settings["dispersion"]);
        read_effort(config, settings["effort"], settings["samp_rate"]);
        read_extras(config, settings);
        config.retry = retry;
        config.symbols = symbols;
        d_core = create(stc_demodulator_create, stc_demodulator_destroy, &config);
    }

    py::dict settings() const
    {
        return py::dict("tx"_a = config().tx, "rx"_a = config().rx, "sps"_a = config().sps,
                        "retry"_a = config().retry, "symbols"_a = config().symbols,
                        "effort"_a = stc_demodulator_effort(core()),
                        "samp_rate"_a =
                            config().samp_rate > 0 ? py::cast(config().samp_rate) : py::none());
    }

    //! y is (rx, count), and each of its rows is dense; Demodulator sees to that.
    py::tuple demodulate(const py::array_t<stc_complex, 0> &y, bool watched)
    {
        const size_t count = y.shape(1);
        std::vector<const stc_complex *> rows;
        for (int antenna = 0; count && antenna < config().rx; antenna++)
            rows.push_back(y.data(antenna, 0));
        return collect(watched, [&](collector *found) {
            call(stc_demodulate, core(), rows.data(), count, collector::handle<stc_packet>, found);
        });
    }

    py::tuple flush(bool watched)
    {
        return collect(watched, [&](collector *found) {
            call(stc_demodulator_flush, core(), collector::handle<stc_packet>, found);
        });
    }

    py::tuple reset(bool watched)
    {
        return collect(watched, [&](collector *) { stc_demodulator_reset(core()); });
    }

    py::dict counts()
    {
        stc_demodulator_counts now{};
        alone(d_mutex, [&] { now = *stc_demodulator_count(core()); });
        return counts_as_dict(now);
    }

private:
    //! Every call that can end a burst comes through here, and so sets the watcher anew.
    template <typename Work>
    py::tuple collect(bool watched, Work work)
    {
        collector found{config()};
        stc_burst_handler *const watcher = collector::handle<stc_burst_report>;
        alone(d_mutex, [&] {
            stc_demodulator_watch(core(), watched ? watcher : nullptr, &found);
            work(&found);
        });
        return found.result();
    }

    stc_demodulator *core() const { return d_core.get(); }
    const stc_demodulator_config &config() const { return *stc_demodulator_describe(core()); }

    std::shared_ptr<stc_demodulator> d_core;
    std::mutex d_mutex;
};

py::tuple measure(array_modulator &self, const link &link, py::handle payload_bytes)
{
    size_t bytes = 0;
    read_setting("payload_bytes", payload_bytes, bytes);
    const stc_burst_info burst = self.measure(link, bytes);
    return py::make_tuple(burst.samples, burst.overhead);
}

py::tuple sound(const samples &x, const samples &y, double cfo, size_t max_delay)
{
    stc_arrival arrival{};
    call(stc_sound, x.data(), x.size(), y.data(), y.size(), cfo, max_delay, &arrival);
    return py::make_tuple(arrival.gain, arrival.delay);
}

void bind_modem(py::module &module)
{
    module.attr("MAX_PAYLOAD_BYTES") = STC_MAX_PAYLOAD;
    module.attr("MODEM_MAX_TX") = STC_MODEM_MAX_TX;
    module.attr("MODEM_MAX_SPS") = STC_MODEM_MAX_SPS;
    module.attr("MODEM_TAPS") = STC_MODEM_TAPS;
    module.def("sound", &sound);
    module.def("packet_fields", &packet_fields);
    module.def("burst_fields", &burst_fields);
    module.def("causes", &causes);
    module.def("strongest_run", [](const dense_array<double> &power, size_t length) {
        return stc_strongest_run(power.data(), power.size(), length);
    });

    py::class_<array_modulator>(module, "array_modulator")
        .def(py::init<const py::dict &>())
        .def("settings", &array_modulator::settings)
        .def("measure", &measure)
        .def("modulate", &array_modulator::modulate);

    py::class_<array_demodulator>(module, "array_demodulator")
        .def(py::init<const py::dict &, bool, bool>())
        .def("settings", &array_demodulator::settings)
        .def("demodulate", &array_demodulator::demodulate)
        .def("flush", &array_demodulator::flush)
        .def("reset", &array_demodulator::reset)
        .def("counts", &array_demodulator::counts);
}

const binding added(bind_modem);

} // namespace
} // namespace gr::spacetime
