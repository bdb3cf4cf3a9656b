/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "emulator.h"

#include <uhd/exception.hpp>

namespace virtual_usrp
{

void raise(const stc_error &error)
{
    throw uhd::value_error(std::string("virtual USRP: ") + error.message);
}

emulator::emulator(const stc_channel_config &config)
    : d_channel(nullptr, stc_channel_destroy), d_stream(nullptr, stc_channel_stream_destroy)
{
    stc_error error;
    d_channel.reset(stc_channel_create(&config, &error));
    if (d_channel)
        d_stream.reset(stc_channel_stream_create(d_channel.get(), &error));
    if (!d_stream)
        raise(error);
}

void emulator::run(const stc_complex *const *x, stc_complex *const *y, size_t count,
                   double noise_var)
{
    const stc_channel_chunk chunk = {count, x, noise_var, y, count};
    size_t made = 0;
    stc_error error;
    if (count && stc_channel_stream_run(d_stream.get(), &chunk, &made, &error) != STC_OK)
        raise(error);
}

} // namespace virtual_usrp
