/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core_error.h"

#include <gnuradio/spacetime/channel.h>

namespace gr::spacetime
{

channel::channel(const stc_channel_config &config)
    : d_channel(create(stc_channel_create, stc_channel_destroy, &config))
{
}

} // namespace gr::spacetime
