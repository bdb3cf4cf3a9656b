/* SPDX-License-Identifier: GPL-3.0-or-later */
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/link.h>

namespace gr::spacetime
{

/*!
 * \brief Picks the largest TCM constellation that keeps the packet error rate near a target.
 *
 * It takes a demodulator's messages on the port "report", and names each new choice on the port
 * "mod", for a modulator. The link's code must be trellis-coded modulation.
 */
class SPACETIME_API adaptive_modulation : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<adaptive_modulation>;

    static sptr make(const link::sptr &link, double target_per = 0.02);

    //! The present choice. Any thread may ask.
    virtual std::string mod() const = 0;

    //! The bad reports, under the name that all blocks share. Any thread may ask.
    virtual uint64_t dropped_frames() const = 0;
};

} // namespace gr::spacetime
