/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tag "channel_state": what is known of one frame's channel. docs/blocks.md has its format. */
#pragma once

#include "frame.h"

#include <spacetime/base.h>

namespace gr::spacetime
{

struct channel_state {
    pmt::pmt_t h; // a c32vector: [rx][tx][taps]; if varying, [uses][rx][tx][taps]
    size_t rx;
    size_t tx;
    size_t taps;
    bool varying;
    double noise_var; // per sample
};

void set_channel_state(frame &received, const channel_state &state);

//! Removes the tag from a frame that `tx` antennas sent. Throws unless it is there and fits.
channel_state take_channel_state(frame &received, size_t tx);

} // namespace gr::spacetime
