/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How a source file joins the extension module: `const binding added(bind_things);` */
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::spacetime
{

//! Its function runs when the module is imported. The order among files is not fixed.
struct binding {
    explicit binding(void (*bind)(pybind11::module &)) noexcept : bind(bind), next(first)
    {
        first = this;
    }

    void (*bind)(pybind11::module &);
    const binding *next;
    static inline const binding *first = nullptr;
};

} // namespace gr::spacetime
