# SPDX-License-Identifier: GPL-3.0-or-later
"""check, on virtual rigs whose faults are known."""

import json

import numpy as np
import pytest

from radios import RADIO, air, virtual_usrp

__all__ = ["air", "virtual_usrp"]  # fixtures


def check(command, to=None, source=None, **flags):
    ends = (["--to", to] if to else []) + (["--from", source] if source else [])
    outcome = command("check", "--json", *ends, **flags)
    report = json.loads(outcome.out)
    assert outcome.status == (0 if report["sound"] else 1)
    report["trouble"] = {(item["subject"], item["status"]): item["text"]
                         for item in report["findings"] if item["status"] != "ok"}
    return report


def test_a_sound_loop_is_measured_rightly(air, command):
    heard = air.usrp(snr=24, cfo=0.004)
    report = check(command, heard, heard, gain=44.75 + 3, **RADIO)
    assert report["sound"] and not report["trouble"]
    # The path loses 6 dB, and each of two antennas has half of the power.
    np.testing.assert_allclose(report["links"]["gain_db"], np.full((2, 2), 3 - 6 - 3), atol=0.4)
    np.testing.assert_allclose(report["links"]["snr_db"], np.full((2, 2), 24 + 3 - 3), atol=1)
    assert report["links"]["cfo"] == pytest.approx(0.004, abs=1e-4)
    assert report["links"]["skew"] < 0.03


@pytest.mark.parametrize("skew, status", [(0.3, "warning"), (2.25, "failed")])
def test_skew_is_measured_and_judged(air, command, skew, status):
    report = check(command, air.usrp(model="n210", boards=2), air.usrp(skew=skew), **RADIO)
    assert report["links"]["skew"] == pytest.approx(skew, abs=0.03)
    assert list(report["trouble"]) == [("skew", status)]


def test_echoes_are_not_called_skew(air, command):
    heard = air.usrp(channel="rayleigh", taps=4)
    report = check(command, heard, heard, **RADIO)
    assert report["links"]["skew"] is None and report["links"]["echoes"] > 0.2
    assert not any("skew" in str(finding) for finding in report["findings"])


@pytest.mark.parametrize("keys, flags, subject, text", [
    ({"dead_tx": 1}, {}, "links", "transmit antenna 1 passes no signal"),
    ({"dead_rx": 0}, {}, "links", "receive antenna 0 passes no signal"),
    ({}, {"rx_gain": 60}, "clipping", "clips"),
    ({}, {"gain": 0}, "links", "no packet arrived"),
    ({"fault": "late"}, {}, "streaming", "1 of 5 bursts reached the radio after their time")],
    ids=str)
def test_a_fault_in_the_loop_is_named(air, command, keys, flags, subject, text):
    report = check(command, air.usrp(**keys), air.usrp(**keys), **RADIO, **flags)
    assert not report["sound"] and text in report["trouble"][subject, "failed"]


@pytest.mark.parametrize("fault, subject", [("no_pps", "PPS"), ("unlocked_ref", "reference")])
def test_a_fault_of_the_clocks_is_found_without_a_frequency(air, command, fault, subject):
    report = check(command, air.usrp(model="x310", boards=2, fault=fault))
    assert list(report["trouble"]) == [(subject, "failed")]


def test_without_a_frequency_it_opens_no_air(air, command):
    air.path.mkdir()  # so that any streamer would fail
    try:
        outcome = command("check", "--to", air.usrp(model="n210", boards=2), "--from", air.usrp())
    finally:
        air.path.rmdir()
    assert outcome.status == 0 and "2 boards agree" in outcome.out and "so far" in outcome.out


def test_a_receiver_alone_is_listened_to(air, command):
    report = check(command, source=air.usrp(snr=-10), gain=76, **RADIO)
    assert list(report["trouble"]) == [("clipping", "failed")] and report["links"] is None


@pytest.mark.parametrize("words, cause", [
    ([], "--to"), (["--to", "a.sigmf-meta"], "usrp:ARGS"),
    (["--to", "usrp:type=virtual", "--rx-gain", "3"], "--from"),
    (["--to", "usrp:type=virtual", "--tx", "0"], "--tx"),
    (["--to", "usrp:type=virtual+type=virtual"], "twice")])
def test_bad_usage(command, words, cause):
    outcome = command("check", *words)
    assert outcome.status == 2 and cause in outcome.err
