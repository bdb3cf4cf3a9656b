/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A link that encodes and decodes NumPy arrays. */
#include "base/spelling.h"
#include "core_error.h"
#include "module.h"
#include "settings.h"

#include <gnuradio/spacetime/link.h>

#include <algorithm>
#include <cmath>
#include <string_view>
#include <tuple>
#include <vector>

namespace gr::spacetime
{
namespace
{

using samples = dense_array<stc_complex>;
using bit_array = dense_array<uint8_t>;

void require_shape(bool holds, const char *name, const py::array &array, const std::string &wanted)
{
    if (!holds)
        throw py::value_error(name + (" has shape " + std::string(py::repr(array.attr("shape")))) +
                              ", but must be " + wanted);
}

template <typename Array>
Array to_array(const char *name, const py::handle &value)
{
    if (Array::check_(value))
        return py::reinterpret_borrow<Array>(value);
    const auto array = py::array::ensure(value);
    const char *kinds = std::is_same_v<Array, samples> ? "iufc" : "iuf";
    if (!array || !std::strchr(kinds, array.dtype().kind()))
        wrong_type(name, value, std::is_same_v<Array, samples> ? "numbers" : "real numbers");
    return Array(array);
}

std::vector<float> noise_per_frame(const py::handle &value, size_t frames)
{
    std::vector<float> variances;
    if (PyFloat_Check(value.ptr())) {
        variances.assign(1, value.cast<float>());
    } else {
        const auto array = to_array<dense_array<float>>("noise_var", value);
        require_shape(array.ndim() == 0 || (array.ndim() == 1 && size_t(array.size()) == frames),
                      "noise_var", array, "one number, or one per frame");
        variances.assign(array.data(), array.data() + array.size());
    }
    // Among several, a NaN spoils only its own frame.
    for (const float variance : variances)
        if (variance < 0 || (variances.size() == 1 && !std::isfinite(variance)))
            throw py::value_error("noise_var=" + std::string(py::repr(py::float_(variance))) +
                                  " must be finite and not negative");
    variances.resize(frames, variances.empty() ? 0 : variances[0]);
    return variances;
}

int32_t read_hold(const py::handle &value)
{
    int32_t hold = 0;
    if (value.is_none())
        return hold;
    read_setting("hold", value, hold);
    if (hold < 1)
        throw py::value_error("hold=" + std::to_string(hold) + " must be at least 1");
    return hold;
}

//! Both have been completed.
bool same_decoder(const stc_decoder_config &a, const stc_decoder_config &b)
{
    const auto settings = [](const stc_decoder_config &config) {
        return std::tuple(std::string_view(config.receiver), config.rx, config.taps,
                          config.survivors, config.iterations, config.decision_depth,
                          config.varying, config.hold, config.soft);
    };
    return settings(a) == settings(b);
}

//! The result points into `settings`.
stc_link_config link_config(const py::dict &settings)
{
    stc_link_config config = from_dict(stc_link_defaults(), settings);
    config.trellis = read_fsm(settings["trellis"]);
    config.alist = read_alist(settings["alist"]);
    config.dispersion = read_dispersion(settings["dispersion"]);
    return config;
}

class array_link : public link
{
public:
    explicit array_link(const py::dict &settings)
        : link(link_config(settings), from_dict(stc_decoder_defaults(), settings))
    {
    }

    samples encode(const bit_array &bits) const
    {
        const size_t frames = count_frames("bits", bits);
        samples x({frames, size_t(info().config.tx), info().uses});
        stc_complex *out = x.mutable_data();
        const size_t capacity = x.size();
        const py::gil_scoped_release release;
        call(stc_link_encode, handle(), bits.data(), frames, out, capacity);
        return x;
    }

    py::object decode(py::handle y_value, py::handle h_value, py::handle noise_var,
                      const py::dict &receiver, py::handle sent_value, bool details,
                      py::handle priors)
    {
        const auto y = to_array<samples>("y", y_value);
        const auto h = to_array<samples>("h", h_value);
        auto decoder = take_decoder(choose_decoder(y, h, receiver));
        const size_t frames = y.shape(0);
        const auto variances = noise_per_frame(noise_var, frames);
        stc_received received{frames, y.data(), h.data(), variances.data(), nullptr, nullptr};

        py::object sent_owner;
        if (!sent_value.is_none()) {
            const auto sent = sent_value.cast<bit_array>();
            require_shape(count_frames("sent", sent) == frames, "sent", sent, "one row per frame");
            received.sent = sent.data();
            sent_owner = sent;
        }

        bit_array bits({frames, size_t(info().config.bits)});
        stc_decoded decoded{};
        decoded.capacity = frames;
        decoded.bits = bits.mutable_data();
        py::object result = bits;
        py::object priors_owner;
        if (stc_decoder_describe(decoder.get())->config.soft) {
            py::array_t<float> llrs({frames, size_t(info().config.bits)});
            decoded.llrs = llrs.mutable_data();
            result = llrs;
        }
        if (!priors.is_none()) {
            const auto known = priors.cast<dense_array<float>>();
            require_shape(count_frames("priors", known) == frames, "priors", known,
                          "one row per frame");
            received.priors = known.data();
            priors_owner = known;
        }
        if (details) {
            py::array_t<bool> usable(py::ssize_t{y.shape(0)});
            py::array_t<float> sinr({frames, stc_decoder_describe(decoder.get())->layers});
            samples symbols({frames, info().symbols});
            decoded.usable = reinterpret_cast<uint8_t *>(usable.mutable_data());
            decoded.sinr = sinr.mutable_data();
            decoded.symbols = symbols.mutable_data();
            result = py::make_tuple(bits, usable, sinr, symbols);
        }
        {
            const py::gil_scoped_release release;
            call(stc_decode, decoder.get(), &received, &decoded);
        }
        d_idle_decoder = std::move(decoder);
        return result;
    }

private:
    size_t count_frames(const char *name, const py::array &bits) const
    {
        const int wanted = info().config.bits;
        if (bits.ndim() != 2 || bits.shape(1) != wanted)
            require_shape(false, name, bits, "(frames, " + std::to_string(wanted) + ")");
        return bits.shape(0);
    }

    //! `hold` is 0 if it was not given.
    void check_shapes(const samples &y, const samples &h, int32_t hold) const
    {
        const auto uses = py::ssize_t(info().uses);
        if (y.ndim() != 3 || y.shape(2) != uses)
            require_shape(false, "y", y, "(frames, rx, " + std::to_string(uses) + ")");
        const py::ssize_t last = h.ndim() - 1;
        const py::ssize_t stretches = hold ? (uses + hold - 1) / hold : uses;
        const bool fits = h.ndim() == 5 ? h.shape(1) == stretches : h.ndim() == 4 && !hold;
        if (fits && h.shape(0) == y.shape(0) && h.shape(last - 2) == y.shape(1) &&
            h.shape(last - 1) == info().config.tx)
            return;
        const py::str wanted(hold ? "({0}, {3}, {1}, {2}, taps): frames, stretches of hold={4} "
                                    "uses, rx, tx and taps"
                                  : "({0}, {1}, {2}, taps) or ({0}, {3}, {1}, {2}, taps): frames, "
                                    "then uses if it varies, then rx, tx and taps");
        require_shape(false, "h", h,
                      wanted.format(y.shape(0), y.shape(1), info().config.tx, stretches, hold));
    }

    stc_decoder_config choose_decoder(const samples &y, const samples &h,
                                      const py::dict &receiver) const
    {
        const int32_t hold = read_hold(receiver["hold"]);
        check_shapes(y, h, hold);

        // Another receiver does not inherit the settings of the link's own.
        stc_decoder_config config = from_dict(decoder_config(), receiver);
        if (!stc_same_name(config.receiver, decoder_config().receiver))
            config = from_dict(stc_decoder_defaults(), receiver);
        config.rx = int32_t(std::min<py::ssize_t>(y.shape(1), INT32_MAX));
        config.taps = int32_t(std::min<py::ssize_t>(h.shape(h.ndim() - 1), INT32_MAX));
        config.varying = h.ndim() == 5;
        config.hold = hold;
        config.soft = receiver["soft"].cast<bool>();
        call(stc_decoder_complete, handle(), &config);
        return config;
    }

    //! The last call's decoder if it fits. Under the GIL only one thread can take it.
    std::shared_ptr<stc_decoder> take_decoder(const stc_decoder_config &wanted)
    {
        auto decoder = std::move(d_idle_decoder);
        if (decoder && same_decoder(stc_decoder_describe(decoder.get())->config, wanted))
            return decoder;
        decoder.reset(); // before the next one takes its memory
        return create(stc_decoder_create, stc_decoder_destroy, handle(), &wanted);
    }

    std::shared_ptr<stc_decoder> d_idle_decoder;
};

} // namespace

static void bind_link(py::module &module)
{
    py::class_<link, link::sptr>(module, "link")
        .def_property_readonly("symbols", [](const link &self) { return self.info().symbols; })
        .def_property_readonly("code_words", [](const link &self) { return self.info().words; })
        .def_property_readonly("uses", [](const link &self) { return self.info().uses; })
        .def_property_readonly("states", [](const link &self) { return self.info().states; })
        .def_property_readonly("nominal_rate",
                               [](const link &self) { return self.info().nominal_rate; })
        .def_property_readonly("true_rate", [](const link &self) { return self.info().true_rate; })
        .def("_settings", [](const link &self) {
            return py::dict(**to_dict(self.info().config), **to_dict(self.decoder_config()));
        });

    py::class_<array_link, link, std::shared_ptr<array_link>>(module, "array_link")
        .def(py::init<const py::dict &>())
        .def("_encode", &array_link::encode)
        .def("_decode", &array_link::decode);

    module.def("schemes", [] {
        py::list schemes;
        for (size_t index = 0; const stc_scheme_info *scheme = stc_scheme_at(index); index++)
            schemes.append(
                py::make_tuple(scheme->name, scheme->summary, scheme->options, scheme->receivers));
        return schemes;
    });
    module.def("receivers", [] {
        py::list rows;
        for (size_t index = 0; const stc_receiver_info *row = stc_receiver_at(index); index++)
            rows.append(py::make_tuple(row->name, row->summary, row->options, row->filter,
                                       row->needs_sent, row->soft));
        return rows;
    });
}

static const binding added(bind_link);

} // namespace gr::spacetime
