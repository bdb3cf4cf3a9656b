# SPDX-License-Identifier: GPL-3.0-or-later
"""The radios' set-up, the timing of bursts and the alignment of streams."""

import gc
import time
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.spacetime import usrp
from gnuradio.spacetime.usrp._devices import Side
from gnuradio.spacetime.usrp._ledger import PATIENCE, Ledger
from gnuradio.spacetime.usrp._radio import Radio

from radios import FRAMES, FREQ, RATE, air, virtual_usrp

uhd = pytest.importorskip("gnuradio.uhd")
__all__ = ["air", "virtual_usrp"]  # fixtures


def stock(address, channels, transmit):
    stream = uhd.stream_args(cpu_format="fc32", channels=channels)
    return (uhd.usrp_sink(address + FRAMES, stream, "packet_len") if transmit
            else uhd.usrp_source(address + FRAMES, stream))


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_NIL))


def tags_of(sink, key):
    return {item.offset: pmt.to_python(item.value) for item in sink.tags() if str(item.key) == key}


def paper_rig():
    """Stands in for a Rig at 1 kS/s whose clock runs fast, so that nothing waits."""
    began, said = time.monotonic(), []
    watch = SimpleNamespace(now=lambda: 1000 * (time.monotonic() - began),
                            warn=lambda sentence, final=True: said.append(sentence))
    return SimpleNamespace(samp_rate=1000.0, _sinks=[], _sources=[], _watch=watch, said=said)


def late_event(when):
    event = pmt.dict_add(pmt.to_pmt({"time_spec": (0, when)}), pmt.intern("event_code"),
                         pmt.list1(pmt.intern("time_error")))
    return pmt.cons(pmt.PMT_T, event)


def run_block(block, sources):
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in sources]
    for port, (source, sink) in enumerate(zip(sources, sinks)):
        graph.connect(source, (block, port))
        graph.connect((block, port), sink)
    graph.run()
    return sinks


@pytest.mark.parametrize("devices, channels, clocks", [
    ([{"model": "b210"}], [0, 1], ["internal"]),
    ([{"model": "n210", "boards": 2}], [0, 1], ["internal", "mimo"]),
    ([{"model": "x310", "boards": 2}], [0, 1, 2, 3], ["external"] * 2),
    ([{"serial": "a"}, {"serial": "b"}], [0, 1], ["external"] * 2)],
    ids=["b210", "n210s", "x310s", "b210s"])
def test_all_chains_of_a_rig_tune_at_one_instant(air, devices, channels, clocks):
    sinks, sources = ([stock(air.address(**keys), channels, transmit) for keys in devices]
                      for transmit in (True, False))
    rig = usrp.Rig(sinks, sources, samp_rate=RATE, tx_freq=FREQ, rx_freq=FREQ + 1e6, tx_gain=7)
    assert rig.settings["clock_source"] == clocks
    assert rig.settings["lo_offset"] > RATE / 2 and set(rig.settings["tx_gain"]) == {7}
    ports = range(len(channels))
    instants = {block.get_sensor("tuned_at", port).to_real()
                for block in sinks + sources for port in ports}
    assert len(instants) == 1 and instants.pop() < rig.now() < 60
    assert {source.get_center_freq(port) for source in sources for port in ports} == {FREQ + 1e6}


@pytest.mark.parametrize("keys, settings, error, cause", [
    ({}, {"tx_freq": 0}, ValueError, "tx_freq must"),
    ({}, {"tx_freq": 7e9}, ValueError, r"freq=7e\+09 is beyond"),
    ({}, {"tx_gain": 100}, ValueError, "gain=100"),
    ({}, {"samp_rate": 40e6}, ValueError, "30.72"),
    ({}, {"lo_offset": 80e6}, ValueError, "lo_offset"),
    ({}, {"clock_source": "atomic"}, ValueError, "atomic"),
    ({}, {"time_source": "external,external"}, ValueError, "one for each"),
    ({"model": "n210", "boards": 2}, {"clock_source": "internal"}, OSError, "own oscillator"),
    ({"model": "n210", "boards": 2, "fault": "no_pps"}, {}, OSError, "MIMO cable"),
    ({"model": "x310", "boards": 2}, {"time_source": "internal"}, OSError, "one PPS"),
    ({"fault": "unlocked_lo"}, {}, OSError, "LO of transmit antenna 0")], ids=str)
def test_a_rig_refuses(air, keys, settings, error, cause):
    sink = stock(air.address(serial="fixed", **keys), [0, 1], True)
    with pytest.raises(error, match=cause):
        usrp.Rig([sink], **{"samp_rate": RATE, "tx_freq": FREQ, **settings})


def test_a_rig_refuses_three_chains_of_a_b210(air):
    with pytest.raises(ValueError, match="leave one unused"):
        usrp.Rig([stock(air.address(), [0, 1], True)], [stock(air.address(), [0], False)],
                 tx_freq=FREQ, rx_freq=FREQ)


@pytest.mark.parametrize("rate, clock", [(1e6, 16e6), (10e6, 10e6)])
def test_a_b210_has_its_clock_for_two_channels_before_any_stream_opens(air, rate, clock):
    source = stock(air.address(), [0, 1], False)
    assert usrp.Rig(sources=[source], samp_rate=rate, rx_freq=FREQ).samp_rate == rate
    assert source.get_clock_rate(0) == clock


def test_a_rig_reads_the_rate_back(air, caplog):
    rig = usrp.Rig(sources=[stock(air.address(model="n210"), [0], False)], samp_rate=300e3,
                   rx_freq=FREQ)
    assert rig.samp_rate == pytest.approx(100e6 / 333) and "300300.3 S/s" in caplog.text


def test_a_source_does_not_sleep_while_it_awaits_its_start(air, monkeypatch):
    naps = []  # in ms. Python cannot read the value back.
    monkeypatch.setattr(gr.gr_python.block, "set_blkd_input_timer_value",
                        lambda block, nap: naps.append(nap))
    usrp.Rig(sources=[stock(air.address(), [0], False)], samp_rate=RATE, rx_freq=FREQ)
    assert naps == [1]


def test_a_sink_and_a_source_may_each_have_one_board_of_a_pair(air):
    address = air.address(model="n210", boards=2)
    rig = usrp.Rig([stock(address, [0], True)], [stock(address, [1], False)], samp_rate=RATE,
                   tx_freq=FREQ, rx_freq=FREQ)
    assert rig.settings["clock_source"] == ["internal", "mimo"]


def pull_the_cable(monkeypatch):
    def fail(*_):
        raise RuntimeError("EnvironmentError: IOError: usb tx2 transfer status: NO_DEVICE")

    monkeypatch.setattr(uhd.usrp_sink, "get_time_now", fail)
    monkeypatch.setattr(uhd.usrp_sink, "get_gain_range", fail)


def test_a_radio_that_stops_answering_costs_a_warning_or_one_error(air, monkeypatch):
    with Radio(air.address(), tx=Side(FREQ), samp_rate=RATE) as radio:
        pull_the_cable(monkeypatch)
        monkeypatch.setattr("gnuradio.spacetime.usrp._watch.REFRESH", 0)
        radio.write(np.ones((1, 100), np.complex64))
    (warning,) = radio.report()["warnings"]
    assert "no longer answers" in warning and "usb tx2" in warning
    with pytest.raises(OSError, match="cable. UHD says: usb tx2"):
        usrp.Rig([stock(air.address(), [0], True)], tx_freq=FREQ)


@pytest.mark.parametrize("tx, rx_channels", [(2, [1]), (1, [0, 1])])
def test_one_burst_leaves_an_idle_b210_whole_with_any_number_of_chains(air, tx, rx_channels):
    burst = np.zeros((tx, 3000), np.complex64)
    burst[0] = 0.25
    radio = Radio(air.address(), tx=Side(FREQ), rx=Side(FREQ, channels=rx_channels),
                  antennas=tx, samp_rate=RATE)
    with radio:
        radio.write(burst)
        radio.drain()
        wanted, heard = (time.monotonic() - radio.listening_since) * RATE, []
        for chunk in radio:
            heard.append(chunk.samples)
            if (wanted := wanted - chunk.samples.shape[1]) < 0:
                break
    assert list((np.abs(np.hstack(heard)) > 0.04).sum(axis=1)) == [3000] * len(rx_channels)
    assert (radio.report()["sent"], radio.report()["warnings"]) == (1, [])
    assert not air.path.exists()


def test_the_timer_pads_and_times_bursts_and_drops_the_rest():
    rig, ramp = paper_rig(), np.arange(1, 30_011)
    marks = [tag(4, "packet_len", pmt.from_long(20_000)), tag(2, "packet_len", pmt.intern("x")),
             tag(20_010, "packet_len", pmt.from_long(10_000))]
    timer = usrp.burst_timer(rig, 2, lead=0.5, padding=3)
    sinks = run_block(timer, [blocks.vector_source_c(ramp, tags=marks),
                              blocks.vector_source_c(-ramp)])
    expected = np.r_[np.pad(ramp[4:20_004], 3), np.pad(ramp[20_010:], 3)]
    for sink, sign in zip(sinks, (1, -1)):
        np.testing.assert_array_equal(sink.data(), sign * expected)
        assert tags_of(sink, "packet_len") == {0: 20_006, 20_006: 10_006}
        first, second = map(sum, tags_of(sink, "tx_time").values())
        assert first >= 0.5 and second - first > 20.006
    assert "outside a burst" in rig.said[0]
    assert timer.counts()["unconfirmed"] == 2  # no radio has answered


def test_a_wrong_length_or_message_costs_the_timer_no_other_burst():
    rig, ramp = paper_rig(), np.arange(1, 41)
    marks = [tag(offset, "packet_len", pmt.from_long(length))
             for offset, length in [(0, 2**40), (10, 25), (20, 20)]]
    timer = usrp.burst_timer(rig, 1, padding=0)
    events = [pmt.to_pmt({"event_code": 1, "time_spec": "x"}), pmt.to_pmt({"overflows": 1}),
              pmt.cdr(late_event(np.inf))]
    for message in pmt.PMT_T, *(pmt.cons(pmt.PMT_T, event) for event in events):
        timer._handle_event(message)
    (sink,) = run_block(timer, [blocks.vector_source_c(ramp, tags=marks)])
    np.testing.assert_array_equal(sink.data(), np.r_[ramp[10:20], np.zeros(15), ramp[20:]])
    assert tags_of(sink, "packet_len") == {0: 25, 25: 20}
    assert all(word in " ".join(rig.said) for word in ("async_msgs", "outside", "shorter"))
    faults = {"short_bursts": 1, "stray_samples": 10, "bad_events": 4}
    assert faults.items() <= timer.counts().items()


def test_the_timer_drops_a_burst_with_two_lengths_and_counts_one_that_is_cut_off():
    rig = paper_rig()
    marks = [tag(offset, "packet_len", length) for offset, length in [
        (0, pmt.from_long(4)), (0, pmt.from_long(5)), (4, pmt.from_uint64(1_000_000))]]
    timer = usrp.burst_timer(rig, 1, padding=0)
    (sink,) = run_block(timer, [blocks.vector_source_c(range(9), tags=marks)])
    assert sink.data() == [4, 5, 6, 7, 8] and "cut short" in rig.said[1]
    assert {"short_bursts": 1, "stray_samples": 4}.items() <= timer.counts().items()
    assert timer._free_at - 1000 * sum(tags_of(sink, "tx_time")[0]) < 10  # it awaits no more


def test_a_timer_that_is_gone_gets_no_events():
    """Publishing to a block that no longer exists throws, which in gr-uhd's thread aborts."""
    rig, events = paper_rig(), pmt.intern("async_msgs")
    sink = gr.basic_block("sink", None, None)
    sink.message_port_register_out(events)
    rig._sinks.append(sink)
    timer = usrp.burst_timer(rig, 1)
    assert pmt.length(sink.message_subscribers(events)) == 1
    del timer
    gc.collect()
    sink.message_port_pub(events, pmt.PMT_T)


def test_a_restart_is_no_overflow_and_leaves_the_buffers_wide(capfd):
    rig, graph = paper_rig(), gr.top_block()
    source = blocks.vector_source_c([])
    source.set_min_output_buffer(0, 1 << 15)
    rig._sources.append(source)
    aligner, timer = usrp.stream_aligner(rig, 1), usrp.burst_timer(rig, 1)
    graph.connect(source, aligner, timer, blocks.null_sink(gr.sizeof_gr_complex))
    for seconds in (1, 5):
        start = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(0))
        source.set_data([0] * 9, [tag(0, "rx_time", start), tag(3, "rx_time", pmt.PMT_T)])
        graph.run()
    assert aligner.counts() == {"overflows": 0, "samples_lost": 0, "bad_tags": 2}
    assert "max output buffer set to" not in "".join(capfd.readouterr())  # as they shrink


def test_the_aligner_ignores_a_bad_time():
    values = [pmt.PMT_T, pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(np.nan)),
              pmt.make_tuple(pmt.intern("x"), pmt.from_double(0)),
              pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(-0.5)),
              pmt.make_tuple(pmt.from_uint64(2**64 - 1), pmt.from_double(0))]
    marks = [tag(2 * index, "rx_time", value) for index, value in enumerate(values)]
    marks += [tag(3, "rx_time", pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(fraction)))
              for fraction in (0.5, 0.003)]
    rig = paper_rig()
    aligner = usrp.stream_aligner(rig, 1)
    (sink,) = run_block(aligner, [blocks.vector_source_c(range(9), tags=marks)])
    assert sink.data() == list(range(9)) and "rx_time" in rig.said[0]
    assert aligner.counts() == {"bad_tags": 6, "overflows": 0, "samples_lost": 0}


def test_the_aligner_drops_from_all_streams_what_one_has_lost():
    def source(*stretches):  # each sample's value is its time
        times = np.concatenate([np.arange(*stretch) for stretch in stretches])
        marks = [tag(int(np.flatnonzero(times == first)[0]), "rx_time",
                     pmt.make_tuple(pmt.from_uint64(first // 1000),
                                    pmt.from_double(first % 1000 / 1000)))
                 for first, _ in stretches]
        return blocks.vector_source_c(times, tags=marks)

    rig = paper_rig()
    aligner = usrp.stream_aligner(rig, 2)
    sinks = run_block(aligner, [source((100, 9000), (9000, 20_000), (20_500, 50_000)),
                                source((250, 30_000), (41_000, 50_000))])
    for sink in sinks:
        np.testing.assert_array_equal(sink.data(), np.r_[250:20_000, 20_500:30_000, 41_000:50_000])
        assert [sum(value) for value in tags_of(sink, "rx_time").values()] == [0.25, 20.5, 41]
    assert aligner.counts() == {"overflows": 2, "samples_lost": 11_500, "bad_tags": 0}
    assert rig.said[-1].startswith("2 times the receiver lost samples")


ACKS = [("burst_ack", end) for end in (11, 11, 12, 12, 13, 13)]


@pytest.mark.parametrize("events, fates", [
    (ACKS, {"sent": 3}),
    ([(name, when + 0.01) for name, when in ACKS], {"sent": 3}),
    ([("time_error", 10.1)] * 8 + ACKS, {"late": 1, "sent": 2}),
    ([("time_error", 11.5)] * 8 + ACKS[4:], {"late": 2, "sent": 1}),
    (ACKS[:2] + [("underflow", 11.3), ("time_error", 11.4)] + ACKS[4:],
     {"underflows": 1, "sent": 2}),
    (ACKS[:4] + [("seq_error_in_burst", 12.5)] + ACKS[4:], {"dropped": 1, "sent": 2}),
    (ACKS[:4], {"sent": 2, "unconfirmed": 1})])
def test_the_ledger_counts_bursts_and_not_events(events, fates):
    ledger = Ledger(channels=2)
    for start in (10, 11, 12):
        ledger.add(start, start + 0.999)
    for event in events:
        ledger.note(*event)
    assert ledger.settle(13 + PATIENCE + 0.1)
    assert {name: count for name, count in ledger.counts.items() if count} == {"bursts": 3, **fates}
