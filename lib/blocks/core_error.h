/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turns the C library's errors into exceptions. */
#pragma once

#include <spacetime/base.h>

#include <memory>
#include <new>
#include <stdexcept>

namespace gr::spacetime
{

[[noreturn]] inline void raise(const stc_error &error)
{
    if (error.status == STC_NO_MEMORY)
        throw std::bad_alloc();
    throw std::invalid_argument(error.message);
}

//! Calls a C function whose last parameter is the error.
template <typename Function, typename... Arguments>
void call(Function function, Arguments... arguments)
{
    stc_error error;
    if (function(arguments..., &error) != STC_OK)
        raise(error);
}

//! Calls a C create function, and owns the result.
template <typename Object, typename Function, typename... Arguments>
std::shared_ptr<Object> create(Function function, void (*destroy)(Object *), Arguments... arguments)
{
    stc_error error;
    Object *object = function(arguments..., &error);
    if (!object)
        raise(error);
    return {object, destroy};
}

} // namespace gr::spacetime
