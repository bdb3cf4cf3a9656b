# SPDX-License-Identifier: GPL-3.0-or-later
"""The shipped flowgraphs, as GRC compiles them, on the virtual USRP."""

import importlib.util
import socket

import pytest

from radios import COMMAND, RADIO, air, start, virtual_usrp

__all__ = ["air", "start", "virtual_usrp"]  # fixtures

PACKET = 1500


def script(name):
    return importlib.util.find_spec(f"gnuradio.spacetime.examples.usrp_{name}").origin


def addresses(air, end, keys):
    if keys is None:
        return {f"address{n}": air.address(serial=f"{end}{n}") for n in range(2)}
    return {"address": air.address(serial=end, **keys)}


@pytest.mark.parametrize("sender, listener", [
    ({"model": "b210"}, {"model": "n210", "boards": 2}),
    ({"model": "n210", "boards": 2}, {"model": "n310"}),
    ({"model": "x310", "boards": 2}, {"model": "x310"}),
    (None, None)], ids=["b210-n210s", "n210s-n310", "x310s-x310", "two_b210s"])
def test_a_file_crosses_from_transmitter_to_receiver(air, start, tmp_path, rng, sender, listener):
    kind, data, copy = "" if sender else "_two_b210s", rng.bytes(4 * PACKET + 7), tmp_path / "copy"
    (tmp_path / "sent").write_bytes(data)
    receiver = start(script("receive" + kind), out_file=copy, **addresses(air, "rx", listener),
                     **RADIO)
    receiver.until(copy.exists)

    def send():
        transmitter = start(script("transmit" + kind), in_file="sent",
                            **addresses(air, "tx", sender), **RADIO)
        assert transmitter.wait() == 0 and "bursts" not in transmitter.err

    # The flowgraph does not say when it listens, so a first sending may come too early.
    for _ in range(5):
        send()
        if copy.stat().st_size:
            receiver.until(lambda: copy.read_bytes().endswith(data[-7:]))
            if copy.read_bytes().endswith(data):
                break
    assert copy.read_bytes().endswith(data)
    assert receiver.interrupt() == 0 and not air.path.exists()


def test_the_transmitter_explains_late_bursts_before_it_ends(air, start, tmp_path):
    (tmp_path / "sent").write_bytes(bytes(3 * PACKET))
    transmitter = start(script("transmit"), in_file="sent", address=air.address(fault="late"),
                        **RADIO)
    assert transmitter.wait() == 0
    assert "1 of 3 bursts reached the radio after their time" in transmitter.err


@pytest.mark.parametrize("name", ["transmit", "transceiver", "station"])
def test_nothing_transmits_without_a_frequency(air, start, name):
    program = start(script(name), address=air.address())
    assert program.wait() != 0 and "x_freq must be given" in program.err


def test_one_datagram_crosses_the_idle_transceiver(air, start, rng):
    with socket.socket(type=socket.SOCK_DGRAM) as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    transceiver = start(script("transceiver"), address=air.address(), port=port, lead=0.2,
                        **RADIO)
    datagram = rng.bytes(12_000)
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.settimeout(3)  # far longer than a burst takes, so each is alone on the air

        def echoed():
            client.sendto(datagram, ("127.0.0.1", port))
            try:
                return client.recv(20_000) == datagram
            except socket.timeout:
                return False

        transceiver.until(echoed)
    assert transceiver.interrupt() == 0


def test_the_monitor_runs_and_explains_overflows(air, start, tmp_path, monkeypatch):
    pytest.importorskip("gnuradio.qtgui")
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (tmp_path / "sent").write_bytes(bytes(4 * PACKET))
    monitor = start(script("monitor"), address=air.address(fault="overflow"), **RADIO)
    monitor.until(lambda: "lost samples (overflow)" in monitor.err)
    assert start(*COMMAND, "tx", "sent", to=air.usrp(), **RADIO).wait() == 0
    assert monitor.interrupt() == 0
