/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel emulator on NumPy arrays. */
#include "core_error.h"
#include "module.h"
#include "settings.h"

#include <gnuradio/spacetime/channel.h>

#include <chrono>
#include <vector>

template <typename Visit>
void each_setting(stc_channel_config &config, Visit visit)
{
    visit("channel", config.channel);
    visit("tx", config.tx);
    visit("rx", config.rx);
    visit("taps", config.taps);
    visit("sps", config.sps);
    visit("pulse", config.pulse);
    visit("rolloff", config.rolloff);
    visit("level", config.level);
    visit("seed", config.seed);
    visit("samp_rate", config.samp_rate);
    visit("rice", config.rice);
    visit("doppler", config.doppler);
    visit("tx_corr", config.tx_corr);
    visit("rx_corr", config.rx_corr);
    visit("tx_spacing", config.tx_spacing);
    visit("rx_spacing", config.rx_spacing);
    visit("skew", config.skew);
    visit("dead_tx", config.dead_tx);
    visit("dead_rx", config.dead_rx);
    visit("cfo", config.cfo);
    visit("ppm", config.ppm);
    visit("phase_noise", config.phase_noise);
    visit("dc", config.dc);
    visit("gap", config.gap);
    visit("delay_spread", config.delay_spread);
    visit("sir", config.sir);
    visit("interferer_duty", config.interferer_duty);
    visit("interferer_length", config.interferer_length);
    visit("pilots", config.pilots);
}

namespace gr::spacetime
{
namespace
{

using samples = dense_array<stc_complex>;

//! Python has checked the shapes: `matrices` is None or [snapshots][rx][tx][taps], and `profile`
//! None or [2][paths], the delays and then the powers.
channel::sptr make_channel(const py::dict &settings, const py::object &matrices,
                           const py::object &profile, bool random_phase)
{
    auto config = from_dict(stc_channel_defaults(), settings);
    config.random_phase = random_phase;
    samples entries;
    if (!matrices.is_none()) {
        entries = matrices.cast<samples>();
        config.matrices = entries.data();
        config.snapshots = entries.shape(0);
    }
    dense_array<double> paths;
    if (!profile.is_none()) {
        paths = profile.cast<dense_array<double>>();
        config.paths = paths.shape(1);
        config.path_delays = paths.data();
        config.path_powers = paths.data() + config.paths;
    }
    return std::make_shared<channel>(config);
}

//! Runs `frame` and moves it on, up to number `end` or until it is time to look for Ctrl-C.
void run_awhile(const channel &self, stc_channel_frame &frame, uint64_t end)
{
    const py::gil_scoped_release release;
    const auto until = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
    do {
        call(stc_channel_run, self.handle(), &frame);
        frame.x += self.info().config.tx * frame.uses;
        frame.y += frame.y_capacity;
        frame.h += frame.h_capacity;
    } while (++frame.number < end && std::chrono::steady_clock::now() < until);
}

//! Gives y, h and noise_var. h is None unless `with_response`.
py::tuple run(const channel &self, const samples &x, double snr_db, uint64_t first_frame,
              bool with_response)
{
    const stc_channel_info &info = self.info();
    const size_t tx = info.config.tx;
    const size_t rx = info.config.rx;
    if (x.ndim() != 3 || size_t(x.shape(1)) != tx)
        throw py::value_error(
            py::str("x has shape {}, but must be (frames, {}, uses)").format(x.attr("shape"), tx));
    const size_t frames = x.shape(0);

    stc_channel_frame frame{};
    frame.uses = x.shape(2);
    const size_t heard = stc_channel_output_length(self.handle(), frame.uses);
    frame.y_capacity = rx * heard;
    call(stc_noise_var, snr_db, &frame.noise_var);

    py::object h = py::none();
    if (with_response) {
        std::vector<size_t> shape{frames, rx, tx, info.length};
        if (info.varying)
            shape.insert(shape.begin() + 1, frame.uses);
        samples response(shape);
        frame.h = response.mutable_data();
        frame.h_capacity = stc_channel_response_size(self.handle(), frame.uses);
        h = response;
    }
    samples y({frames, rx, heard});
    frame.y = y.mutable_data();
    frame.x = x.data();
    for (frame.number = first_frame; frame.number < first_frame + frames;) {
        run_awhile(self, frame, first_frame + frames);
        if (PyErr_CheckSignals())
            throw py::error_already_set();
    }
    return py::make_tuple(y, h, frame.noise_var);
}

} // namespace

static void bind_channel(py::module &module)
{
    py::class_<channel, channel::sptr>(module, "channel")
        .def(py::init(&make_channel))
        .def_property_readonly("length", [](const channel &self) { return self.info().length; })
        .def_property_readonly("span", [](const channel &self) { return self.info().span; })
        .def_property_readonly("latency", [](const channel &self) { return self.info().latency; })
        .def_property_readonly("varying", [](const channel &self) { return self.info().varying; })
        .def("_settings", [](const channel &self) { return to_dict(self.info().config); })
        .def("_run", &run);
}

static const binding added(bind_channel);

} // namespace gr::spacetime
