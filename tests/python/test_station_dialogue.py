# SPDX-License-Identifier: GPL-3.0-or-later
"""What stations say to one another, on a clock of the test's own."""

import json
import math
from pathlib import Path

import pytest
from gnuradio.spacetime import Demodulator, Link, Modulator, burst_channel
from gnuradio.spacetime._formats import station_header as header
from gnuradio.spacetime.spacetime_python import ladder_adapter
from hypothesis import given, settings, strategies as st

pytest.importorskip("gnuradio.uhd")
from gnuradio.spacetime.usrp._dialogue import PATIENCE, Dialogue  # noqa: E402
from gnuradio.spacetime.usrp._ladder import Ladder, usual_links  # noqa: E402


def dialogue(station_id, needs_db=None, said=None):
    return Dialogue(station_id, needs_db and ladder_adapter(needs_db), 0.25, 2000,
                    ([] if said is None else said).append)


def packet(sender, now=0.0, datagram=b"data"):
    sender.offer(datagram, now)
    return sender.take(now)


def test_released_packets_are_read_and_written_alike():
    for line in (Path(__file__).parents[1] / "released/station-v1.jsonl").read_text().splitlines():
        packed, sender, number, wants, report, text = json.loads(line)
        message = header.Message(header.Name(*sender), number, wants,
                                 report and header.Report(header.Name(*report[:2]), *report[2:]),
                                 None if text is None else text.encode())
        assert header.unpack(bytes.fromhex(packed)) == message
        assert header.pack(message).hex() == packed


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.binary(max_size=24), st.floats())
def test_any_packet_is_counted_and_can_be_answered(rest, sinr):
    station = dialogue(1, [0, 10])
    station.hear(b"\xd1" + rest, sinr, 0)
    assert sum(station.counts[name] for name in ("foreign", "own", "same_id", "heard")) == 1
    assert header.unpack(packet(station).payload).datagram == b"data"


def test_a_station_ignores_itself_its_twin_and_strangers():
    said = []
    station, twin = dialogue(7, said=said), dialogue(7)
    twin._name = header.Name(7, station._name.run ^ 1)
    for payload in (packet(station).payload, packet(twin).payload, b"\xc1 a file", b"\xd2" * 30):
        assert station.hear(payload, 20, 0) is None
    assert [station.counts[name] for name in ("own", "same_id", "foreign")] == [1, 1, 2]
    assert len(said) == 1 and "id 7" in said[0]


def test_overload_drops_the_oldest_and_a_large_datagram_is_refused_whole():
    station = dialogue(1)
    for tick in range(100):
        station.offer(bytes([tick]), tick / 64)
    station.offer(bytes(2001), 99 / 64)
    assert station.waiting == 17 and station.take(99 / 64).payload[-1] == 83
    assert station.take(9) is None
    assert [station.counts[name] for name in ("offered", "sent", "overload", "too_large")] == [
        101, 1, 99, 1]


def test_losses_are_counted_at_both_ends_across_a_wrap_but_not_a_restart():
    near, far = dialogue(1), dialogue(2)
    near._number = 65533
    for index in range(8):
        sent = packet(near, datagram=b"")
        if index not in (2, 3):
            assert far.hear(sent.payload, 12.5, 0).datagram == b""
    near.hear(packet(far).payload, 30, 0)
    assert (near.counts["far_heard"], near.counts["far_lost"], near.far_sinr_db) == (6, 2, 12.5)
    near._name, near._number = header.Name(1, near._name.run ^ 1), 1000
    far.hear(packet(near).payload, 12.5, 0)
    assert (far.counts["heard"], far.counts["lost"]) == (7, 2)


def test_only_a_station_that_adapts_is_sent_reports_and_they_are_not_answered():
    fixed, adapting, far = dialogue(1), dialogue(2, [0, 10]), dialogue(3, [0, 10])
    far.hear(packet(fixed).payload, 20, 0)
    assert far.take(1) is None
    far.hear(packet(adapting).payload, 20, 1)
    assert adapting.hear(far.take(1).payload, 20, 1) is None
    assert adapting.step == 1 and adapting.take(2) is None and far.take(2) is None


def test_it_falls_back_when_reports_stop_or_only_repeat_themselves():
    near, far = dialogue(1, [0, 10, 20]), dialogue(2)
    far.hear(packet(near).payload, 25, 0)
    steps = []
    for now in (0, PATIENCE / 2, PATIENCE + 0.01):
        near.hear(packet(far, now).payload, 25, now)
        steps.append(packet(near, now).step)
    assert steps == [2, 2, 0] and near.counts["fallbacks"] == 1


@pytest.mark.parametrize("needs_db", [[0] * 17, [0, math.nan]])
def test_the_adapter_refuses_a_bad_ladder(needs_db):
    with pytest.raises(ValueError, match="1 to 16 steps|needs_db.1."):
        ladder_adapter(needs_db)


def test_the_usual_ladder_follows_a_sweep_of_the_snr():
    """With the real modem, and with reports that come three packets late."""
    ladder, modulator = Ladder(usual_links(Link()), 2, 2), Modulator()
    assert [link.mod for link in ladder.links] == "bpsk qpsk 8psk 16qam 32cross 64qam".split()
    channel, receiver, data = burst_channel("awgn"), Demodulator(), bytes(1400)
    lengths = [modulator.samples(link, len(data) + header.MAX_BYTES) for link in ladder.links]

    def cross(link, payload, snr, number):
        y = channel.hear(modulator.modulate(link, payload)[None], snr, number)[0]
        return [heard for heard in receiver.demodulate(y) + receiver.flush() if heard.crc_ok]

    near, far, reports = Dialogue(1, ladder.adapter, 1, 2000, print), dialogue(2), []
    carried = best = 0.0
    for number in range(200):
        snr, now = 30 - 22 * abs(number / 100 - 1), number / 100
        sent = packet(near, now, data)
        for heard in cross(ladder.links[sent.step], sent.payload, snr, number):
            far.hear(heard.payload, heard.sinr_db, now)
            carried += 1 / lengths[sent.step]
        best += next(1 / length for link, length in zip(ladder.links[::-1], lengths[::-1])
                     if cross(link, sent.payload, snr, number))
        reports.append(packet(far, now).payload)
        if number >= 3:
            near.hear(reports[number - 3], snr, now)
    assert carried > 0.8 * best and far.counts["heard"] > 0.95 * 200
