/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "counts.h"
#include "module.h"
#include "settings.h"
#include "tables.h"

#include <gnuradio/spacetime/adaptive_modulation.h>
#include <gnuradio/spacetime/byte_framer.h>
#include <gnuradio/spacetime/decoder.h>
#include <gnuradio/spacetime/demodulator.h>
#include <gnuradio/spacetime/encoder.h>
#include <gnuradio/spacetime/mimo_channel.h>
#include <gnuradio/spacetime/modulator.h>
#include <gnuradio/spacetime/pdu_queue.h>
#include <gnuradio/spacetime/stream_channel.h>
#include <gnuradio/spacetime/trellis_encoder.h>
#include <gnuradio/spacetime/trstbc_encoder.h>
#include <gnuradio/spacetime/wstc_formatter.h>

#include <optional>

namespace py = pybind11;

namespace gr::spacetime
{

template <typename Block>
using block_class =
    py::class_<Block, frame_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

static py::arg_v length_tag_key()
{
    return py::arg("length_tag_key") = default_length_tag_key;
}

template <typename Block>
static void bind_link_block(py::module &module, const char *name, const char *summary)
{
    block_class<Block>(module, name, summary)
        .def(py::init(&Block::make), py::arg("link").none(false), length_tag_key())
        .def("set_link", &Block::set_link, py::arg("link").none(false),
             "The numbers of antennas must stay the same.");
}

//! A sender written in Python lets the other Python threads run while it is held back.
static void wait_without_gil(const std::function<void()> &wait)
{
    std::optional<py::gil_scoped_release> release;
    if (PyGILState_Check())
        release.emplace();
    wait();
}

static demodulator::sptr make_demodulator(int tx, std::optional<int> rx, int sps, bool symbols,
                                          const link::sptr &tables, const std::string &key,
                                          const py::object &effort, bool retry,
                                          const py::object &samp_rate,
                                          const py::object &symbol_rate, const py::object &offset,
                                          bool swap_iq, bool unequalised)
{
    using namespace pybind11::literals;
    stc_demodulator_config config = stc_demodulator_defaults();
    config.tx = tx;
    config.rx = rx.value_or(tx);
    config.sps = sps;
    config.symbols = symbols;
    config.retry = retry;
    take_tables(config, tables);
    read_effort(config, effort, samp_rate);
    read_extras(config, py::dict("symbol_rate"_a = symbol_rate, "offset"_a = offset));
    config.swap_iq = swap_iq;
    config.unequalised = unequalised;
    return demodulator::from_config(config, key);
}

static py::dict counts(const demodulator &self)
{
    py::dict all = counts_as_dict(self.counts());
    all["gaps"] = self.gaps();
    return all;
}

static void bind_modem_blocks(py::module &module)
{
    block_class<pdu_queue>(module, "pdu_queue", "Turns PDUs into frames; holds fast senders back.")
        .def(
            py::init([](const std::string &key) { return pdu_queue::make(key, wait_without_gil); }),
            length_tag_key())
        .def("send", &pdu_queue::send, py::arg("pdu").none(false), "Waits if the queue is full.")
        .def("finish", &pdu_queue::finish, "Ends the stream after the last PDU.");

    block_class<modulator>(module, "modulator", "Turns each frame of bytes into a burst.")
        .def(py::init(&modulator::make), py::arg("link").none(false), py::arg("sps") = 2,
             py::arg("padding") = 0, length_tag_key())
        .def("set_link", &modulator::set_link, py::arg("link").none(false),
             "The number of antennas must stay the same.");

    block_class<demodulator>(module, "demodulator", "Finds bursts, and gives their payloads.")
        .def(py::init(&make_demodulator), py::arg("tx") = 2, py::arg("rx") = py::none(),
             py::arg("sps") = 2, py::arg("symbols") = false, py::arg("tables") = py::none(),
             length_tag_key(), py::arg("effort") = py::none(), py::arg("retry") = true,
             py::arg("samp_rate") = py::none(), py::arg("symbol_rate") = py::none(),
             py::arg("offset") = 0.0, py::arg("swap_iq") = false, py::arg("unequalised") = false)
        .def("effort", &demodulator::effort, "The effort in force.")
        .def("counts", &counts, "What became of the samples and bursts so far.");

    py::class_<adaptive_modulation, gr::block, gr::basic_block, adaptive_modulation::sptr>(
        module, "adaptive_modulation", "Picks the TCM constellation from a receiver's reports.")
        .def(py::init(&adaptive_modulation::make), py::arg("link").none(false),
             py::arg("target_per") = 0.02)
        .def("mod", &adaptive_modulation::mod, "The present choice.")
        .def("dropped_frames", &adaptive_modulation::dropped_frames, "The bad reports so far.");
}

static void bind_blocks(py::module &module)
{
    py::class_<frame_block, gr::block, gr::basic_block, std::shared_ptr<frame_block>>(
        module, "frame_block", "A block that works on whole frames, marked by a length tag.")
        .def("dropped_frames", &frame_block::dropped_frames,
             "The bad frames, messages and tags so far.");

    block_class<byte_framer>(module, "byte_framer", "Cuts a stream of bytes into frames.")
        .def(py::init(&byte_framer::make), py::arg("payload_bytes"), length_tag_key());
    bind_link_block<encoder>(module, "encoder", "Turns frames of bytes into frames of any scheme.");
    bind_link_block<trellis_encoder>(module, "trellis_encoder",
                                     "Turns frames of bytes into the link's code symbols.");
    bind_link_block<wstc_formatter>(module, "wstc_formatter",
                                    "Wraps frames of symbols around the antennas.");
    bind_link_block<trstbc_encoder>(module, "trstbc_encoder",
                                    "Sends frames of symbols by a time-reversal block code.");
    block_class<decoder>(module, "decoder",
                         "Turns received frames with a channel_state tag into bytes.")
        .def(py::init([](const link::sptr &link, const std::string &key, bool soft) {
                 return soft ? decoder::make_soft(link, key) : decoder::make(link, key);
             }),
             py::arg("link").none(false), length_tag_key(), py::arg("soft") = false)
        .def("set_link", &decoder::set_link, py::arg("link").none(false),
             "The numbers of antennas must stay the same.");

    block_class<mimo_channel>(module, "mimo_channel",
                              "Fades frames, adds noise, and tags them with the true channel.")
        .def(py::init(&mimo_channel::make), py::arg("channel").none(false), py::arg("snr"),
             length_tag_key())
        .def("set_snr", &mimo_channel::set_snr, py::arg("snr"), "In dB per receive antenna.")
        .def("set_channel", &mimo_channel::set_channel, py::arg("channel").none(false),
             "The numbers of antennas must stay the same.");

    py::class_<stream_channel, gr::block, gr::basic_block, stream_channel::sptr>(
        module, "stream_channel", "Fades plain streams without a break, and adds noise.")
        .def(py::init(&stream_channel::make), py::arg("channel").none(false), py::arg("snr"))
        .def("set_snr", &stream_channel::set_snr, py::arg("snr"), "In dB per receive antenna.")
        .def("set_channel", &stream_channel::set_channel, py::arg("channel").none(false),
             "The numbers of antennas must stay the same.");
    bind_modem_blocks(module);
}

const binding added(bind_blocks);

} // namespace gr::spacetime
