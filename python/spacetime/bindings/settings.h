/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Moves settings between Python dictionaries and the C library's config structs. */
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <spacetime/spacetime.h>

#include <cmath>
#include <cstring>
#include <string>
#include <utility>

namespace py = pybind11;

template <typename Element>
using dense_array = py::array_t<Element, py::array::c_style | py::array::forcecast>;

// Each of these shows every setting of a config to `visit`, with its name.

template <typename Visit>
void each_setting(stc_link_config &config, Visit visit)
{
    visit("scheme", config.scheme);
    visit("code", config.code);
    visit("mod", config.mod);
    visit("tx", config.tx);
    visit("bits", config.bits);
    visit("delay", config.delay);
    visit("block", config.block);
    visit("depth", config.depth);
    visit("guard", config.guard);
    visit("sps", config.sps);
    visit("puncture", config.puncture);
    visit("labels", config.labels);
    visit("precoder", config.precoder);
    visit("words", config.words);
    visit("active", config.active);
    visit("termination", config.termination);
}

template <typename Visit>
void each_setting(stc_decoder_config &config, Visit visit)
{
    visit("receiver", config.receiver);
    visit("rx", config.rx);
    visit("survivors", config.survivors);
    visit("iterations", config.iterations);
    visit("decision_depth", config.decision_depth);
}

[[noreturn]] inline void wrong_type(const char *name, py::handle value, const char *wanted)
{
    throw py::type_error(std::string(name) + " must be " + wanted + ", not " +
                         Py_TYPE(value.ptr())->tp_name);
}

//! The text stays owned by `value`.
inline void read_setting(const char *name, py::handle value, const char *&setting)
{
    if (!py::isinstance<py::str>(value))
        wrong_type(name, value, "a string");
    Py_ssize_t length = 0;
    setting = PyUnicode_AsUTF8AndSize(value.ptr(), &length);
    if (!setting || std::strlen(setting) != static_cast<size_t>(length)) {
        PyErr_Clear();
        throw py::value_error(std::string(name) + " holds characters that are not text");
    }
}

inline void read_setting(const char *name, py::handle value, double &setting)
{
    setting = PyFloat_AsDouble(value.ptr());
    if (PyErr_Occurred() || py::isinstance<py::bool_>(value)) {
        PyErr_Clear();
        wrong_type(name, value, "a real number");
    }
    if (std::isnan(setting)) // it would mean "default"
        throw py::value_error(std::string(name) + "=nan is not a number");
}

template <typename Integer>
void read_setting(const char *name, py::handle value, Integer &setting)
{
    if (!PyIndex_Check(value.ptr()) || py::isinstance<py::bool_>(value))
        wrong_type(name, value, "an integer");
    const py::int_ number(py::reinterpret_borrow<py::object>(value));
    // The lowest signed value would mean "default".
    const Integer lowest = std::numeric_limits<Integer>::min() + std::is_signed_v<Integer>;
    if (number < py::int_(lowest) || number > py::int_(std::numeric_limits<Integer>::max()))
        throw py::value_error(name + ("=" + std::string(py::repr(number))) + " is out of range");
    setting = number.cast<Integer>();
}

//! These three take None, or what _formats/tables.py made. The result points into `value`.
inline stc_fsm read_fsm(py::handle value)
{
    if (value.is_none())
        return {};
    const auto [outputs, table] = value.cast<std::pair<int32_t, dense_array<int32_t>>>();
    return {int32_t(table.shape(2)), int32_t(table.shape(1)), outputs, table.data(0),
            table.data(1)};
}

inline stc_dispersion read_dispersion(py::handle value)
{
    if (value.is_none())
        return {};
    const auto table = value.cast<dense_array<stc_complex>>();
    return {int32_t(table.shape(1)), int32_t(table.shape(2)), int32_t(table.shape(3)),
            table.data()};
}

inline stc_parity_checks read_alist(py::handle value)
{
    if (value.is_none())
        return {};
    const auto [rows, columns, ones] =
        value.cast<std::tuple<int32_t, int32_t, dense_array<int32_t>>>();
    return {rows, columns, int32_t(ones.shape(0)), ones.data()};
}

//! None stands for the default. In C zero does, but as an effort it would read as "none".
inline void read_effort(stc_demodulator_config &config, py::handle effort, py::handle samp_rate)
{
    if (!samp_rate.is_none())
        read_setting("samp_rate", samp_rate, config.samp_rate);
    if (effort.is_none())
        return;
    read_setting("effort", effort, config.effort);
    if (config.effort == 0)
        throw py::value_error("effort=0 must be above 0; for no further passes, turn retry off");
}

//! The demodulator's settings that are off unless given. The result points into `settings`.
inline void read_extras(stc_demodulator_config &config, const py::dict &settings)
{
    const auto read = [&](const char *name, auto &setting) {
        if (!settings.contains(name) || settings[name].is_none())
            return false;
        if constexpr (std::is_same_v<decltype(setting), bool &>)
            setting = py::bool_(settings[name]);
        else
            read_setting(name, settings[name], setting);
        return true;
    };
    if (read("symbol_rate", config.symbol_rate) && config.symbol_rate == 0)
        throw py::value_error("symbol_rate=0 must be above 0");
    read("offset", config.offset);
    read("swap_iq", config.swap_iq);
    read("unequalised", config.unequalised);
    read("receiver", config.receiver);
    read("survivors", config.survivors);
    read("iterations", config.iterations);
    read("decision_depth", config.decision_depth);
}

//! Settings that are absent or None keep their value. The result points into `settings`.
template <typename Config>
Config from_dict(Config config, const py::dict &settings)
{
    each_setting(config, [&](const char *name, auto &setting) {
        if (settings.contains(name) && !settings[name].is_none())
            read_setting(name, settings[name], setting);
    });
    return config;
}

//! Settings that do not apply become None.
template <typename Config>
py::dict to_dict(Config config)
{
    py::dict settings;
    each_setting(config, [&](const char *name, auto setting) {
        settings[name] = setting;
        if constexpr (std::is_same_v<decltype(setting), int32_t>)
            if (setting == STC_DEFAULT)
                settings[name] = py::none();
        if constexpr (std::is_same_v<decltype(setting), double>)
            if (std::isnan(setting))
                settings[name] = py::none();
    });
    return settings;
}
