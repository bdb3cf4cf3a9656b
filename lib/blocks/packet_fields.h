/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The fields of a packet, of a burst's report and of the demodulator's counts, each listed once.
 * A line here reaches both Python and the block's messages or counts. */
#pragma once

#include <spacetime/modem.h>

#include <initializer_list>

namespace gr::spacetime
{

//! Part of the report. It lasts only for the visit.
template <typename Element>
struct array_field {
    const Element *data;
    std::initializer_list<size_t> shape;
};

//! The blocks send these two on ports of their own.
struct payload_field {
    const uint8_t *data;
    size_t size;
};
struct symbols_field {
    const stc_complex *data; // null unless asked for
    size_t size;
};

//! Null unless asked for. It becomes a dictionary of its own.
struct unequalised_field {
    const stc_unequalised *frames;
    size_t rx, tx, bits;
};

//! A burst's packet is the one that the packet handler got last, so it is not converted again.
struct packet_field {
    bool present;
};

//! Calls visit(name, value) for each field.
template <typename Visit>
void each_field(const stc_packet &packet, size_t rx, Visit visit)
{
    const size_t tx = packet.link.tx;
    visit("payload", payload_field{packet.payload, packet.bytes});
    visit("crc_ok", packet.crc_ok);
    visit("retried", packet.retried);
    visit("link", packet.link);
    visit("start", packet.start);
    visit("samples", packet.samples);
    visit("snr_db", packet.snr_db);
    visit("sinr_db", packet.sinr_db);
    visit("cfo", packet.cfo);
    visit("evm", packet.evm);
    visit("misfit", packet.misfit);
    visit("h", array_field<stc_complex>{packet.h, {rx, tx}});
    visit("response", array_field<stc_complex>{packet.response, {rx, tx, STC_MODEM_TAPS}});
    visit("noise_var", array_field<float>{packet.noise_var, {rx}});
    visit("symbols", symbols_field{packet.symbols, packet.symbol_count});
    visit("passes", packet.passes);
    visit("doppler", packet.doppler);
    visit("unequalised", unequalised_field{packet.unequalised, rx, tx, size_t(packet.link.bits)});
}

//! Calls visit(name, value) for each keyword of Link.decode that applies.
template <typename Visit>
void each_field(const unequalised_field &field, Visit visit)
{
    const auto &[received, uses, taps, hold] = *field.frames;
    const size_t frames = received.frames, rx = field.rx, tx = field.tx;
    visit("y", array_field<stc_complex>{received.y, {frames, rx, uses}});
    if (hold) {
        visit("h", array_field<stc_complex>{received.h,
                                            {frames, (uses + hold - 1) / hold, rx, tx, taps}});
        visit("hold", hold);
    } else {
        visit("h", array_field<stc_complex>{received.h, {frames, rx, tx, taps}});
    }
    visit("noise_var", array_field<float>{received.noise_var, {frames}});
    if (received.sent)
        visit("sent", array_field<uint8_t>{received.sent, {frames, field.bits}});
}

//! Calls visit(name, value) for each field.
template <typename Visit>
void each_field(const stc_burst_report &report, Visit visit)
{
    visit("number", report.number);
    visit("start", report.start);
    visit("outcome", report.outcome);
    visit("cause", report.cause);
    visit("evidence", report.evidence);
    visit("snr_db", report.snr_db);
    visit("sinr_db", report.sinr_db);
    visit("cfo", report.cfo);
    visit("passes", report.passes);
    visit("packet", packet_field{report.packet != nullptr});
}

//! Calls visit(name, value) for each count.
template <typename Visit>
void each_count(const stc_demodulator_counts &counts, Visit visit)
{
    visit("samples", counts.samples);
    visit("bad_samples", counts.bad_samples);
    visit("packets_ok", counts.packets_ok);
    visit("packets_bad", counts.packets_bad);
    visit("headers_bad", counts.headers_bad);
    visit("unsupported", counts.unsupported);
    visit("broken", counts.broken);
    visit("retries", counts.retries);
    visit("rescued", counts.rescued);
}

} // namespace gr::spacetime
