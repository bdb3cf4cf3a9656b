/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core_error.h"
#include "module.h"

#include <spacetime/erasure.h>

#include <string>

namespace py = pybind11;

namespace gr::spacetime
{
namespace
{

uint8_t *bytes_of(std::string &text)
{
    return reinterpret_cast<uint8_t *>(text.data());
}

size_t piece_bytes(const std::string &pieces, size_t count)
{
    if (!count || pieces.size() % count)
        throw std::invalid_argument("the pieces must be equally long, and at least one");
    return pieces.size() / count;
}

py::bytes encode(std::string data, size_t count, uint8_t parity_count)
{
    const size_t bytes = piece_bytes(data, count);
    std::string parity(parity_count * bytes, 0);
    call(stc_erasure_encode, bytes_of(data), count, bytes, bytes_of(parity), parity_count);
    return parity;
}

py::bytes recover(std::string pieces, std::string numbers)
{
    call(stc_erasure_recover, bytes_of(pieces), bytes_of(numbers), numbers.size(),
         piece_bytes(pieces, numbers.size()));
    return pieces;
}

void bind_erasure(py::module &module)
{
    module.attr("ERASURE_MAX_PIECES") = STC_ERASURE_MAX_PIECES;
    module.def("erasure_encode", &encode);
    module.def("erasure_recover", &recover);
}

const binding added(bind_erasure);

} // namespace
} // namespace gr::spacetime
