/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/spacetime/link.h>
#include <spacetime/modem.h>

namespace gr::spacetime
{

//! Points the config at the link's own trellis, dispersion code and LDPC matrix. The link may be
//! null.
inline void take_tables(stc_demodulator_config &config, const link::sptr &tables)
{
    if (tables) {
        config.trellis = tables->info().config.trellis;
        config.dispersion = tables->info().config.dispersion;
        config.alist = tables->info().config.alist;
    }
}

} // namespace gr::spacetime
