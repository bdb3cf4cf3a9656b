/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The streamers, which pace samples by the host's clock as an FPGA does by its own. */
#pragma once

#include "board.h"

#include <uhd/stream.hpp>

namespace virtual_usrp
{

constexpr double fault_interval = 1; // seconds of samples between injected pauses or overflows
constexpr double fault_pause = 0.1;  // seconds that each pause lasts

struct stream_request {
    std::shared_ptr<const settings> chosen;
    std::vector<open_channel> channels;
    bool floats; // fc32 samples, or else sc16

    size_t sample_bytes() const { return floats ? 8 : 4; }
};

uhd::tx_streamer::sptr make_tx_streamer(stream_request request);
uhd::rx_streamer::sptr make_rx_streamer(stream_request request);

} // namespace virtual_usrp
