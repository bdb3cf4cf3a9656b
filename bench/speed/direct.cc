/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Calls GNU Radio's decoders directly, so that their times hold nothing of the scheduler. */
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/fec/generic_decoder.h>
#include <pybind11/numpy.h>

namespace py = pybind11;

namespace
{

template <typename T>
using array = py::array_t<T, py::array::c_style>;

//! soft (frames, code bits) -> (frames, bits)
template <typename Soft>
array<uint8_t> run_fec(gr::fec::generic_decoder &decoder, array<Soft> &soft)
{
    if (soft.ndim() != 2 || soft.shape(1) != decoder.get_input_size())
        throw py::value_error("soft must have one frame of code bits in each row");
    array<uint8_t> bits({soft.shape(0), py::ssize_t{decoder.get_output_size()}});
    for (py::ssize_t frame = 0; frame < soft.shape(0); frame++)
        decoder.generic_work(soft.mutable_data(frame), bits.mutable_data(frame));
    return bits;
}

//! For a viterbi_combined_cb with one sample per step: samples (frames, steps) -> inputs, likewise
array<uint8_t> run_trellis(gr::block &decoder, const array<gr_complex> &samples)
{
    if (samples.ndim() != 2 || samples.shape(1) != decoder.output_multiple())
        throw py::value_error("samples must have one frame in each row");
    array<uint8_t> inputs({samples.shape(0), samples.shape(1)});
    decoder.set_detail(gr::make_block_detail(0, 0)); // the block reports to it what it consumed
    gr_vector_int counts{int(samples.size())};
    gr_vector_const_void_star in{samples.data()};
    gr_vector_void_star out{inputs.mutable_data()};
    decoder.general_work(counts[0], counts, in, out);
    return inputs;
}

//! For a siso_f that gives both kinds of posterior: the priors of the inputs and of the outputs,
//! each (frames, steps, values) -> (frames, steps, inputs + outputs)
array<float> run_siso(gr::block &decoder, const array<float> &inputs, const array<float> &outputs)
{
    if (inputs.ndim() != 3 || outputs.ndim() != 3 || inputs.shape(0) != outputs.shape(0) ||
        inputs.size() + outputs.size() != inputs.shape(0) * decoder.output_multiple())
        throw py::value_error("the priors must have one frame in each row");
    array<float> posteriors({inputs.shape(0), inputs.shape(1), inputs.shape(2) + outputs.shape(2)});
    const auto detail = gr::make_block_detail(2, 0); // the block consumes from each input by number
    for (unsigned port = 0; port < 2; port++) {
        const auto buffer = gr::make_buffer(int(posteriors.size()), sizeof(float), 1, 1);
        detail->set_input(port, gr::buffer_add_reader(buffer, 0));
    }
    decoder.set_detail(detail);
    gr_vector_int counts{int(inputs.size()), int(outputs.size())};
    gr_vector_const_void_star in{inputs.data(), outputs.data()};
    gr_vector_void_star out{posteriors.mutable_data()};
    decoder.general_work(int(posteriors.size()), counts, in, out);
    return posteriors;
}

} // namespace

PYBIND11_MODULE(_direct, module)
{
    module.def("run_fec", &run_fec<uint8_t>);
    module.def("run_fec_float", &run_fec<float>);
    module.def("run_siso", &run_siso);
    module.def("run_trellis", &run_trellis);
}
