/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "module.h"

#include <gnuradio/spacetime/byte_framer.h>
#include <gnuradio/spacetime/mimo_channel.h>
#include <gnuradio/spacetime/psp_decoder.h>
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
        .def(py::init(&Block::make), py::arg("link").none(false), length_tag_key());
}

static void bind_blocks(py::module &module)
{
    py::class_<frame_block, gr::block, gr::basic_block, std::shared_ptr<frame_block>>(
        module, "frame_block", "A block that works on whole frames, marked by a length tag.")
        .def("dropped_frames", &frame_block::dropped_frames, "The bad frames so far.");

    block_class<byte_framer>(module, "byte_framer", "Cuts a stream of bytes into frames.")
        .def(py::init(&byte_framer::make), py::arg("payload_bytes"), length_tag_key());
    bind_link_block<trellis_encoder>(module, "trellis_encoder",
                                     "Turns frames of bytes into the link's code symbols.");
    bind_link_block<wstc_formatter>(module, "wstc_formatter",
                                    "Wraps frames of symbols around the antennas.");
    bind_link_block<trstbc_encoder>(module, "trstbc_encoder",
                                    "Sends frames of symbols by a time-reversal block code.");
    bind_link_block<psp_decoder>(module, "psp_decoder",
                                 "Turns received frames with a channel_state tag into bytes.");

    block_class<mimo_channel>(module, "mimo_channel",
                              "Fades frames, adds noise, and tags them with the true channel.")
        .def(py::init(&mimo_channel::make), py::arg("channel").none(false), py::arg("snr"),
             length_tag_key())
        .def("set_snr", &mimo_channel::set_snr, py::arg("snr"), "In dB per receive antenna.")
        .def("set_channel", &mimo_channel::set_channel, py::arg("channel").none(false),
             "The numbers of antennas must stay the same.");
}

const binding added(bind_blocks);

} // namespace gr::spacetime
