/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core_error.h"

#include <gnuradio/spacetime/link.h>

namespace gr::spacetime
{

link::link(const stc_link_config &config, const stc_decoder_config &decoder)
    : d_link(create(stc_link_create, stc_link_destroy, &config)), d_decoder_config(decoder)
{
    call(stc_decoder_complete, handle(), &d_decoder_config);
}

} // namespace gr::spacetime
