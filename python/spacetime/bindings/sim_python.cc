/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Monte Carlo simulator. */
#include "core_error.h"
#include "module.h"
#include "settings.h"

#include <gnuradio/spacetime/channel.h>
#include <gnuradio/spacetime/link.h>

#include <mutex>

namespace gr::spacetime
{
namespace
{

class simulator
{
public:
    simulator(link::sptr link, channel::sptr channel, const py::object &threads)
        : d_link(std::move(link)), d_channel(std::move(channel))
    {
        stc_sim_config config = stc_sim_defaults();
        config.decoder = d_link->decoder_config();
        if (!threads.is_none())
            read_setting("threads", threads, config.threads);
        d_sim =
            create(stc_sim_create, stc_sim_destroy, d_link->handle(), d_channel->handle(), &config);
    }

    int threads() const { return stc_sim_describe(d_sim.get())->threads; }

    //! The frames, then the wrong frames, bits and words: of the result and of each iteration.
    py::list run(double snr_db, uint64_t first_frame, uint64_t frames, uint64_t errors)
    {
        const stc_sim_job job{snr_db, first_frame, frames, errors};
        stc_sim_counts counts{};
        {
            const py::gil_scoped_release release;
            const std::lock_guard lock(d_mutex);
            call(stc_sim_run, d_sim.get(), &job, &counts);
        }
        py::list result(py::make_tuple(counts.frames, counts.frame_errors, counts.bit_errors,
                                       counts.code_word_errors));
        for (int32_t i = 0; i < d_link->decoder_config().iterations; i++) {
            result.append(counts.iterations[i].frame_errors);
            result.append(counts.iterations[i].bit_errors);
            result.append(counts.iterations[i].code_word_errors);
        }
        return result;
    }

private:
    link::sptr d_link;
    channel::sptr d_channel;
    std::shared_ptr<stc_sim> d_sim;
    std::mutex d_mutex;
};

} // namespace

static void bind_sim(py::module &module)
{
    py::class_<simulator>(module, "simulator")
        .def(py::init<link::sptr, channel::sptr, const py::object &>(), py::arg().none(false),
             py::arg().none(false), py::arg())
        .def_property_readonly("threads", &simulator::threads)
        .def("run", &simulator::run);

    module.def("wer_interval", [](uint64_t frames, uint64_t frame_errors) {
        stc_sim_counts counts{};
        counts.frames = frames;
        counts.frame_errors = frame_errors;
        std::pair<double, double> interval;
        stc_wer_interval(&counts, &interval.first, &interval.second);
        return interval;
    });
    module.def("noise_var", [](double snr_db) {
        double variance = 0;
        call(stc_noise_var, snr_db, &variance);
        return variance;
    });
}

static const binding added(bind_sim);

} // namespace gr::spacetime
