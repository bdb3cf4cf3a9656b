/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A channel of the C library, running on a signal without end. */
#pragma once

#include <spacetime/channel.h>

#include <memory>

namespace virtual_usrp
{

//! Passes an error of the C library on, as a uhd::value_error.
[[noreturn]] void raise(const stc_error &error);

class emulator
{
public:
    explicit emulator(const stc_channel_config &config);

    const stc_channel_info &info() const { return *stc_channel_describe(d_channel.get()); }
    void select(uint64_t number) { stc_channel_stream_select(d_stream.get(), number); }
    void seek_interferer(uint64_t sample)
    {
        stc_channel_stream_seek_interferer(d_stream.get(), sample);
    }
    void run(const stc_complex *const *x, stc_complex *const *y, size_t count, double noise_var);

private:
    std::unique_ptr<stc_channel, decltype(&stc_channel_destroy)> d_channel;
    std::unique_ptr<stc_channel_stream, decltype(&stc_channel_stream_destroy)> d_stream;
};

} // namespace virtual_usrp
