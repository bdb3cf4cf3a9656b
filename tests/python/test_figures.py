# SPDX-License-Identifier: GPL-3.0-or-later
"""Descriptions of figures and tables, and the figures command."""

import json

import numpy as np
import pytest
from gnuradio.spacetime import Channel, Link, Simulator, theory
from gnuradio.spacetime import _figures as papers

MINE = """\
title: Größer
flags: --scheme wstc --tx 2 --rx 2 --bits 64
snr: 1:2:41  # YAML would read this in base 60
frames: 3000
curves:
  - flags: --code "5, 7" --delay=2
    sim: small
    outage: limit
"""

ITERATING = """\
flags: --scheme pi-nstc --code 5,7 --mod bpsk --tx 2 --rx 2 --bits 32 --iterations 3
frames: 2000
"""


@pytest.fixture
def make(command, tmp_path):
    def run(text, *words, encoding="utf-8", **flags):
        path = tmp_path / "mine.yml"
        path.write_bytes(text.encode(encoding))
        return command("figures", path, "--quick", *words, out=tmp_path / "out", **flags)
    return run


def curves(outcome):
    assert (outcome.status, outcome.err) == (0, "")
    return json.loads(outcome.out)["figures"][0]["curves"]


def test_every_result_of_the_papers_has_a_valid_description(command):
    listed = json.loads(command("figures", "--list", "--json").out)["figures"]
    wanted = {"cc-table": [1, 2], "cc-fig": [5, *range(7, 15)], "gc-fig": range(4, 8),
              "kc-fig": range(2, 7), "sl-table": [1, 2, 3], "sl-fig": range(3, 9),
              "zg-fig": range(6, 10)}
    assert [each["name"] for each in listed] == [
        f"{kind}{number}" for kind, numbers in wanted.items() for number in numbers]
    assert [path.stem for path in papers.find("ZG")] == [f"zg-fig{n}" for n in range(6, 10)]


def test_a_figure_shows_what_sim_and_the_theory_give(make, tmp_path):
    simulated, outage = curves(make(MINE, "--json", format="svg"))
    link, channel = Link("wstc", tx=2, bits=64, code="5,7", delay=2), Channel(tx=2, rx=2)
    points = [Simulator(link, channel).run(snr, frames=300, errors=30)
              for snr in simulated["snr_db"]]
    assert simulated["wer"] == [point.wer for point in points]
    assert points[-1].frame_errors < 15 <= points[-2].frame_errors
    assert outage["wer"][1] == pytest.approx(theory.outage(channel, 2, 3).values[0], rel=0.05)
    assert "Größer" in (tmp_path / "out/mine.svg").read_text()


def test_the_counts_are_kept_for_plot_and_a_changed_description_gets_its_own(
        make, command, tmp_path):
    make(MINE)
    assert make(MINE.replace("delay=2", "delay=3")).status == 0
    kept = list((tmp_path / "out/results").iterdir())
    report = json.loads(command("plot", *kept, "--json", csv=tmp_path / "all.csv").out)
    assert sorted(curve["label"] for curve in report["curves"]) == ["--delay 2", "--delay 3"]


def test_a_line_for_each_iteration(make):
    text = ITERATING + "snr: 0\ncurves:\n  - {sim: IC, iterations: 1 3}\n  - sim: last\n"
    first, third, last = curves(make(text, "--json"))
    assert third["label"] == "IC, 3 iterations" and first["wer"] > third["wer"] == last["wer"]


def test_a_snapshot_freezes_the_channel_of_its_frame(make):
    text = ITERATING + "snr: -3\nsnapshot: 4\nshow: ber\ncurves:\n  - sim: IC\n"
    curve, = curves(make(text, "--json"))
    h = Channel(tx=2, rx=2).run(np.zeros((5, 2, 1)), 0)[1][4]
    link = Link("pi-nstc", code="5,7", mod="bpsk", tx=2, bits=32, iterations=3)
    point = Simulator(link, Channel(h)).run(-3, frames=200)
    assert curve["ber"] == [iteration.ber for iteration in point.iterations] and point.ber > 0


def test_a_table(make, tmp_path):
    text = "show: block_diversity\nflags: --mod bpsk\ncolumns: {four: --tx 4, eight: --tx 8}\n"
    out = make(text + "rows:\n  =small: --code 5,7\n").out
    assert out.split()[-3:] == ["=small", "3*", "4"]
    assert (tmp_path / "out/mine.csv").read_text() == ",four,eight\n'=small,3,4\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_description_is_read_however_it_is_saved(tmp_path, encoding):
    text = MINE.replace("\n", "\r\n\r\n").replace("snr: ", "SNR:\xa0").replace("wstc", "WSTC")
    (tmp_path / "mine.yml").write_bytes(text.encode(encoding))
    figure = papers.read(tmp_path / "mine.yml")
    assert (figure.title, figure.snrs[:2]) == ("Größer", [1, 3])
    assert figure.entries[0].experiment.link.code == "5,7"


@pytest.mark.parametrize("old, new, cause", [
    ("frames", "frame", "line 4: 'frame' is unknown"),
    ("3000", "0", "line 4: 0 must be at least 1"),
    ("frames: 3000", "snr: 3", "line 4: 'snr' is given twice"),
    ("frames: 3000", "snapshot: 0", "a snapshot can show only"),
    ("1:2:41", "[1, 2]", "line 3: text is expected"),
    ("--delay=2", "--delay", "line 6: --delay needs a value"),
    ("--delay=2", "--out x", "'--out' is not a flag of a link or a channel"),
    ("--delay=2", "--taps 3 --receiver wmf-psp", "line 6: "),
    ("outage:", "shortage:", "'shortage' is unknown"),
    ("outage: limit", "iterations: 2", "only 0 iterations"),
    ("    sim", "\tsim", "line 7 is not valid YAML"),
    (MINE, "[" * 5000, "nested too deeply"),
    (MINE, "", "empty"),
], ids=lambda text: text[:20])
def test_a_mistake_gets_one_message_before_any_work(make, tmp_path, old, new, cause):
    status, out, err = make(MINE.replace(old, new))
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
    assert not (tmp_path / "out").exists()


def test_a_legacy_code_page_is_not_guessed(make):
    assert "save it as UTF-8" in make(MINE, encoding="cp1252").err
