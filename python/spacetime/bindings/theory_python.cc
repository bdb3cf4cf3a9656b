/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Diversity, outage and bounds. Every call releases the GIL, and still heeds Ctrl-C. */
#include "core_error.h"
#include "module.h"
#include "settings.h"

#include <gnuradio/spacetime/channel.h>
#include <gnuradio/spacetime/link.h>
#include <spacetime/theory.h>

namespace gr::spacetime
{
namespace
{

template <typename Setting>
Setting optional(const char *name, py::handle value, Setting setting)
{
    if (!value.is_none())
        read_setting(name, value, setting);
    return setting;
}

bool interrupted(void *)
{
    const py::gil_scoped_acquire acquire;
    return PyErr_CheckSignals() != 0;
}

//! Calls function(arguments..., effort, result, error).
template <typename Result, typename Function, typename... Arguments>
void work(py::handle effort, Result *result, Function function, Arguments... arguments)
{
    const stc_effort bound{optional("effort", effort, 1.0), interrupted, nullptr};
    stc_error error;
    stc_status status = STC_OK;
    {
        const py::gil_scoped_release release;
        status = function(arguments..., &bound, result, &error);
    }
    if (PyErr_Occurred())
        throw py::error_already_set();
    if (status != STC_OK)
        raise(error);
}

//! The values (points, width) and their standard errors.
template <typename... Arguments>
py::tuple curve(const dense_array<double> &snr, py::ssize_t width, py::handle effort,
                Arguments... arguments)
{
    dense_array<double> value({snr.size(), width}), standard_error({snr.size(), width});
    const stc_curve curve{static_cast<size_t>(snr.size()), snr.data(), value.mutable_data(),
                          standard_error.mutable_data()};
    work(effort, &curve, arguments...);
    return py::make_tuple(value, standard_error);
}

py::tuple information(const channel &channel, const link *link, const dense_array<double> &snr,
                      py::handle rate, py::handle mod, py::handle approximation, py::handle effort)
{
    const stc_inputs inputs{link ? link->handle() : nullptr,
                            optional<const char *>("mod", mod, nullptr),
                            optional<const char *>("approximation", approximation, nullptr)};
    if (rate.is_none())
        return curve(snr, 1, effort, stc_capacity, channel.handle(), &inputs);
    return curve(snr, 1, effort, stc_outage, channel.handle(), &inputs,
                 optional("rate", rate, 0.0));
}

py::tuple union_bound(const link &link, const channel &channel, const dense_array<double> &snr,
                      py::handle filter, py::handle effort)
{
    return curve(snr, 1, effort, stc_union_bound, link.handle(), channel.handle(),
                 optional<const char *>("filter", filter, nullptr));
}

py::tuple event_bounds(const link &link, const channel &channel, const dense_array<double> &snr,
                       py::handle length, py::handle effort)
{
    return curve(snr, 2, effort, stc_event_bounds, link.handle(), channel.handle(),
                 optional<int32_t>("length", length, STC_DEFAULT));
}

py::tuple evolve(const link &link, const channel &channel, const dense_array<double> &snr,
                 py::handle iterations, py::handle weights, py::handle effort)
{
    const int32_t count = optional<int32_t>("iterations", iterations, 0);
    const py::ssize_t rows = count > 0 && count <= STC_MAX_ITERATIONS ? count : 0;
    return curve(snr, rows * (2 + link.info().config.tx), effort, stc_evolve, link.handle(),
                 channel.handle(), count, optional<int32_t>("weights", weights, STC_DEFAULT));
}

py::tuple water_filling(const channel &channel, const dense_array<double> &snr, py::handle rate,
                        py::handle effort)
{
    return curve(snr, 1, effort, stc_water_filling, channel.handle(), optional("rate", rate, 0.0));
}

dense_array<double> draw_capacities(const channel &channel, py::handle snr, bool water_filling,
                                    size_t draws, py::handle effort)
{
    dense_array<double> bits(static_cast<py::ssize_t>(draws));
    const stc_capacity_job job{optional("snr", snr, 0.0), water_filling, draws,
                               bits.mutable_data()};
    work(effort, &job, stc_draw_capacities, channel.handle());
    return bits;
}

//! The same as curve(), for a function that needs no effort.
template <typename Function, typename... Arguments>
py::tuple exact_curve(const dense_array<double> &snr, Function function, Arguments... arguments)
{
    return curve(snr, 1, py::none(),
                 [=](const stc_effort *, const stc_curve *result, stc_error *error) {
                     return function(arguments..., result, error);
                 });
}

py::tuple bit_error_rate(py::handle mod, const dense_array<double> &snr, py::handle diversity)
{
    return exact_curve(snr, stc_bit_error_rate, optional<const char *>("mod", mod, nullptr),
                       optional<int32_t>("diversity", diversity, 0));
}

py::tuple link_bit_error_rate(const link &link, const channel &channel,
                              const dense_array<double> &snr)
{
    return exact_curve(snr, stc_link_bit_error_rate, link.handle(), &link.decoder_config(),
                       channel.handle());
}

py::tuple tradeoff(const channel &channel, const link *link)
{
    stc_tradeoff found;
    call(stc_find_tradeoff, link ? link->handle() : nullptr,
         link ? &link->decoder_config() : nullptr, channel.handle(), &found);
    const auto corners = static_cast<py::ssize_t>(found.corners);
    return py::make_tuple(py::array(corners, found.gain), py::array(corners, found.diversity));
}

py::tuple exit_chart(const link &link, const channel &channel, py::handle snr, py::handle effort)
{
    stc_exit_chart found;
    work(effort, &found, stc_measure_exit, link.handle(), &link.decoder_config(), channel.handle(),
         optional("snr", snr, 0.0));
    return py::make_tuple(py::array(STC_EXIT_POINTS, found.prior),
                          py::array(STC_EXIT_POINTS, found.detector),
                          py::array(STC_EXIT_POINTS, found.decoder));
}

py::list terms_of(const stc_spectrum &spectrum)
{
    py::list terms;
    for (const stc_term *term = spectrum.term; term < spectrum.term + spectrum.terms; term++)
        terms.append(py::make_tuple(term->distance, term->events, term->bit_errors));
    return terms;
}

py::dict analyze(const link &link, py::handle effort)
{
    stc_analysis found;
    work(effort, &found, stc_analyze, link.handle());
    py::list products;
    for (const double product : found.norm_products)
        products.append(product);
    py::dict figures;
    figures["branches_per_symbol"] = found.branches_per_symbol;
    figures["branches_per_bit"] = found.branches_per_bit;
    figures["distances"] = terms_of(found.distances);
    figures["weights"] = terms_of(found.weights);
    figures["block_diversity"] = found.block_diversity;
    figures["singleton_bound"] = found.singleton_bound;
    figures["binary_rank"] = found.binary_rank;
    figures["rank_diversity"] = found.rank_diversity;
    figures["rank_is_proven"] = found.rank_is_proven;
    figures["event_length"] = found.event_length;
    figures["least_delay"] = found.least_delay;
    figures["min_determinant"] = found.min_determinant;
    figures["determinant_length"] = found.determinant_length;
    figures["time_diversity"] = found.time_diversity;
    figures["norm_products"] = products;
    figures["inner_rank"] = found.inner_rank;
    figures["inner_determinant"] = found.inner_determinant;
    figures["inner_length"] = found.inner_length;
    figures["omitted"] = py::str(found.omitted);
    return figures;
}

py::tuple search_codes(const link &link, py::handle outputs, py::handle states, bool sample,
                       py::handle effort)
{
    const stc_code_search search{optional<int32_t>("outputs", outputs, STC_DEFAULT),
                                 optional<int32_t>("states", states, STC_DEFAULT), sample};
    stc_found_codes found;
    work(effort, &found, stc_search_codes, link.handle(), &search);
    py::list codes;
    for (const stc_candidate *code = found.best; code < found.best + found.count; code++)
        codes.append(py::make_tuple(
            py::str(code->code), code->block_diversity, code->rank_diversity, code->min_determinant,
            code->nearest.distance, code->nearest.events, code->nearest.bit_errors));
    return py::make_tuple(codes, found.tried, found.coverage);
}

} // namespace

static void bind_theory(py::module &module)
{
    module.def("information", information);
    module.def("union_bound", union_bound);
    module.def("event_bounds", event_bounds);
    module.def("evolve", evolve);
    module.def("water_filling", water_filling);
    module.def("draw_capacities", draw_capacities);
    module.def("bit_error_rate", bit_error_rate);
    module.def("link_bit_error_rate", link_bit_error_rate);
    module.def("tradeoff", tradeoff);
    module.def("exit_chart", exit_chart);
    module.def("analyze", analyze);
    module.def("search_codes", search_codes);
}

static const binding added(bind_theory);

} // namespace gr::spacetime
