# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP under the stock UHD blocks alone: a wrong flowgraph must fail on it."""

import gc
import os
import shutil
import subprocess
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

from background import wait_until
from radios import COMMAND, FRAMES, FREQ, RADIO, RATE, Air, air, start, virtual_usrp

uhd = pytest.importorskip("gnuradio.uhd")
__all__ = ["air", "start", "virtual_usrp"]  # fixtures

LEAD = 0.6
PULSE = np.full(1500, 0.25, np.complex64)


def open_block(address, channels, transmit, freq=FREQ, lo_offset=RATE, rate=RATE):
    stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
    block = (uhd.usrp_sink(address + FRAMES, stream, "packet_len") if transmit
             else uhd.usrp_source(address + FRAMES, stream))
    block.set_samp_rate(rate)
    for port in range(len(channels)):
        block.set_center_freq(uhd.tune_request(freq, lo_offset), port)
        block.set_gain(block.get_gain_range(port).stop() / 2, port)
    return block


def tag(key, value):
    return gr.tag_utils.python_to_tag((0, pmt.intern(key), value, pmt.PMT_NIL))


def now(block, board=0):
    return block.get_time_now(board).get_real_secs()


def exchange(sink, source, rows, delay=0.05):
    """Sends a burst `delay` after the receiver starts. Returns what that heard."""
    graph = gr.top_block()
    begin = round(now(source) + LEAD, 3)
    seconds, fraction = divmod(begin + delay, 1)
    moment = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(fraction))
    tags = [tag("packet_len", pmt.from_long(len(rows[0]))), tag("tx_time", moment)]
    for port, row in enumerate(rows):
        graph.connect(blocks.vector_source_c(row, tags=tags), (sink, port))
    heard = [blocks.vector_sink_c() for _ in range(source.output_signature().max_streams())]
    for port, collector in enumerate(heard):
        graph.connect((source, port), blocks.head(8, int(0.1 * RATE)), collector)
    source.set_start_time(uhd.time_spec(begin))
    graph.run()
    graph.disconnect_all()
    return np.array([collector.data() for collector in heard])


def loud(samples):
    return np.flatnonzero(np.abs(samples) > 0.04)


def test_a_timed_burst_arrives_on_its_sample_with_the_stated_snr(air):
    address = air.address(snr=35)
    y = exchange(open_block(address, [0], True), open_block(address, [0], False), [PULSE])
    assert list(loud(y[0])) == list(range(12500, 14000))
    signal, noise = np.mean(np.abs(y[0, 12500:14000]) ** 2), np.var(y[0, :12000])
    assert 10 * np.log10(2 * signal / noise) == pytest.approx(35, abs=0.15)  # 2 samples a symbol


def test_a_late_burst_is_not_sent(air):
    address = air.address()
    y = exchange(open_block(address, [0], True), open_block(address, [0], False), [PULSE],
                 delay=-2 * LEAD)
    assert not loud(y[0]).size


def test_tuning_apart_gives_a_carrier_offset_and_then_silence(air):
    address = air.address()
    sink, source = open_block(address, [0], True, FREQ + 5e3), open_block(address, [0], False)
    burst = exchange(sink, source, [PULSE])[0, 12500:14000]
    assert np.angle(np.vdot(burst[:-1], burst[1:])) == pytest.approx(2 * np.pi * 5e3 / RATE, 0.01)
    sink.set_center_freq(FREQ + RATE)
    assert not loud(exchange(sink, source, [PULSE])).size


def test_too_much_gain_clips_and_an_lo_in_band_leaks(air):
    address = air.address()
    sink, source = open_block(address, [0], True), open_block(address, [0], False, lo_offset=0)
    sink.set_gain(80)
    y = exchange(sink, source, [PULSE])[0]
    assert np.abs(y.view(float)).max() == pytest.approx(1, abs=1e-3)
    assert abs(y[:12000].mean()) > 10 * y[:12000].std() / np.sqrt(12000)


def test_boards_agree_only_after_a_shared_pps(air):
    address = air.address(model="x310", boards=2)
    sink, source = open_block(address, [0, 2], True), open_block(address, [0], False)
    assert abs(now(sink, 1) - now(sink, 0)) > 10
    rows = [np.r_[PULSE, 0 * PULSE], np.r_[0 * PULSE, PULSE]]
    assert len(loud(exchange(sink, source, rows)[0])) == len(PULSE)  # board 1 was late

    sink.set_time_unknown_pps(uhd.time_spec(0.0))  # each board on its own internal PPS
    time.sleep(0.1)
    edges = sink.get_time_last_pps(0), sink.get_time_last_pps(1)
    assert [edge.get_frac_secs() for edge in edges] == pytest.approx([0, 0], abs=1e-9)
    assert np.median([abs(now(sink, 1) - now(sink, 0)) for _ in range(9)]) > 1e-4

    sink.set_time_source("external", uhd.ALL_MBOARDS)
    sink.set_time_unknown_pps(uhd.time_spec(0.0))
    assert list(loud(exchange(sink, source, rows)[0])) == list(range(12500, 15500))


def test_without_a_pps_uhd_gives_up(air):
    source = open_block(air.address(model="n210"), [0], False)  # it has no PPS of its own
    with pytest.raises(RuntimeError, match="No PPS detected"):
        source.set_time_unknown_pps(uhd.time_spec(0.0))


def test_a_b210_refuses_three_chains_and_too_high_a_rate(air):
    sink = open_block(air.address(), [0, 1], True)
    sink.start()
    with pytest.raises(RuntimeError, match="2 TX with 1 RX"):
        open_block(air.address(), [0], False).start()
    with pytest.raises(RuntimeError, match="30.72"):
        open_block(Air().address(), [0, 1], True, rate=40e6).start()


def test_several_channels_cannot_stream_now(air):
    source = open_block(air.address(), [0, 1], False)
    source.start()
    order = uhd.stream_cmd(uhd.STREAM_MODE_START_CONTINUOUS)
    order.stream_now = True
    with pytest.raises(RuntimeError, match="cannot stream now"):
        source.issue_stream_cmd(order)


def test_a_start_time_in_the_past_gives_no_samples(air):
    source = open_block(air.address(), [0], False)
    heard, graph = blocks.vector_sink_c(), gr.top_block()
    source.set_start_time(uhd.time_spec(now(source) - 1))
    graph.connect(source, heard)
    graph.start()
    time.sleep(0.4)
    graph.stop()
    graph.wait()
    assert not heard.data()


def test_setting_the_time_does_not_stop_a_stream(air):
    source = open_block(air.address(), [0], False)
    heard, graph = blocks.null_sink(gr.sizeof_gr_complex), gr.top_block()
    source.set_time_now(uhd.time_spec(1e6))
    graph.connect(source, heard)
    graph.start()
    try:
        wait_until(lambda: heard.nitems_read(0) > 0)
        source.set_time_now(uhd.time_spec(0.0))
        enough = heard.nitems_read(0) + 0.2 * RATE
        wait_until(lambda: heard.nitems_read(0) > enough)
    finally:
        graph.stop()
        graph.wait()


def test_a_profile_follows_the_sample_rate_however_it_is_spelt():
    def heard(channel):
        address = Air().address(channel=channel, snr="inf", serial="same")
        sink, source = open_block(address, [0], True), open_block(address, [0], False)
        return exchange(sink, source, [np.r_[PULSE, 0 * PULSE]])[0, 12500:14100]

    usual = heard("gsm-tu")
    assert np.abs(usual).max() > 0.01
    np.testing.assert_allclose(np.abs(heard("GSM_TU")), np.abs(usual), atol=2e-4)


@pytest.mark.parametrize("model, rate, gain", [
    ("n310", 200e3, (2 / 3) ** 2), ("n310", RATE, 1), ("b210", 61.44e6 / 307, 1)])
def test_an_odd_divider_droops_at_each_end(air, model, rate, gain):
    address = air.address(model=model, snr="inf")
    sink, source = (open_block(address, [0], way, rate=rate) for way in (True, False))
    y = exchange(sink, source, [np.r_[PULSE, PULSE * 1j ** np.arange(len(PULSE))]])[0]
    steady, quarter_rate = abs(y[loud(y)[0] + np.array([700, 2200])])
    assert quarter_rate / steady == pytest.approx(gain, abs=0.01)


def test_the_snr_sweeps_by_the_hosts_clock(air):
    address = air.address(snr=10, snr_to=30, snr_period=1)
    y = exchange(open_block(address, [0], True), open_block(address, [0], False), [0 * PULSE])[0]
    noise_db = 10 * np.log10(np.var(y[:24_000].reshape(8, -1), axis=1))
    assert 1 < np.ptp(noise_db) < 4.3  # 40 dB a second, perhaps with a turn


def test_all_antennas_hear_one_interferer():
    address = Air().address(sir=0, interferer_duty=0.25, interferer_length=200, snr="inf")
    sink, source = open_block(address, [0, 1], True), open_block(address, [0, 1], False)
    y = exchange(sink, source, [0 * PULSE] * 2)
    assert np.mean(abs(y) > 1e-3) == pytest.approx(0.25, abs=0.02)
    np.testing.assert_allclose(abs(y[0]), abs(y[1]), atol=2e-4)


@pytest.mark.parametrize("model, clock", [("n210", 100e6), ("x310", 200e6), ("n310", 125e6)])
def test_rates_are_the_clock_over_an_integer(air, model, clock):
    rate = open_block(air.address(model=model), [0], False, rate=1.234e6).get_samp_rate()
    assert rate == pytest.approx(clock / round(clock / 1.234e6), rel=1e-12)


@pytest.mark.parametrize("keys, cause", [
    ({"model": "e310"}, "model=e310"), ({"boards": 2}, "each B210"), ({"boards": "x"}, "boards=x"),
    ({"fault": "late:slow"}, "fault=late:slow"), ({"snr": "nan"}, "snr=nan"),
    ({"air": "a/b"}, "air=a/b"), ({"channel": "sunny"}, "sunny"), ({"dead_rx": 9}, "dead_rx"),
    ({"delay_spread": 50}, "in seconds"), ({"interferer_duty": 0.5}, "needs sir"),
    ({"recv_buff_size": 0}, "recv_buff_size=0"), ({"snr_to": "inf"}, "snr_to=inf")])
def test_a_bad_address_is_refused_by_name(air, keys, cause):
    with pytest.raises(RuntimeError, match=cause):
        open_block(air.address(**keys), [0], False)


def test_the_air_is_private_and_goes_with_its_last_user(air):
    sinks = [open_block(air.address(serial=name), [0], True) for name in "ab"]
    assert all(sink.start() for sink in sinks)
    assert air.path.stat().st_mode & 0o777 == 0o600
    for left in (1, 0):
        sinks.pop()
        gc.collect()
        assert air.path.exists() == bool(left)


def test_a_killed_transmitter_leaves_nothing_behind(air, start, tmp_path):
    (tmp_path / "file").write_bytes(bytes(1_000_000))
    source = open_block(air.address(), [0], False)
    source.start()
    source.stop()
    sender = start(*COMMAND, "tx", "file", to=air.usrp(serial="victim"), **RADIO)
    wait_until(lambda: np.abs(source.finite_acquisition(2000) or [0]).max() > 0.04)
    sender.process.kill()
    sender.wait()
    heir = open_block(air.address(serial="heir"), [0, 1], True)  # withdraws what was queued
    y = exchange(heir, source, [0 * PULSE, 0 * PULSE])
    assert y.size and not loud(y).size


def test_the_air_of_killed_programs_is_swept_up(air, start):
    listener = start(*COMMAND, "rx", "--from", air.usrp(), **RADIO)
    listener.until(air.path.exists)
    listener.process.kill()
    listener.wait()
    open_block(Air().address(), [0], True).start()
    assert not air.path.exists()


def test_uhds_own_tools_find_it(air, virtual_usrp):
    if not shutil.which("uhd_usrp_probe"):
        pytest.skip("uhd_usrp_probe is not installed")
    probe = subprocess.run(["uhd_usrp_probe", "--args", air.address(model="n310")], text=True,
                           env={**os.environ, "UHD_MODULE_PATH": str(virtual_usrp)},
                           capture_output=True, check=True, timeout=60)
    assert "Virtual N310" in probe.stdout and probe.stdout.count("RX Frontend:") == 4
