# SPDX-License-Identifier: GPL-3.0-or-later
"""The reports of bursts, and how made-up ones are judged."""

import math
import types

import numpy as np
import pytest
from gnuradio import spacetime
from gnuradio.spacetime import BurstReport, Demodulator, Link, Modulator
from gnuradio.spacetime._arrays.losses import Loss
from gnuradio.spacetime._formats.transfer import Outcome
from gnuradio.spacetime._jobs.diagnosis import Diagnosis, advice

WHOLE, NOTHING = Outcome(bytes=900, sha256="0"), Outcome()


def lost(cause, evidence=math.nan, outcome="bad-payload", **link):
    packet = types.SimpleNamespace(link=Link(**link).settings) if outcome == "bad-payload" else None
    return BurstReport(0, 0, outcome, cause, evidence, 20, 5, 0, 1, packet)


def judge(reports, file=NOTHING, rate=None, stopping=False):
    diagnosis = Diagnosis()
    diagnosis.stopping = stopping
    for report in reports:
        diagnosis.add(report)
    return diagnosis.report(file, rate)


def test_every_burst_is_reported_once_with_its_packet(rng):
    x = Modulator().modulate(Link(), rng.bytes(1500))
    spoilt = x.copy()
    spoilt[:, 4000:9000] = Modulator().modulate(Link(), rng.bytes(1500))[:, 4000:9000]
    demodulator, reports = Demodulator(), []
    demodulator.watch(reports.append)
    packets = demodulator.demodulate(np.hstack([x, spoilt, x[:, :6000]]))
    demodulator.reset()
    assert [(report.number, report.outcome) for report in reports] == [
        (0, "ok"), (1, "bad-payload"), (2, "broken")]
    assert all(report.packet is packet for report, packet in zip(reports, [*packets, None]))
    assert reports[0].cause is None and reports[0].passes == packets[0].passes == 1
    assert {report.cause for report in reports[1:]} <= {row.name for row in spacetime.causes()}
    assert len(packets[0]) == 15
    demodulator.watch(None)
    assert len(demodulator.demodulate(x) + demodulator.flush()) == 1 and len(reports) == 3


@pytest.mark.parametrize("make", [Demodulator, spacetime.demodulator, spacetime.receiver])
def test_the_effort_follows_the_rate_unless_it_is_given(make):
    def effort(**settings):
        found = make(**settings).effort
        return found() if callable(found) else found

    assert effort() == 1 <= effort(samp_rate=25e6) < effort(samp_rate=1e5)
    assert (effort(effort=3, samp_rate=1e5), effort(effort=math.inf)) == (3, math.inf)
    for bad, error in (0, ValueError), (math.nan, ValueError), ("much", TypeError):
        with pytest.raises(error, match="effort"):
            make(effort=bad)


@pytest.mark.parametrize("counts, named", [
    ({}, []), ({"weak": 1}, ["weak"]), ({"motion": 9, "weak": 1}, ["motion"]),
    ({"weak": 4, "motion": 6}, ["motion", "weak"]),
    ({"weak": 5, "motion": 6, "clipping": 7}, ["clipping", "motion"]),
    ({"unknown": 9, "weak": 1}, ["unknown"]), ({"unknown": 5, "weak": 5}, ["weak"]),
    (dict.fromkeys(["weak", "motion", "clipping", "multipath", "low-rank"], 1), ["unknown"])])
def test_only_main_causes_are_named(counts, named):
    reports = [report for cause, count in counts.items() for report in [lost(cause)] * count]
    assert judge(reports)["causes"] == named


def test_what_cost_no_packet_is_no_loss():
    alarms = [lost("weak", 0, "bad-header"), lost("cut-short", outcome="broken")] * 5
    assert judge(alarms, WHOLE)["causes"] == []
    assert judge(alarms[1:2], stopping=True)["causes"] == []
    assert judge([*alarms, lost("motion")], WHOLE)["causes"] == ["motion"]  # a repeat was lost


@pytest.mark.parametrize("missing, named", [([(0, 300), (600, 900)], []), ([(3, 6)], ["unknown"])])
def test_bursts_that_were_not_found_have_an_unknown_cause(missing, named):
    assert judge([], Outcome(bytes=900, missing=missing))["causes"] == named


@pytest.mark.parametrize("cause, value, rate, text", [
    ("motion", 5e-4, 1e6, "500 Hz"), ("motion", 5e-4, None, "0.0005 cycles per sample"),
    ("clipping", 0.12, None, "12 %"), ("gain-change", -15, None, "-15.0 dB")])
def test_the_evidence_is_the_median_in_plain_units(cause, value, rate, text):
    report = judge([lost(cause, figure) for figure in (0, value, 9 * value, math.nan)], rate=rate)
    row, = report["cause_details"]
    assert (row["bursts"], row["evidence"]) == (4, value) and text in advice(report)[0]


@pytest.mark.parametrize("cause, link, named, unnamed", [
    ("weak", dict(mod="16qam"), "--mod qpsk", "--freq"),
    ("weak", dict(mod="bpsk"), "--gain", "--mod"),
    ("weak", dict(outcome="bad-header"), "--gain", "--mod"),
    ("motion", dict(scheme="tcm-trstbc", mod="qpsk"), "--freq", "--mod"),
    ("multipath", {}, "--samp-rate", "wrapped"),
    ("multipath", dict(scheme="cp-only"), "--guard", "--mod"),
    ("multipath", dict(scheme="alamouti"), "--scheme wstc", "--guard"),
    ("multipath", dict(tx=4, active=2), "no --active", "--guard"),
    ("low-rank", {}, "tcm-trstbc", "--gain"),
    ("low-rank", dict(scheme="tcm-trstbc"), "apart", "--scheme")], ids=str)
def test_a_cure_names_only_what_applies(cause, link, named, unnamed):
    cure = judge([lost(cause, **link)])["cause_details"][0]["cure"]
    assert named in cure and unnamed not in cure


def test_every_cause_has_a_cure_of_its_own():
    cures = {Loss(cause.name, 1, None, {}).cure(flags=False) for cause in spacetime.causes()}
    assert len(cures) == len(spacetime.causes())
