# SPDX-License-Identifier: GPL-3.0-or-later
"""compare, in a loop, between two programs, and through a recording."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.spacetime._plots import contest_plot

from radios import COMMAND, RADIO, air, start, virtual_usrp

__all__ = ["air", "start", "virtual_usrp"]  # fixtures

CODED, UNCODED = "wstc:code=133,171", "alamouti:code=none:mod=64qam"


def errors(outcome):
    return {(row["scheme"], row["backoff_db"]): row["packet_errors"]
            for row in json.loads(outcome.out)["results"]}


def test_a_loop_tells_a_strong_scheme_from_a_weak_one(air, command, tmp_path):
    radio = air.usrp(snr=26)
    outcome = command("compare", "--json", "--from", radio, "--schemes", CODED, UNCODED, to=radio,
                      packets=12, backoff="0,14", plot=tmp_path / "curves.svg", **RADIO)
    assert outcome.status == 0
    assert errors(outcome) == {(CODED, 0): 0, (CODED, 14): 0, (UNCODED, 0): 0, (UNCODED, 14): 12}
    rows = json.loads(outcome.out)["results"]
    assert [row["snr_db"] for row in rows] == pytest.approx([26, 12, 26, 12], abs=0.7)
    assert rows[0]["per_high"] == pytest.approx(1.96**2 / (12 + 1.96**2), rel=1e-3)  # Wilson
    assert rows[2]["goodput"] > rows[0]["goodput"] > rows[3]["goodput"] == 0
    picture = (tmp_path / "curves.svg").read_text()
    assert "packet error rate" in picture and "1e-1" in picture and "mathdefault" not in picture


def test_two_programs_share_a_plan(air, start, command):
    plan = {"schemes": "wstc,tcm-trstbc", "packets": 5, **RADIO}
    receiver = start(*COMMAND, "compare", "--json", "--from", air.usrp(), **plan)
    receiver.until(lambda: "listening" in receiver.err)
    sent = command("compare", to=air.usrp(fault="late"), **plan)  # loses bursts 1 and 8
    assert sent.status == 1 and "2 of 10 bursts" in sent.err
    assert receiver.wait() == 0
    assert errors(receiver) == {("wstc", 0): 1, ("tcm-trstbc", 0): 1}


def test_bursts_take_turns_so_a_fade_hits_all_schemes(command, tmp_path):
    recording, plan = tmp_path / "air.sigmf-meta", {"schemes": "wstc,alamouti", "packets": 10}
    assert command("compare", to=recording, **plan).status == 0
    notes = json.loads(recording.read_text())["annotations"]
    starts = [note["core:sample_start"] for note in notes]
    samples = np.memmap(recording.with_suffix(".sigmf-data"), np.complex64, "r+").reshape(-1, 2)
    samples[starts[6]:starts[12]] = 0
    assert errors(command("compare", "--json", "--from", recording, **plan)) == {
        ("wstc", 0): 3, ("alamouti", 0): 3}

    table = command("compare", "--from", recording, plot=tmp_path / "bars.png", **plan)
    assert "3.00e-01" in table.out and (tmp_path / "bars.png").stat().st_size
    other = command("compare", "--from", recording, schemes="wstc", packets=10)
    assert other.status == 1 and "14 packets were not of this comparison" in other.err


def test_the_two_ends_may_spell_the_plan_differently(command, tmp_path):
    typed, plain = "WSTC:Mod=8-PSK:code=(133, 171), TCM_TRSTBC", "wstc:code=133,171:mod=8psk"
    command("compare", to=tmp_path / "air", schemes=typed, packets=1)
    outcome = command("compare", "--json", "--from", tmp_path / "air", "--schemes", plain,
                      "tcm-trstbc", packets=1)
    assert errors(outcome) == {(plain, 0): 0, ("tcm-trstbc", 0): 0}


def test_a_trellis_of_ones_own_is_received(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "a.fsm", "b.fsm":
        (tmp_path / name).write_text("2 4 4\n0 2 0 2 1 3 1 3\n0 3 3 0 1 2 2 1\n")
    command("compare", to="air", schemes="wstc:trellis=a.fsm", packets=2)
    outcome = command("compare", "--json", "--from", "air", schemes="wstc:trellis=b.fsm", packets=2)
    assert errors(outcome) == {("wstc:trellis=b.fsm", 0): 0}
    both = command("compare", to="air", schemes="wstc:trellis=a.fsm,wstc:trellis=b.fsm")
    assert both.status == 2 and "only one trellis" in both.err


@pytest.mark.parametrize("flags, cause", [
    ({"schemes": "wstc,wstc"}, "twice"), ({"schemes": "magic"}, "magic"),
    ({"schemes": "wstc:colour=red"}, "colour"), ({"schemes": "wstc:delay=1.5"}, "whole number"),
    ({"schemes": "wstc:receiver=genie"}, "simulation"), ({"schemes": "wstc:tx=3"}, "--tx 3"),
    ({"schemes": "siso:mod=64qam", "tx": 8}, "would clip"), ({"log": "a.csv"}, "--from"),
    ({"packets": 0}, "--packets"), ({"packet_bytes": 4}, "--packet-bytes"),
    ({"backoff": -3}, "--backoff"), ({"plot": "a.png"}, "--from"), ({}, "--freq")], ids=str)
def test_bad_usage(air, command, flags, cause):
    outcome = command("compare", to=air.usrp(), **flags)
    assert outcome.status == 2 and cause in outcome.err


def test_a_name_in_the_picture_is_never_mathematics(tmp_path):
    row = {"scheme": r"sttc:trellis=$\x$.fsm", "rate": 2, "packet_errors": 0, "per_low": 0,
           "per_high": 0.1}
    contest_plot.draw(tmp_path / "bars.svg", [row], "")
    assert row["scheme"] in (tmp_path / "bars.svg").read_text()


def faded(name, snr_db, keep=None):
    """Puts each burst through a fade and noise of its own, and silences all but every `keep`th."""
    notes = json.loads(name.with_suffix(".sigmf-meta").read_text())["annotations"]
    samples = np.memmap(name.with_suffix(".sigmf-data"), np.complex64, "r+").reshape(-1, 2)
    for index, note in enumerate(notes):
        rng = np.random.default_rng(index)
        burst = samples[note["core:sample_start"]:][:note["core:sample_count"]]
        h, noise = (rng.standard_normal((n, 2, 2)) @ [1, 1j] / 2**0.5 for n in (2, len(burst)))
        burst[:] = (burst @ h) * (not keep or index % keep == 0) + noise * 0.5 / 10 ** (snr_db / 20)


def test_a_row_counts_the_same_alone_and_among_weaker_rows(command, tmp_path):
    plan = {"schemes": "wstc,wstc:mod=16qam,wstc:code=133,171:mod=16qam", "packets": 80}
    counts = []
    for keep in None, 3:
        command("compare", to=tmp_path / "air", **plan)
        faded(tmp_path / "air", 8, keep)
        outcome = command("compare", "--json", "--from", tmp_path / "air", **plan)
        counts.append(errors(outcome))
    assert 0 < counts[0]["wstc", 0] == counts[1]["wstc", 0] < counts[0]["wstc:mod=16qam", 0]
    assert json.loads(outcome.out)["effort"] is None


def test_rows_with_their_own_antennas_and_receiver_reach_a_figure(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["siso", "alamouti", "wstc", "wstc:receiver=hard-sic"]
    plan = {"schemes": ",".join(names), "packets": 40, "backoff": "0,3"}
    command("compare", to="air", **plan)
    notes = json.loads(Path("air.sigmf-meta").read_text())["annotations"]
    x = np.fromfile("air.sigmf-data", np.complex64).reshape(-1, 2)
    powers = [(abs(x[note["core:sample_start"]:][:note["core:sample_count"]]) ** 2).mean(0)
              for note in notes[:2]]
    assert powers == [pytest.approx([0.125, 0], rel=0.05), pytest.approx([0.0625] * 2, rel=0.05)]

    faded(tmp_path / "air", 13)
    outcome = command("compare", "--json", "--from", "air", out="air.json", csv="air.csv",
                      log="log.csv", log_channels="h.npy", **plan)
    lost = errors(outcome)
    assert lost["siso", 3] > lost["alamouti", 3] and lost[names[3], 3] > lost["wstc", 3]
    assert json.loads(Path("air.json").read_text()) == json.loads(outcome.out)
    table, log = (list(csv.DictReader(Path(name).read_text().splitlines()))
                  for name in ("air.csv", "log.csv"))
    assert [int(row["packet_errors"]) for row in table] == list(lost.values())
    assert [float(row["snr_db"]) for row in table] == pytest.approx([13, 10] * 4, abs=1)
    for (name, backoff), count in lost.items():
        outcomes = [row["outcome"] for row in log
                    if (row["row"], row["backoff_db"]) == (name, str(int(backoff)))]
        assert outcomes.count("ok") == 40 - count and 38 <= len(outcomes) <= 40

    command("sim", out="sim.json", snr="10,13", frames=50)
    assert command("plot", "air.json", "sim.json", out="both.svg", csv="both.csv").status == 0
    assert all(label in Path("both.svg").read_text()
               for label in ("siso, measured", "wstc, simulated"))
    assert "--ber" in command("plot", "air.json", "--ber", out="both.svg").err


def test_the_first_comparison_file_still_opens(command):
    stored = Path(__file__).parents[1] / "released/comparison-v1.json"
    curves = json.loads(command("plot", "--json", stored, csv="/dev/null").out)["curves"]
    assert [(curve["label"], len(curve["points"])) for curve in curves] == [
        ("siso, measured", 2), ("wstc, measured", 2)]


def test_a_sweep_sets_the_radios_gain_and_its_recording_counts_alike(air, command, tmp_path):
    radio, plan = air.usrp(snr=26), {"schemes": UNCODED, "packets": 4, "gain": "30,44"}
    live = command("compare", "--json", "--from", radio, to=radio, record=tmp_path / "air",
                   log=tmp_path / "log.csv", **plan, **RADIO)
    again = command("compare", "--json", "--from", tmp_path / "air", **plan)
    low, high = rows = json.loads(live.out)["results"]
    assert [(row["gain_db"], row["packet_errors"]) for row in rows] == [(30, 4), (44, 0)]
    assert high["snr_db"] - low["snr_db"] == pytest.approx(14, abs=1)
    assert json.loads(again.out)["results"] == rows
    times = [float(row["time"]) for row in csv.DictReader((tmp_path / "log.csv").open())]
    assert len(times) == 8 and times == sorted(times) and times[0] > 0.3
    assert "core:datetime" in (tmp_path / "air.sigmf-meta").read_text()
    assert "gain" in command("compare", to=radio, schemes="wstc", gain="-50,30", **RADIO).err
