/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "module.h"
#include "core_error.h"

#include <spacetime/spacetime.h>

namespace py = pybind11;

namespace gr::spacetime
{

static py::list list_names(const char *(*name_at)(size_t))
{
    py::list names;
    for (size_t index = 0; const char *name = name_at(index); index++)
        names.append(name);
    return names;
}

static const char *simd()
{
    stc_error error;
    const char *name = stc_simd(&error);
    if (!name)
        raise(error);
    return name;
}

} // namespace gr::spacetime

PYBIND11_MODULE(spacetime_python, module)
{
    using namespace gr::spacetime;

    py::module::import("gnuradio.gr"); // registers the blocks' base classes

    module.def("version", &stc_version);
    module.def("simd", &simd, "The vector code in use: avx512, avx2, baseline or plain.");
    module.def(
        "mods", [] { return list_names(stc_mod_at); }, "The constellations' names.");
    module.def(
        "channels", [] { return list_names(stc_channel_at); }, "The channel models' names.");
    for (const binding *part = binding::first; part; part = part->next)
        part->bind(module);
}
