/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The messages that describe a received burst. docs/blocks.md has their formats. */
#pragma once

#include <pmt/pmt.h>
#include <spacetime/modem.h>

namespace gr::spacetime
{

//! `rx_time` is null if the stream has no time.
pmt::pmt_t make_report(const stc_packet &packet, size_t rx, const pmt::pmt_t &rx_time);

//! `last_report` is what make_report gave for the latest packet.
pmt::pmt_t make_outcome(const stc_burst_report &burst, const pmt::pmt_t &last_report,
                        const pmt::pmt_t &rx_time);

struct packet_quality {
    double sinr_db;
    bool crc_ok;
};

//! Throws unless the message has these entries.
packet_quality read_quality(const pmt::pmt_t &report);

} // namespace gr::spacetime
