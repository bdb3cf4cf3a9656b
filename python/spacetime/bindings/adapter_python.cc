/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core_error.h"
#include "module.h"

#include <spacetime/modem.h>

namespace py = pybind11;

namespace gr::spacetime
{
namespace
{

struct ladder_adapter {
    explicit ladder_adapter(const std::vector<double> &needs_db)
    {
        stc_adapter_config config = stc_adapter_defaults();
        config.needs_db = needs_db.data();
        config.steps = needs_db.size();
        core = create(stc_adapter_create, stc_adapter_destroy, &config);
    }

    void report(double sinr_db, bool ok) const { stc_adapter_report(core.get(), sinr_db, ok); }
    void forget() const { stc_adapter_forget(core.get()); }
    size_t step() const { return stc_adapter_step(core.get()); }

    std::shared_ptr<stc_adapter> core;
};

void bind_adapter(py::module &module)
{
    module.attr("ADAPTER_MAX_STEPS") = STC_ADAPTER_MAX_STEPS;
    py::class_<ladder_adapter>(module, "ladder_adapter")
        .def(py::init<const std::vector<double> &>())
        .def("report", &ladder_adapter::report)
        .def("forget", &ladder_adapter::forget)
        .def("step", &ladder_adapter::step);
}

const binding added(bind_adapter);

} // namespace
} // namespace gr::spacetime
