# SPDX-License-Identifier: GPL-3.0-or-later
"""tx and rx on virtual boards, in two processes, with and without faults."""

import json

import pytest

from radios import COMMAND, RADIO, air, start, virtual_usrp

__all__ = ["air", "start", "virtual_usrp"]  # fixtures


@pytest.fixture
def file(tmp_path, rng):
    (tmp_path / "sent").write_bytes(rng.bytes(14_000))  # 10 packets
    return tmp_path / "sent"


def listen(start, address, **flags):
    receiver = start(*COMMAND, "rx", "--json", "--from", address, out="copy", **RADIO, **flags)
    receiver.until(lambda: "Listening" in receiver.err)
    return receiver


@pytest.mark.parametrize("sender, listener, tx", [
    ([{"model": "n210", "boards": 2}], [{"model": "b210"}], 2),
    ([{"serial": "a"}, {"serial": "b"}], [{"model": "x310", "boards": 2}], 4),
    ([{"model": "n310"}], [{"serial": "c"}, {"serial": "d"}], 4)],
    ids=["n210s-b210", "b210s-x310s", "n310-b210s"])
def test_a_file_crosses_between_processes(air, start, command, file, sender, listener, tx):
    def address(devices, **usual):
        return "usrp:" + "+".join(air.address(**{**usual, **keys}) for keys in devices)

    receiver = listen(start, address(listener, serial="rx", channel="rayleigh", seed=1), tx=tx)
    sent = command("tx", file, "--json", to=address(sender, serial="tx"), tx=tx, **RADIO)
    assert (sent.status, sent.err) == (0, "")
    assert json.loads(sent.out)["radio"]["sent"] == 10
    assert receiver.wait() == 0
    assert json.loads(receiver.out)["packets_ok"] == 10
    assert (file.parent / "copy").read_bytes() == file.read_bytes()
    assert not air.path.exists()


@pytest.mark.parametrize("fault, count, message", [
    ("late", "late", "3 of 20 bursts reached the radio after their time"),
    ("underflow", "underflows", "3 of 20 bursts ran out of samples")])
def test_lost_bursts_are_explained_and_a_repeat_fills_the_gaps(air, start, command, file, fault,
                                                               count, message):
    receiver = listen(start, air.usrp())
    sent = command("tx", file, "--json", to=air.usrp(fault=fault), repeat=2, **RADIO)
    assert sent.status == 1 and message in sent.err and len(sent.err.splitlines()) == 1
    assert json.loads(sent.out)["radio"][count] == 3
    assert receiver.wait() == 0
    assert (file.parent / "copy").read_bytes() == file.read_bytes()


def test_parity_carries_a_file_over_an_overflow_in_one_pass(air, start, command, tmp_path, rng):
    (tmp_path / "sent").write_bytes(rng.bytes(36_000))  # over a second, with no pause
    receiver = listen(start, air.usrp(fault="overflow"))
    assert command("tx", tmp_path / "sent", to=air.usrp(), parity=20, **RADIO).status == 0
    assert receiver.wait() == 0 and json.loads(receiver.out)["recovered_bytes"] > 0
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "sent").read_bytes()


def test_overflows_are_counted_and_explained(air, command):
    heard = command("rx", "--json", "--from", air.usrp(fault="overflow"), duration=1.5, **RADIO)
    radio = json.loads(heard.out)["radio"]
    assert heard.status == 1 and "the receiver lost samples (overflow)" in heard.err
    assert radio["overflows"] >= 1 and radio["samples_lost"] == 5000 * radio["overflows"]


@pytest.mark.parametrize("fault, message", [
    ("no_pps", "board 1 (Virtual X310) sees no PPS"),
    ("unlocked_ref", "board 1 (Virtual X310) does not lock to its external reference")])
def test_a_faulty_rig_sends_nothing_and_says_why(air, command, file, fault, message):
    sent = command("tx", file, to=air.usrp(model="x310", boards=2, fault=fault), **RADIO)
    assert sent.status != 0 and message in sent.err and len(sent.err.splitlines()) == 1


@pytest.mark.parametrize("flags, cause", [
    ({"freq": None}, "--freq"), ({"freq": "inf"}, "not a number"), ({"tx": 4}, "has 2"),
    ({"channels": "0,0"}, "named once"), ({"channels": "0"}, "tx=2"), ({"antenna": "RX2"}, "TX/RX"),
    ({"subdev": "Z:9"}, "A:A A:B"), ({"samp_rate": 0}, "samp_rate=0")], ids=str)
def test_bad_flags_get_one_message(air, command, file, flags, cause):
    given = {name: value for name, value in {**RADIO, **flags}.items() if value is not None}
    sent = command("tx", file, to=air.usrp(), **given)
    assert (sent.status, sent.out, len(sent.err.splitlines())) == (2, "", 1)
    assert cause in sent.err


def test_ctrl_c_ends_rx_with_its_report(air, start):
    receiver = listen(start, air.usrp())
    assert receiver.interrupt() == 1
    assert json.loads(receiver.out)["packets_ok"] == 0 and not air.path.exists()


def test_ctrl_c_while_a_radio_starts_stops_its_flowgraph(air, command, monkeypatch):
    """One that runs on would hang the process when it is collected."""
    from gnuradio.spacetime.usrp._radio import Radio

    radios = []

    def interrupt(radio, _):
        radios.append(radio)
        raise KeyboardInterrupt

    monkeypatch.setattr(Radio, "_start_receiving", interrupt)
    assert command("rx", "--from", air.usrp(), **RADIO).status == 130
    left = vars(radios[0]).get("_graph")
    if left:
        left.stop()
    assert not left
