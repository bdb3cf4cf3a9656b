/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet_report.h"

#include "values.h"

#include <cmath>
#include <stdexcept>

namespace gr::spacetime
{

pmt::pmt_t make_report(const stc_packet &packet, size_t rx, const pmt::pmt_t &rx_time)
{
    pmt::pmt_t report = pmt::make_dict();
    const auto add = [&](const char *key, const pmt::pmt_t &value) {
        report = pmt::dcons(pmt::cons(pmt::intern(key), value), report);
    };
    const size_t pairs = rx * packet.link.tx;
    add("crc_ok", pmt::from_bool(packet.crc_ok));
    add("bytes", pmt::from_long(static_cast<long>(packet.bytes)));
    add("scheme", pmt::intern(packet.link.scheme));
    add("code", packet.link.code ? pmt::intern(packet.link.code) : pmt::PMT_NIL);
    add("mod", pmt::intern(packet.link.mod));
    add("start", pmt::from_uint64(packet.start));
    add("snr_db", pmt::from_double(packet.snr_db));
    add("sinr_db", pmt::from_double(packet.sinr_db));
    add("cfo", pmt::from_double(packet.cfo));
    add("evm", pmt::from_double(packet.evm));
    add("misfit", pmt::from_double(packet.misfit));
    add("h", pmt::init_c32vector(pairs, packet.h));
    add("response", pmt::init_c32vector(pairs * STC_MODEM_TAPS, packet.response));
    add("noise_var", pmt::init_f32vector(rx, packet.noise_var));
    if (rx_time)
        add("rx_time", rx_time);
    return report;
}

packet_quality read_quality(const pmt::pmt_t &report)
{
    const auto entry = [&](const char *key) {
        return pmt::is_dict(report) ? pmt::dict_ref(report, pmt::intern(key), pmt::PMT_NIL)
                                    : pmt::PMT_NIL;
    };
    const double sinr_db = to_number(entry("sinr_db"));
    const pmt::pmt_t crc_ok = entry("crc_ok");
    if (std::isnan(sinr_db) || !pmt::is_bool(crc_ok))
        throw std::invalid_argument(
            "it must be a dictionary with the number sinr_db and the boolean crc_ok");
    return {sinr_db, pmt::to_bool(crc_ok)};
}

} // namespace gr::spacetime
