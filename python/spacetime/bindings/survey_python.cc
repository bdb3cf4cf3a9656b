/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel's statistics, and the search for signals. */
#include "core_error.h"
#include "module.h"
#include "settings.h"

#include <spacetime/survey.h>

#include <vector>

namespace gr::spacetime
{
namespace
{

using namespace pybind11::literals;

class survey
{
public:
    survey(int tx, int rx)
        : d_core(create(stc_survey_create, stc_survey_destroy, tx, rx)), d_tx(tx), d_rx(rx)
    {
    }

    double add(const dense_array<stc_complex> &response, const dense_array<float> &noise_var,
               double doppler)
    {
        if (response.size() != d_rx * d_tx * STC_MODEM_TAPS || noise_var.size() != d_rx)
            throw py::value_error("the packet has other antennas than the survey");
        return stc_survey_add(d_core.get(), response.data(), noise_var.data(), doppler);
    }

    py::dict statistics() const
    {
        const stc_channel_statistics found = stc_survey_statistics(d_core.get());
        return py::dict(
            "delay_spread"_a = found.delay_spread, "doppler"_a = found.doppler,
            "rice_factor"_a = found.rice_factor, "condition_number"_a = found.condition_number,
            "capacity"_a = found.capacity,
            "profile"_a = std::vector<double>(std::begin(found.profile), std::end(found.profile)));
    }

private:
    std::shared_ptr<stc_survey> d_core;
    py::ssize_t d_tx, d_rx;
};

//! y is (rx, count).
py::list find_signals(const dense_array<stc_complex> &y, size_t most)
{
    std::vector<const stc_complex *> rows;
    for (py::ssize_t antenna = 0; antenna < y.shape(0); antenna++)
        rows.push_back(y.data() + antenna * y.shape(1));
    std::vector<stc_signal> signals(most);
    call(stc_find_signals, rows.data(), int32_t(rows.size()), size_t(y.shape(1)), signals.data(),
         &most);
    signals.resize(most);
    py::list found;
    for (const stc_signal &signal : signals)
        found.append(
            py::make_tuple(signal.offset, signal.bandwidth, signal.symbol_rate, signal.level_db));
    return found;
}

void bind_survey(py::module &module)
{
    module.def("find_signals", &find_signals);
    py::class_<survey>(module, "survey")
        .def(py::init<int, int>())
        .def("add", &survey::add)
        .def("statistics", &survey::statistics);
}

const binding added(bind_survey);

} // namespace
} // namespace gr::spacetime
