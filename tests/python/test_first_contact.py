# SPDX-License-Identifier: GPL-3.0-or-later
"""What UHD's source says that real radios do, and that the set-up survives it."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.spacetime import usrp
from gnuradio.spacetime.cli import radio_flags
from gnuradio.spacetime.usrp import _clocks, _devices, _host
from gnuradio.spacetime.usrp._devices import Side
from gnuradio.spacetime.usrp._radio import Radio
from gnuradio.spacetime.usrp._sounding import Levels

from radios import FREQ, RADIO, RATE, air, virtual_usrp
from test_check import check
from test_usrp import late_event, paper_rig, stock

__all__ = ["air", "virtual_usrp"]  # fixtures


def burst(antennas, samples):
    return np.full((antennas, samples), 0.25, np.complex64)


def take(radio, samples):
    heard = []
    for chunk in radio:
        heard.append(chunk.samples)
        if (samples := samples - chunk.samples.shape[1]) < 0:
            return np.hstack(heard)


def test_several_b210s_hear_a_burst_on_the_same_sample(air):
    both = "+".join(air.address(serial=name) for name in "ab")
    with Radio(air.address(), tx=Side(FREQ), samp_rate=RATE) as sender:
        with Radio(both, rx=Side(FREQ), samp_rate=RATE) as receiver:
            sender.write(burst(1, 1000))
            sender.drain()
            heard = take(receiver, (time.monotonic() - receiver.listening_since) * RATE)
    starts = (np.abs(heard) > 0.06).argmax(axis=1)
    assert len(starts) == 4 and starts[0] > 0 and len(set(starts)) == 1


@pytest.mark.parametrize("model, rate, advice", [
    ("n310", 1e6, "1.25M"), ("n210", 4e6, "6.25M"), ("n210", 20e6, "25M"), ("n310", 1.25e6, None),
    ("x310", 1e6, None)])
def test_an_odd_divider_brings_a_better_rate(air, caplog, model, rate, advice):
    usrp.Rig([stock(air.address(model=model), [0], True)], samp_rate=rate, tx_freq=FREQ)
    assert f"such as {advice} " in caplog.text if advice else not caplog.text


def test_check_warns_of_an_odd_divider_and_holds_a_bug_report(air, command):
    report = check(command, air.usrp(model="n310"), freq=FREQ)
    assert list(report["trouble"]) == [("sample rate", "warning")]
    assert "1.25M" in report["trouble"]["sample rate", "warning"]
    assert {"gr_spacetime", "gnuradio", "uhd", "python", "system"} == set(report["versions"])
    assert report["buffers"]["rmem_max"] > 0 and report["buffers"]["wmem_max"] > 0
    assert report["devices"]["transmitter"][0]["info"]["mboard_id"] == "Virtual N310"
    assert report["radios"]["transmitter"]["master_clock_rate"] == 125e6


def test_a_stall_costs_an_n310_only_the_bursts_that_were_already_timed(air):
    with Radio(air.address(model="n310", fault="stall"), tx=Side(FREQ), samp_rate=RATE) as radio:
        for _ in range(80):
            radio.write(burst(1, 5000))
    assert radio.report()["late"] > 10 and radio.report()["sent"] > 10


def test_the_schedule_moves_once_for_each_spell_of_trouble():
    rig = paper_rig()
    rig._watch.now = lambda: 0.0
    timer = usrp.burst_timer(rig, 1, lead=0.5)
    assert [timer._schedule(999) for _ in range(2)] == [500, 1500]
    for when in (0.6, 0.7, 2.9):
        timer._handle_event(late_event(when))
    assert timer._schedule(999) == 3000
    timer._handle_event(late_event(3.1))
    assert timer._schedule(999) == 4500


@pytest.mark.parametrize("frames", [{}, {"num_send_frames": 16, "num_recv_frames": 16}], ids=str)
def test_a_b210_bridges_a_pause_only_with_more_frames_than_its_own(air, frames):
    with Radio(air.address(fault="pause", **frames), tx=Side(FREQ), rx=Side(FREQ), antennas=2,
               samp_rate=RATE) as radio:
        radio.write(burst(2, int(1.2 * RATE)))
        take(radio, 1.1 * RATE)
    assert (radio.report()["underflows"] > 0) == (radio.report()["overflows"] > 0) == bool(frames)


@pytest.mark.parametrize("model", ["n310", "b210"])
def test_a_missing_reference_is_a_finding_whether_uhd_throws_or_not(air, command, monkeypatch,
                                                                    model):
    monkeypatch.setattr(_clocks, "REFERENCE_WAIT", 0.1)
    report = check(command, air.usrp(model=model, fault="unlocked_ref"), clock_source="external",
                   **RADIO)
    assert list(report["trouble"]) == [("reference", "failed")]
    assert "REF IN" in report["trouble"]["reference", "failed"] and report["devices"]["transmitter"]


def test_a_source_is_not_set_twice_nor_changed_unnoticed():
    """Setting it resets an X310's clocks, and an N310 changes its reference to suit its PPS."""
    now, calls = {"clock": "internal", "time": "internal"}, []
    block = SimpleNamespace(
        get_clock_source=lambda _: now["clock"], get_time_source=lambda _: now["time"],
        set_clock_source=lambda name, _: calls.append(name),
        set_time_source=lambda name, _: now.update(clock=name, time=name))
    with pytest.raises(ValueError, match="does not go with time_source='external'"):
        _clocks._choose_sources([_clocks.Board(0, block, 0, "n310")], "internal", "external")
    assert not calls


def test_a_slow_reference_is_waited_for(air, command):
    assert check(command, air.usrp(fault="slow_ref"), clock_source="external")["sound"]


def test_reception_goes_on_after_a_restart_that_came_too_late(air):
    with Radio(air.address(fault="late_restart"), rx=Side(FREQ), samp_rate=RATE) as radio:
        take(radio, 1.1 * RATE)
    report = radio.report()
    assert report["restarts"] >= 1 and report["samples_lost"] > RATE
    assert any("started again" in warning for warning in report["warnings"])


def test_check_names_usb_2(air, command, monkeypatch, tmp_path):
    for port, serial, speed in (("1-1", "other", 5000), ("1-2", "31A", 480)):
        (tmp_path / port).mkdir()
        (tmp_path / port / "serial").write_text(f"{serial}\n")
        (tmp_path / port / "speed").write_text(f"{speed}\n")
    monkeypatch.setattr(_host, "USB_DEVICES", tmp_path)
    assert list(check(command, air.usrp(serial="31A"))["trouble"]) == [("USB", "warning")]
    assert not check(command, air.usrp(serial="other"))["trouble"]


def test_check_names_small_socket_buffers_only_for_a_radio_on_a_network(air, command, monkeypatch):
    monkeypatch.setattr(_host, "buffer_limits", lambda: {"rmem_max": 212992, "wmem_max": 1 << 25})
    assert not check(command, air.usrp(model="x310"))["trouble"]
    describe = _devices.Device.describe
    monkeypatch.setattr(_devices.Device, "describe",
                        lambda device: {**describe(device), "link": "network"})
    assert "net.core.rmem_max=" in check(command, air.usrp())["trouble"]["buffers", "warning"]


def test_the_opening_of_a_real_radio_is_announced(air, command, capfd, monkeypatch):
    radio_flags.announce("type=b200")
    assert "Opening usrp:type=b200" in capfd.readouterr().err
    announced = []
    monkeypatch.setattr(radio_flags, "announce", announced.append)
    check(command, air.usrp())
    command("tx", __file__, to=air.usrp(), tx=4, **RADIO)
    assert announced == [air.address()] * 2


@pytest.mark.parametrize("model, width", [("b210", 3.5 * RATE), ("x310", 40e6)])
def test_only_a_b210s_filter_is_narrowed(air, model, width):
    rig = usrp.Rig(sources=[stock(air.address(model=model), [0], False)], samp_rate=RATE,
                   rx_freq=FREQ)
    assert rig.settings["rx_bandwidth"] == [width]


def test_a_transient_at_the_start_is_no_clipping():
    levels = Levels(1, settling=150)
    for samples in (4 * burst(1, 100), np.hstack([4 * burst(1, 50), burst(1, 50)])):
        levels.add(samples)
    assert list(levels.peak) == [0.25]
