/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A code alone, on NumPy arrays. Python has checked their shapes. */
#include "core_error.h"
#include "module.h"
#include "settings.h"

#include <mutex>

template <typename Visit>
void each_setting(stc_coder_config &config, Visit visit)
{
    visit("code", config.code);
    visit("bits", config.bits);
    visit("puncture", config.puncture);
    visit("termination", config.termination);
}

namespace gr::spacetime
{
namespace
{

class coder
{
public:
    explicit coder(const py::dict &settings)
    {
        stc_coder_config config = from_dict(stc_coder_defaults(), settings);
        config.trellis = read_fsm(settings["trellis"]);
        config.alist = read_alist(settings["alist"]);
        d_coder = create(stc_coder_create, stc_coder_destroy, &config);
    }

    const stc_coder_info &info() const { return *stc_coder_describe(d_coder.get()); }

    dense_array<uint8_t> encode(const dense_array<uint8_t> &bits)
    {
        const size_t words = bits.size() / info().config.bits;
        dense_array<uint8_t> code_bits({words, info().length});
        run(stc_coder_encode, bits.data(), words, code_bits.mutable_data(), code_bits.size());
        return code_bits;
    }

    //! The information bits' LLRs, and the code bits' extrinsic ones.
    py::tuple decode(const dense_array<float> &llrs,
                     const std::optional<dense_array<float>> &priors)
    {
        const size_t words = llrs.size() / info().length;
        dense_array<float> information({words, size_t(info().config.bits)});
        dense_array<float> extrinsic({words, info().length});
        const stc_coder_job job{words, llrs.data(), priors ? priors->data() : nullptr,
                                information.mutable_data(), extrinsic.mutable_data()};
        run(stc_coder_decode, &job);
        return py::make_tuple(information, extrinsic);
    }

private:
    template <typename Function, typename... Arguments>
    void run(Function function, Arguments... arguments)
    {
        const py::gil_scoped_release release;
        const std::lock_guard lock(d_mutex);
        call(function, d_coder.get(), arguments...);
    }

    std::shared_ptr<stc_coder> d_coder;
    std::mutex d_mutex;
};

} // namespace

static void bind_code(py::module &module)
{
    py::class_<coder>(module, "coder")
        .def(py::init<const py::dict &>())
        .def_property_readonly("length", [](const coder &self) { return self.info().length; })
        .def_property_readonly("states", [](const coder &self) { return self.info().states; })
        .def("_settings", [](const coder &self) { return to_dict(self.info().config); })
        .def("_encode", &coder::encode)
        .def("_decode", &coder::decode);
}

static const binding added(bind_code);

} // namespace gr::spacetime
