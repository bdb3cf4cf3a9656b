# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem's blocks in flowgraphs."""

import collections
import subprocess
import sys
import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, spacetime, trellis

from flowgraphs import Frames, chain, frame_source, random_payloads, run, tag, wait, wait_for

LINK = spacetime.Link("wstc", tx=2, rx=2)
TCM = spacetime.Link("tcm-trstbc", tx=2, rx=2, code="tcm16", mod="qpsk")
RATE = 1e6


def air(link=LINK, snr=30, channel="awgn", **settings):
    emulated = spacetime.burst_channel(channel, tx=link.tx, rx=link.rx, **settings)
    return spacetime.mimo_channel(emulated, snr)


def as_pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


def listen(top, block, port):
    """Gives a function that lists the port's messages so far."""
    store = blocks.message_debug()
    top.msg_connect(block, port, store, "store")
    return lambda: [pmt.to_python(store.get_message(n)) for n in range(store.num_messages())]


def demodulate(samples, tags=()):
    """The demodulator after it has heard samples (2, count), and its payloads."""
    demodulator, received = spacetime.demodulator(), Frames(np.uint8)
    top = chain(demodulator, received)
    for port, row in enumerate(samples):
        top.connect(blocks.vector_source_c(row, tags=list(tags)), (demodulator, port))
    run(top)
    return demodulator, received


def bursts(payloads):
    return [spacetime.Modulator().modulate(LINK, payload) for payload in payloads]


def clock_tags(offset, seconds):
    time = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))
    return [tag(offset, "rx_time", time), tag(offset, "rx_rate", RATE)]


@pytest.mark.parametrize("most_items", [61, 100_000])
@pytest.mark.parametrize("link, taps", [(LINK, 1), (TCM, 3)])
def test_payloads_of_every_size_cross_an_unknown_channel(link, taps, most_items):
    payloads = random_payloads([1, 1500, 65535, 20])
    received = Frames(np.uint8)
    run(chain(frame_source(payloads), spacetime.modulator(link),
              air(link, 35, "rayleigh", taps=taps, cfo=0.01, ppm=20, random_phase=True),
              spacetime.demodulator(), received), most_items)
    assert received.as_bytes() == payloads


def test_one_packet_leaves_an_idle_transmitter_whole_and_tagged():
    transmitter, antennas = spacetime.transmitter(LINK, padding=50), Frames(np.complex64, ports=2)
    payload, = random_payloads([5000])
    expected = np.pad(bursts([payload])[0], ((0, 0), (50, 50)))
    top = chain(transmitter, antennas)
    top.start()
    try:
        transmitter.send(as_pdu(payload, tx_time=(3, 0.25), packet_len=1))
        wait_for(lambda: all(len(sink.data()) == expected.shape[1] for sink in antennas.sinks))
    finally:
        top.stop()
        top.wait()
    np.testing.assert_array_equal([antennas.frames(port)[0] for port in range(2)], expected)
    assert antennas.tags("tx_time") == [(0, (3, 0.25))]


def test_the_hierarchical_blocks_carry_pdus_and_report_on_them():
    payloads = random_payloads([100, 65535, 1])
    transmitter, receiver = spacetime.transmitter(LINK), spacetime.receiver(symbols=True)
    symbols = Frames(np.complex64)
    top = chain(transmitter, air(snr=20, cfo=0.004), receiver, symbols)
    out, reports = listen(top, receiver, "out"), listen(top, receiver, "report")
    for payload in payloads:
        transmitter.send(payload)
    transmitter.finish()
    run(top)
    assert [vector.tobytes() for _, vector in out()] == payloads
    assert len(symbols.frames()) == receiver.counts()["packets_ok"] == 3
    report = reports()[1]
    assert (report["bytes"], report["crc_ok"], report["scheme"]) == (65535, True, "wstc")
    assert report["snr_db"] == out()[1][0]["snr_db"] == pytest.approx(20, abs=1.5)
    assert report["cfo"] == pytest.approx(0.004, abs=1e-4)
    assert (len(report["h"]), len(report["response"]), len(report["noise_var"])) == (4, 64, 2)


def test_a_fast_sender_is_held_back_and_loses_nothing():
    count = 70_000  # more than the queue can hold
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
    queue, counter = spacetime.pdu_queue(), blocks.null_sink(1)
    top = chain(blocks.null_source(1), blocks.head(1, 4 * count), spacetime.byte_framer(4), to_pdu)
    top.msg_connect(to_pdu, "pdus", queue, "in")
    run(chain(queue, counter, top=top))
    assert (counter.nitems_read(0), queue.dropped_frames()) == (4 * count, 0)


def test_a_waiting_sender_lets_python_run_and_is_freed_by_stop():
    queue = spacetime.pdu_queue()
    top = chain(queue, blocks.throttle(1, 1e5), blocks.null_sink(1))
    top.start()
    sent = []
    packet = as_pdu(bytes(10_000))
    sender = threading.Thread(target=lambda: [sent.append(queue.send(packet)) for _ in range(1000)])
    sender.start()
    wait_for(lambda: len(sent) >= 64)
    sender.join(0.2)
    held = len(sent)
    top.stop()
    top.wait()
    sender.join(60)
    assert held < len(sent) == 1000


def test_a_sender_that_cannot_be_held_back_is_told(capfd):
    queue, packet = spacetime.pdu_queue(), as_pdu(b"x")
    for _ in range((1 << 16) + 3):
        queue.send(packet)
    assert queue.dropped_frames() == 3
    assert "the queue is full" in "".join(capfd.readouterr())


def test_bad_messages_are_counted_and_the_next_packet_leaves():
    transmitter, antennas = spacetime.transmitter(LINK), Frames(np.complex64, ports=2)
    bad = [pmt.PMT_T, pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1])), b"", bytes(65536),
           pmt.cons(pmt.PMT_T, pmt.init_u8vector(1, [1]))]
    for message in [*bad, b"good"]:
        transmitter.send(message)
    transmitter.finish()
    run(chain(transmitter, antennas))
    assert (transmitter.dropped_frames(), len(antennas.frames())) == (len(bad), 1)


def test_a_python_block_that_publishes_none_is_only_counted():
    sender = gr.basic_block("sender", None, None)
    sender.message_port_register_out(pmt.intern("out"))
    queue = spacetime.pdu_queue()
    sender.message_port_sub(pmt.intern("out"), pmt.cons(queue.alias_pmt(), pmt.intern("in")))
    sender.message_port_pub(pmt.intern("out"), None)
    assert queue.dropped_frames() == 1


def test_the_link_and_the_constellation_can_change():
    modulator, demodulator = spacetime.modulator(LINK), spacetime.demodulator()
    modulator.set_link(TCM)
    with pytest.raises(ValueError, match="ports need tx=2"):
        modulator.set_link(spacetime.Link(tx=3))
    for message in (pmt.intern("16qam"), pmt.intern("nonsense"), pmt.from_long(3)):
        modulator._post(pmt.intern("mod"), message)
    top = chain(frame_source([b"one"]), modulator, air(), demodulator, Frames(np.uint8))
    reports = listen(top, demodulator, "report")
    run(top)
    assert [(r["scheme"], r["mod"], r["crc_ok"]) for r in reports()] == [
        ("tcm-trstbc", "16qam", True)]
    assert modulator.dropped_frames() == 2


@pytest.mark.parametrize("shared", [True, False])
def test_a_users_trellis_is_received_only_with_its_tables(shared, tmp_path):
    trellis.fsm(1, 2, [0o13, 0o17]).write_fsm_txt(str(tmp_path / "own.fsm"))
    link = spacetime.Link("wstc", tx=2, rx=2, trellis=tmp_path / "own.fsm")
    demodulator, received = spacetime.demodulator(tables=link if shared else None), Frames(np.uint8)
    run(chain(frame_source([b"own"]), spacetime.modulator(link), air(), demodulator, received))
    assert received.as_bytes() == [b"own"] * shared
    assert demodulator.counts()["unsupported"] == (not shared)


def test_after_an_overflow_the_broken_burst_is_dropped_and_the_next_is_timed():
    payloads = random_payloads([1500] * 3)
    first, second, third = bursts(payloads)
    before = np.hstack([first, second[:, :second.shape[1] // 2]])
    after = np.hstack([np.zeros((2, 100)), third])
    tags = clock_tags(0, 5.0) + clock_tags(before.shape[1], 7.5)
    demodulator, received = demodulate(np.hstack([before, after]), tags)
    assert received.as_bytes() == payloads[::2]
    assert (demodulator.counts()["gaps"], demodulator.dropped_frames()) == (1, 1)
    times = [sum(time) for _, time in received.tags("rx_time")]
    assert times == pytest.approx([5.0, 7.5 + 100 / RATE], abs=3 / RATE)


def test_a_time_tag_that_continues_the_stream_costs_nothing():
    payloads = random_payloads([1500])
    tags = clock_tags(0, 5.9995) + clock_tags(1000, 5.9995 + 1000 / RATE)
    demodulator, received = demodulate(bursts(payloads)[0], tags)
    assert (received.as_bytes(), demodulator.counts()["gaps"]) == (payloads, 0)


def test_bad_samples_do_not_stop_the_demodulator():
    demodulator, received = demodulate(np.hstack([np.full((2, 500), np.nan), *bursts([b"good"])]))
    assert (received.as_bytes(), demodulator.counts()["bad_samples"]) == ([b"good"], 1000)


START = clock_tags(0, 5.0)[0].value


@pytest.mark.parametrize("times, rates, cause", [
    (["noon"], [RATE], "rx_time must"), ([(1, 2, 3)], [RATE], "rx_time must"),
    ([pmt.make_tuple(pmt.from_uint64(5), pmt.from_double(np.nan))], [RATE], "rx_time must"),
    ([START, clock_tags(0, 6.0)[0].value], [RATE], "rx_time is repeated"),
    ([START], [RATE, 2 * RATE], "rx_rate is repeated"),
    *(([START], [rate], "rx_rate must") for rate in ("fast", -1.0, np.nan, np.inf))], ids=str)
def test_a_bad_clock_tag_is_counted_and_costs_only_the_time(times, rates, cause, capfd):
    first, second = bursts([b"untimed", b"timed"])
    tags = [*(tag(0, "rx_time", time) for time in times), *(tag(0, "rx_rate", r) for r in rates)]
    demodulator, received = demodulate(np.hstack([first, np.zeros((2, 500)), second]),
                                       tags + clock_tags(first.shape[1] + 400, 9.0))
    assert (received.as_bytes(), demodulator.dropped_frames()) == ([b"untimed", b"timed"], 1)
    assert [offset for offset, _ in received.tags("rx_time")] == [len(b"untimed")]
    assert "".join(capfd.readouterr()).count(cause) == 1


def test_a_sample_rate_may_be_an_integer():
    tags = [tag(0, "rx_time", START), tag(0, "rx_rate", int(RATE))]
    _, received = demodulate(np.pad(bursts([b"timed"])[0], ((0, 0), (1000, 0))), tags)
    times = [sum(time) for _, time in received.tags("rx_time")]
    assert times == pytest.approx([5.001], abs=3 / RATE)


def test_the_adapter_follows_the_snr_and_drops_bad_reports():
    transmitter, channel = spacetime.transmitter(TCM), air(TCM, snr=30)
    receiver, adapter = spacetime.receiver(), spacetime.adaptive_modulation(TCM)
    top = chain(transmitter, channel, receiver)
    top.msg_connect(receiver, "report", adapter, "report")
    top.msg_connect(adapter, "mod", transmitter, "mod")
    reports = listen(top, receiver, "report")

    def arrives_as(mod):
        transmitter.send(bytes(200))
        return [(r["mod"], r["crc_ok"]) for r in reports()[-1:]] == [(mod, True)]

    top.start()
    try:
        for bad in (pmt.PMT_T, pmt.make_dict(), pmt.to_pmt({"sinr_db": np.nan, "crc_ok": True})):
            adapter._post(pmt.intern("report"), bad)
        wait_for(lambda: arrives_as("32cross"))
        channel.set_snr(3)
        wait_for(lambda: arrives_as("qpsk"))
    finally:
        top.stop()
        top.wait()
    assert adapter.dropped_frames() == 3


def test_the_adaptive_example_changes_its_constellation():
    from gnuradio.spacetime.examples.adaptive_loopback import adaptive_loopback

    top = adaptive_loopback()
    top.strobe.set_period(3)
    reports = listen(top, top.receiver, "report")
    top.start()
    try:
        wait_for(lambda: top.receiver.counts()["packets_ok"] >= 300)
    finally:
        top.stop()
        top.wait()
    arrived = collections.Counter(report["mod"] for report in reports() if report["crc_ok"])
    assert len(arrived) >= 3


def test_packets_flow_again_after_an_unlock_or_a_restart():
    transmitter, receiver = spacetime.transmitter(LINK), spacetime.receiver()
    top = chain(transmitter, air(), receiver)
    out = listen(top, receiver, "out")
    payloads = random_payloads([300, 3000] * 10)
    lasts = [b"first run", bytes(65535)]
    for last in lasts:
        top.start()
        try:
            for payload in payloads:
                transmitter.send(payload)
                top.lock()
                top.unlock()
            transmitter.send(last)
            wait_for(lambda: last in [vector.tobytes() for _, vector in out()])
        finally:
            top.stop()
            top.wait()
    assert {vector.tobytes() for _, vector in out()} <= {*payloads, *lasts}


def test_frames_lost_to_an_unlock_are_counted():
    modulator, heard = spacetime.modulator(LINK), blocks.null_sink(gr.sizeof_gr_complex)
    queue, slow = spacetime.pdu_queue(), blocks.throttle(gr.sizeof_gr_complex, 1e5)
    top = chain(queue, modulator, slow, heard)
    top.connect((modulator, 1), blocks.null_sink(gr.sizeof_gr_complex))
    queue.send(as_pdu(bytes(65535)))
    top.start()
    wait_for(lambda: heard.nitems_read(0) > 0)
    top.lock()
    top.unlock()
    top.stop()
    top.wait()
    assert modulator.dropped_frames() == 1


def test_an_unlock_inside_a_payload_spoils_no_other():
    transmitter, receiver = spacetime.transmitter(LINK), spacetime.receiver()
    top = chain(transmitter, air(), receiver)
    out = listen(top, receiver, "out")
    receiver._demodulator.set_max_noutput_items(1)  # so that a payload leaves slowly
    long, short = random_payloads([30_000, 10])
    transmitter.send(long)
    top.start()
    wait_for(lambda: receiver._demodulator.nitems_written(0) > 1)
    top.lock()
    top.unlock()
    transmitter.send(short)
    transmitter.finish()
    wait(top)
    assert [vector.tobytes() for _, vector in out()] in ([long, short], [short])


def test_finish_outlasts_an_unlock_but_not_the_end_of_the_run():
    transmitter, antennas = spacetime.transmitter(LINK), Frames(np.complex64, ports=2)
    queue = transmitter._queue
    top = chain(transmitter, antennas)
    transmitter.finish()
    top.start()
    wait_for(lambda: not queue.nmsgs(pmt.intern("system")))  # the scheduler has heard
    top.lock()
    top.unlock()
    wait(top)
    top.start()
    for count in (1, 2):
        transmitter.send(b"x")
        wait_for(lambda: queue.nitems_written(0) == count)
    transmitter.finish()
    wait(top)


def test_the_receiver_counts_bad_tags():
    receiver, top = spacetime.receiver(tx=1, rx=1), gr.top_block()
    top.connect(blocks.vector_source_c([0] * 9, tags=[tag(0, "rx_time", "noon")]), receiver)
    run(top)
    assert receiver.dropped_frames() == 1


def test_a_thread_may_send_and_finish_while_the_flowgraph_restarts():
    queue, enough = spacetime.pdu_queue(), threading.Event()
    top = chain(queue, blocks.null_sink(1))

    def send():
        while not enough.is_set():
            queue.send(pmt.PMT_T)
            queue.finish()

    sender = threading.Thread(target=send)
    sender.start()
    try:
        for _ in range(50):
            run(top)
    finally:
        enough.set()
        sender.join()
    assert queue.dropped_frames() > 0  # the fault would be a crash


def test_a_report_has_every_field_of_a_packet():
    transmitter, receiver = spacetime.transmitter(LINK), spacetime.receiver()
    top = chain(transmitter, air(), receiver)
    reports = listen(top, receiver, "report")
    transmitter.send(b"hello")
    transmitter.finish()
    run(top)
    (report,) = reports()
    (packet,) = spacetime.Demodulator().demodulate(spacetime.Modulator().modulate(LINK, b"hello"))
    assert set(packet._asdict()) - set(report) == {"payload", "link", "symbols"}
    assert (report["samples"], report["retried"]) == (packet.samples, False)


@pytest.mark.parametrize("settings", [
    dict(tx=2, words=64), dict(tx=1, words=1024, bits=4096), dict(tx=1, words=1025, bits=4096),
    dict(tx=3, words=3072, bits=4096), dict(scheme="vblast", tx=8), dict(tx=9)], ids=str)
def test_the_modulator_takes_a_link_that_carries_any_payload(settings):
    def works(function, *arguments):
        try:
            return bool(function(*arguments))
        except ValueError:
            return False

    link, modulator = spacetime.Link(**settings), spacetime.Modulator()
    carries = any(works(modulator.samples, link, size) for size in range(1100))
    assert works(spacetime.modulator, link) == carries


def test_doppler_costs_a_burst_no_response_per_sample():
    program = """if True:
        import re
        from gnuradio import blocks, gr, spacetime
        sender, top = spacetime.transmitter(spacetime.Link("tcm-trstbc", tx=4)), gr.top_block()
        air = spacetime.mimo_channel(spacetime.burst_channel("itu-ped-b", tx=4, doppler=1e-7), 30)
        for port in range(4):
            top.connect((sender, port), (air, port), blocks.null_sink(8))
        sender.send(bytes(4000))
        sender.finish()
        top.run()
        assert air.dropped_frames() == 0
        print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])"""
    assert int(subprocess.check_output([sys.executable, "-c", program], timeout=120)) < 400_000


def test_every_burst_has_an_outcome_and_the_old_port_only_its_own():
    whole, = bursts(random_payloads([1500]))
    receiver, top = spacetime.receiver(), gr.top_block()
    for port, row in enumerate(np.hstack([whole, whole[:, :6000]])):
        top.connect(blocks.vector_source_c(row, tags=clock_tags(0, 5.0)), (receiver, port))
    outcomes, reports = listen(top, receiver, "outcome"), listen(top, receiver, "report")
    run(top)
    (good, cut), (report,) = outcomes(), reports()
    assert set(good) == {*spacetime.BurstReport._fields, "rx_time"}
    assert (good["outcome"], good["cause"], good["packet"]["bytes"]) == ("ok", None, 1500)
    assert (cut["outcome"], cut["cause"], cut["packet"]) == ("broken", "cut-short", None)
    assert good["rx_time"] == report["rx_time"] and report["passes"] == 1


@pytest.mark.parametrize("given, tagged, rate", [(None, 1e5, 1e5), (2e5, 1e5, 2e5), (None, "x", 0)])
def test_the_default_effort_follows_the_rate_tag_unless_a_rate_is_given(given, tagged, rate):
    receiver, top = spacetime.receiver(1, samp_rate=given), gr.top_block()
    top.connect(blocks.vector_source_c([0] * 99, tags=[tag(7, "rx_rate", tagged)]), receiver)
    run(top)
    assert receiver.effort() == spacetime.Demodulator(tx=1, samp_rate=rate).effort
