/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet_report.h"

#include "packet_fields.h"
#include "values.h"

#include <cmath>
#include <stdexcept>
#include <type_traits>

namespace gr::spacetime
{

namespace
{

//! Gathers fields in a dictionary.
struct report_writer {
    pmt::pmt_t report = pmt::make_dict();
    pmt::pmt_t last_report = pmt::PMT_NIL;

    void put(const char *key, const pmt::pmt_t &value)
    {
        report = pmt::dcons(pmt::cons(pmt::intern(key), value), report);
    }

    template <typename Number>
    void add(const char *key, Number value)
    {
        if constexpr (std::is_same_v<Number, bool>)
            put(key, pmt::from_bool(value));
        else if constexpr (std::is_floating_point_v<Number>)
            put(key, pmt::from_double(value));
        else if constexpr (std::is_unsigned_v<Number>)
            put(key, pmt::from_uint64(value));
        else
            put(key, pmt::from_long(value));
    }

    void add(const char *key, const char *text)
    {
        put(key, text ? pmt::intern(text) : pmt::PMT_NIL);
    }

    template <typename Element>
    void add(const char *key, const array_field<Element> &array)
    {
        size_t size = 1;
        for (const size_t length : array.shape)
            size *= length;
        if constexpr (std::is_same_v<Element, float>)
            put(key, pmt::init_f32vector(size, array.data));
        else if constexpr (std::is_same_v<Element, uint8_t>)
            put(key, pmt::init_u8vector(size, array.data));
        else
            put(key, pmt::init_c32vector(size, array.data));
    }

    void add(const char * /*key*/, const stc_link_config &link)
    {
        add("scheme", link.scheme);
        add("code", link.code);
        add("mod", link.mod);
    }

    void add(const char * /*key*/, const payload_field &payload)
    {
        add("bytes", static_cast<long>(payload.size));
    }

    void add(const char * /*key*/, const symbols_field & /*symbols*/) {}

    void add(const char *key, const unequalised_field &field)
    {
        if (!field.frames) {
            put(key, pmt::PMT_NIL);
            return;
        }
        report_writer inner;
        each_field(field, [&](const char *name, const auto &value) { inner.add(name, value); });
        inner.add("uses", field.frames->uses);
        inner.add("taps", field.frames->taps);
        put(key, inner.report);
    }

    void add(const char *key, const packet_field &packet)
    {
        put(key, packet.present ? last_report : pmt::PMT_NIL);
    }
};

} // namespace

pmt::pmt_t make_report(const stc_packet &packet, size_t rx, const pmt::pmt_t &rx_time)
{
    report_writer writer;
    each_field(packet, rx, [&](const char *key, const auto &value) { writer.add(key, value); });
    if (rx_time)
        writer.put("rx_time", rx_time);
    return writer.report;
}

pmt::pmt_t make_outcome(const stc_burst_report &burst, const pmt::pmt_t &last_report,
                        const pmt::pmt_t &rx_time)
{
    report_writer writer;
    writer.last_report = last_report;
    each_field(burst, [&](const char *key, const auto &value) { writer.add(key, value); });
    if (rx_time)
        writer.put("rx_time", rx_time);
    return writer.report;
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
