# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmark's bookkeeping and its checks. No speed is asserted here."""

import json
import os

import pytest
from gnuradio import spacetime
from gnuradio.spacetime._bench import timing
from gnuradio.spacetime.cli.commands import bench


@pytest.fixture(autouse=True)
def one_sample(monkeypatch):
    monkeypatch.setattr(bench, "ROUNDS", 1)
    monkeypatch.setattr(timing, "TURN_SECONDS", 0)


def test_every_row_passes_its_check_and_has_a_ratio(command):
    cores = os.sched_getaffinity(0)
    outcome = command("bench", "--json")
    assert outcome.status == 0, outcome.err
    rows = json.loads(outcome.out)["rows"]
    assert {"wstc-16", "trstbc-64", "receiver", "emulator"} <= {row["name"] for row in rows}
    for row in rows:
        assert row["rate"] > 0 and row["ratio"] == pytest.approx(row["rate"] / row["peer_rate"])
    assert os.sched_getaffinity(0) == cores


def test_only_chooses_rows(command):
    out = command("bench", only="^siso").out
    assert "siso-64" in out and "gr-fec" in out and "wstc" not in out


@pytest.mark.parametrize("pattern, cause", [("(", "regular expression"), ("polar", "wstc-16")])
def test_only_must_match_a_row(command, pattern, cause):
    outcome = command("bench", only=pattern)
    assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err


def test_wrong_output_gets_no_figure(command, monkeypatch):
    decode = spacetime.Link.decode
    monkeypatch.setattr(spacetime.Link, "decode", lambda *arguments: decode(*arguments)[:, ::-1])
    outcome = command("bench", only="^siso")
    assert (outcome.status, outcome.out) == (1, "") and "siso-64" in outcome.err


def test_work_takes_turns_and_keeps_its_best_sample():
    figures = iter([1, 7, 3, 2, 2, 5])
    first, second = (timing.Work(name, "", lambda: next(figures)) for name in "ab")
    assert timing.best_figures([first, second, first], range(3)) == {first: 3, second: 7}
