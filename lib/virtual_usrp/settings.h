/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a device address asks of the virtual USRP. docs/virtual-usrp.md lists the keys. */
#pragma once

#include <spacetime/channel.h>
#include <uhd/types/device_addr.hpp>

#include <string>

namespace virtual_usrp
{

//! The limits of one product.
struct model {
    std::string name;
    std::string frontends; // as a subdevice specification
    double master_clock;   // Hz; for a single chip, the highest
    int max_decimation;
    double min_freq, max_freq;       // Hz
    double max_tx_gain, max_rx_gain; // dB
    bool single_chip; // a B210: shared LOs, a clock that follows the rate, no siblings
    bool mimo_cable;  // an N210, which also has no PPS of its own
};

struct faults {
    bool late, underflow, overflow;
    bool no_pps, unlocked_ref, unlocked_lo; // of the last board
};

class settings
{
public:
    //! Throws uhd::value_error, naming the key.
    explicit settings(const uhd::device_addr_t &address);

    //! The channel between so many antennas. It points into this object.
    stc_channel_config channel(size_t tx, size_t rx, double rate) const;

    const model &product;
    const size_t boards;
    const std::string serial;
    const std::string air;
    const faults fault;
    const double noise_var;

private:
    const std::string d_model_of_channel;
    stc_channel_config d_channel;
    bool d_is_profile = false; // its delays are in seconds, so it needs the rate
};

} // namespace virtual_usrp
