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
    //! `own` is None, or has the attributes encode, transmit and decode. Each is None, or a
    //! function of a dictionary of the batch's arrays, which it must not keep.
    simulator(link::sptr link, channel::sptr channel, const py::object &threads, py::object own)
        : d_link(std::move(link)), d_channel(std::move(channel)), d_own(std::move(own))
    {
        stc_sim_config config = stc_sim_defaults();
        config.decoder = d_link->decoder_config();
        if (!threads.is_none())
            read_setting("threads", threads, config.threads);
        config.context = this;
        if (has_own("encode"))
            config.encode = [](void *self, const stc_sim_batch *batch) {
                return run_own(self, "encode", *batch);
            };
        if (has_own("transmit"))
            config.transmit = [](void *self, const stc_sim_batch *batch) {
                return run_own(self, "transmit", *batch);
            };
        if (has_own("decode"))
            config.decode = [](void *self, const stc_sim_batch *batch) {
                return run_own(self, "decode", *batch);
            };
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
            stc_error error;
            const stc_status status = stc_sim_run(d_sim.get(), &job, &counts, &error);
            if (d_failure)
                std::rethrow_exception(std::exchange(d_failure, nullptr));
            if (status != STC_OK)
                raise(error);
        }
        py::list result(py::make_tuple(counts.frames, counts.frame_errors, counts.bit_errors,
                                       counts.code_word_errors));
        for (int32_t i = 0; i < stc_sim_describe(d_sim.get())->decoder.iterations; i++) {
            result.append(counts.iterations[i].frame_errors);
            result.append(counts.iterations[i].bit_errors);
            result.append(counts.iterations[i].code_word_errors);
        }
        return result;
    }

private:
    bool has_own(const char *stage) const
    {
        return !d_own.is_none() && !d_own.attr(stage).is_none();
    }

    py::dict arrays_of(const stc_sim_batch &batch) const
    {
        const stc_link_info &sender = d_link->info();
        const stc_channel_info &air = d_channel->info();
        const size_t frames = batch.frames, bits = sender.config.bits;
        const size_t tx = air.config.tx, rx = air.config.rx;
        std::vector<size_t> response{frames, rx, tx, air.length};
        if (air.varying)
            response.insert(response.begin() + 1, sender.uses);
        const py::none borrowed; // as the base of an array, it prevents a copy
        py::dict arrays;
        arrays["first_frame"] = batch.first_frame;
        arrays["snr"] = batch.snr_db;
        arrays["sent"] = py::array_t<uint8_t>({frames, bits}, batch.sent, borrowed);
        arrays["x"] = py::array_t<stc_complex>({frames, tx, sender.uses}, batch.x, borrowed);
        arrays["y"] = py::array_t<stc_complex>({frames, rx, sender.uses}, batch.y, borrowed);
        arrays["h"] = py::array_t<stc_complex>(response, batch.h, borrowed);
        arrays["noise_var"] = py::array_t<float>(py::ssize_t(frames), batch.noise_var, borrowed);
        arrays["decided"] = py::array_t<uint8_t>({frames, bits}, batch.decided, borrowed);
        return arrays;
    }

    //! No exception may pass through the C library.
    static bool run_own(void *context, const char *stage, const stc_sim_batch &batch) noexcept
    {
        auto *self = static_cast<simulator *>(context);
        try {
            const py::gil_scoped_acquire acquire;
            self->d_own.attr(stage)(self->arrays_of(batch));
        } catch (...) {
            self->d_failure = std::current_exception();
            return false;
        }
        return true;
    }

    link::sptr d_link;
    channel::sptr d_channel;
    py::object d_own;
    std::exception_ptr d_failure;
    std::shared_ptr<stc_sim> d_sim;
    std::mutex d_mutex;
};

} // namespace

static void bind_sim(py::module &module)
{
    py::class_<simulator>(module, "simulator")
        .def(py::init<link::sptr, channel::sptr, const py::object &, py::object>(),
             py::arg().none(false), py::arg().none(false), py::arg(), py::arg("own") = py::none())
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
