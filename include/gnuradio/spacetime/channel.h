/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/api.h>
#include <spacetime/channel.h>

#include <memory>

namespace gr::spacetime
{

/*!
 * \brief A channel model with its seed. It never changes; blocks share it.
 *
 * Bad settings throw std::invalid_argument, with the message of the C library.
 */
class SPACETIME_API channel
{
public:
    using sptr = std::shared_ptr<channel>;

    explicit channel(const stc_channel_config &config);

    const stc_channel *handle() const { return d_channel.get(); }
    const stc_channel_info &info() const { return *stc_channel_describe(handle()); }

private:
    std::shared_ptr<stc_channel> d_channel;
};

} // namespace gr::spacetime
