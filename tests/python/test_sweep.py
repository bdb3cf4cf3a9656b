# SPDX-License-Identifier: GPL-3.0-or-later
"""Ranges of frames, result files, and their pictures and tables."""

import csv
import json
import random
import resource
import signal
from pathlib import Path

import numpy as np
import pytest
from background import COMMAND, PATIENCE, saved_frames, started, wait_until
from gnuradio.spacetime import Channel, Link, Simulator
from gnuradio.spacetime._sweep import Experiment, Sweep, Threads, read_result
from gnuradio.spacetime._sweep._tally import Tally
from gnuradio.spacetime._plots.curves import Curve
from gnuradio.spacetime.cli.running import run_to_end
from hypothesis import HealthCheck, given, settings, strategies

LINK = "--scheme wstc --tx 2 --rx 2 --bits 64".split()
KEPT = Path(__file__).parents[1] / "released/result-v1.json"


@pytest.fixture
def sim(command):
    def run(**flags):
        status, out, err = command("sim", *LINK, "--json", **flags)
        assert (status, err) == (0, "")
        return json.loads(out)["points"]
    return run


@pytest.fixture
def out(tmp_path):
    return tmp_path / "result.json"


def count(bit_errors, first, frames, errors):
    """What the simulator does with a range, given each frame's bit errors."""
    done = wrong = wrong_bits = 0
    while done < frames and not 0 < errors == wrong:
        wrong += bit_errors[first + done] > 0
        wrong_bits += bit_errors[first + done]
        done += 1
    return done, wrong, wrong_bits


@pytest.mark.parametrize("seed", range(60))
def test_ranges_that_finish_in_any_order_give_the_counts_of_one_run(seed):
    dice = random.Random(seed)
    wer, errors, slots = dice.choice([0, 0.01, 0.3, 1]), dice.choice([0, 1, 30]), 1 + seed % 12
    bit_errors = [dice.randint(1, 9) * (dice.random() < wer) for _ in range(5000)]
    tally = Tally(0, 5000, errors, count(bit_errors, 0, dice.choice([0, 40]), errors))
    running = []
    while not tally.done:
        while len(running) < slots and (part := tally.take(seconds=dice.randint(1, 200), least=2)):
            running.append(part)
        part = running.pop(dice.randrange(len(running)))
        counts = count(bit_errors, *part[1:])
        tally.add(part, counts, seconds=counts[0])
    assert tally.counts == count(bit_errors, 0, 5000, errors)


def test_many_slots_are_filled_but_not_far_past_the_last_error():
    tally = Tally(0, 10**9, 100, (1000, 10, 10))
    tally.add(tally.take(seconds=1, least=100), (100, 1, 1), seconds=1)
    parts = list(iter(lambda: tally.take(seconds=1, least=100), None))
    assert 10_000 <= parts[-1].first + parts[-1].frames <= 12_000 and len(parts) > 80


def test_a_result_extends_to_more_frames_errors_and_snrs(sim, out):
    sim(snr="0,9", frames=500, errors=20, out=out, threads=1)
    more = dict(snr="0,4,9", frames=3000, errors=70)
    points = sim(**more, out=out, threads=3)
    assert points == sim(**more) == json.loads(out.read_text())["points"]
    assert points[0]["frame_errors"] == 70 and points[2]["frames"] == 3000


def test_stored_counts_are_used_and_never_dropped(sim, out):
    sim(snr="0,3", frames=200, out=out)
    stored = json.loads(out.read_text())
    stored["points"][0]["bit_errors"] += 1
    out.write_text(json.dumps(stored))
    point, = sim(snr=0, frames=50, out=out)
    assert (point["frames"], point["bit_errors"]) == (200, stored["points"][0]["bit_errors"])
    assert saved_frames(out) == [200, 200]


@pytest.mark.parametrize("other, cause", [
    (dict(seed=1), "seed is 0 there, but 1 here"),
    (dict(rice=2), "rice is unset there"),
    (dict(receiver="wmf-psp"), "receiver is 'mmse-psp' there"),
])
def test_another_experiment_is_refused(sim, command, out, other, cause):
    sim(snr=0, frames=20, out=out)
    before = out.read_bytes()
    status, _, err = command("sim", *LINK, out=out, **other)
    assert (status, out.read_bytes()) == (2, before) and cause in err


@pytest.mark.parametrize("change, cause", [
    (dict(version="0.0.1"), "version is '0.0.1' there"),
    (dict(format_version=2), "newer"),
    (dict(format="notes"), "not a result"),
    (dict(points=[dict(snr_db=0, frames=5, frame_errors=6, bit_errors=6)]), "point 1"),
])
def test_a_foreign_file_is_left_alone(sim, command, out, change, cause):
    sim(snr=0, frames=20, out=out)
    text = json.dumps({**json.loads(out.read_text()), **change})
    out.write_text(text)
    status, _, err = command("sim", *LINK, out=out)
    assert (status, out.read_text()) == (2, text) and cause in err


def test_measured_channels_count_by_their_contents(sim, command, out, tmp_path):
    for name, matrix in ("a", np.eye(2)), ("moved", np.eye(2)), ("other", np.ones((2, 2))):
        np.save(tmp_path / name, matrix[None])
    sim(snr=0, frames=20, out=out, channel=tmp_path / "a.npy")
    sim(snr=0, frames=30, out=out, channel=tmp_path / "moved.npy")
    (tmp_path / "other.npy").replace(tmp_path / "moved.npy")
    status, _, err = command("sim", *LINK, out=out, channel=tmp_path / "moved.npy")
    assert status == 2 and "SHA-256" in err


@pytest.mark.parametrize("channel", [
    dict(channel=[[1, 0.3j], [0.1, -1]]), dict(path_delays=[0], samp_rate=1e6, doppler=1 / 3e3)])
def test_an_experiment_travels_as_text(channel):
    sent = Experiment(Link("wstc", tx=2), Channel(tx=2, rx=2, **channel))
    arrived = Experiment.unpacked(sent.packed)
    x = np.ones((2, 2, 9))
    assert arrived.link.settings == sent.link.settings
    assert np.array_equal(arrived.channel.run(x, 5)[0], sent.channel.run(x, 5)[0])


@pytest.mark.parametrize("stop, status", [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_a_stopped_run_resumes(sim, out, stop, status):
    endless = "--snr 0,60 --frames 1e12 --errors 30 --threads 1 --json --out".split()
    with started(*COMMAND, "sim", *LINK, *endless, out) as process:
        wait_until(lambda: len(saved_frames(out)) == 2)
        process.send_signal(getattr(signal, stop))
        report, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == status
    assert stop == "SIGKILL" or [point["snr_db"] for point in json.loads(report)["points"]] == [0]
    frames = saved_frames(out)[1] + 100
    first, second = sim(snr="0,60", frames=frames, errors=30, out=out)
    assert [first] == sim(snr=0, errors=30) and second["frames"] == frames


def test_a_full_disk_keeps_the_earlier_file_and_shows_the_new_points(sim, command, out):
    sim(snr="0:1:30", frames=20, out=out)
    before, limits = out.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before), limits[1]))
    try:
        status, report, err = command("sim", *LINK, "--json", snr=-1, frames=20, out=out)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, err) == (1, f"gr_spacetime: {out}: File too large\n")
    assert out.read_bytes() == before and list(out.parent.iterdir()) == [out]
    assert json.loads(report)["points"][0]["frames"] == 20


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_the_first_format_is_read_however_it_is_saved(out, encoding):
    out.write_text(KEPT.read_text().replace(": 1000,", ": 1e3,"), encoding, newline="\r\n")
    result = read_result(out)
    assert result.counts == {0: (1000, 782, 15894, 782), 9: (1000, 7, 56, 7)}
    assert (result.points[1].wer, result.points[1].ber) == (0.007, 56 / 64_000)


VALUES = strategies.recursive(
    strategies.none() | strategies.booleans() | strategies.integers() | strategies.floats()
    | strategies.text(max_size=5) | strategies.sampled_from([10**400, "\ud800"]),
    lambda inner: strategies.lists(inner) | strategies.dictionaries(strategies.text(), inner),
    max_leaves=3)


@settings(derandomize=True, deadline=None, database=None, max_examples=150,
          suppress_health_check=list(HealthCheck))
@given(strategies.data(), VALUES)
def test_a_damaged_file_is_exported_or_refused(command, out, data, value):
    document = json.loads(KEPT.read_text())
    part = data.draw(strategies.sampled_from(
        [document, document["link"], document["channel"], document["points"][0]]))
    part[data.draw(strategies.sampled_from([*part, "iterations"]))] = value
    out.write_text(json.dumps(document))
    status, _, err = command("plot", out, KEPT, "--json", csv=out.with_suffix(".csv"))
    assert (status, err.count("\n")) in [(0, 0), (2, 1)]


def test_csv_keeps_numbers_as_numbers_and_text_as_text(command, out):
    document = json.loads(KEPT.read_text())
    document["channel"] |= {"channel": "=1+1.npy", "@name": "-x\x1b"}
    out.write_text(json.dumps(document))
    assert command("plot", out, csv=out.with_suffix(".csv")).status == 0
    first, second = csv.DictReader(out.with_suffix(".csv").read_text().splitlines())
    assert (first["channel"], first["'@name"], first["code"]) == ("'=1+1.npy", r"'-x\x1b", "23,35")
    assert float(first["ebn0_db"]) == pytest.approx(-3.0103) and second["frame_errors"] == "7"


def test_plot_names_curves_by_what_sets_them_apart(sim, command, out):
    sim(snr="0,5,40", frames=100, out=out, receiver="wmf-psp")
    picture = out.with_suffix(".svg")
    assert command("plot", KEPT, out, "--ebn0", out=picture, title=r"$\oops$").status == 0
    for text in ">--receiver mmse-psp<", ">--receiver wmf-psp<", "Eb/N0", r"$\oops$", "upper limit":
        assert text in picture.read_text()


@pytest.mark.parametrize("suffix, start", [(".png", b"\x89PNG"), (".PDF", b"%PDF")])
def test_plot_formats(command, out, suffix, start):
    assert command("plot", KEPT, "--ber", out=out.with_suffix(suffix)).status == 0
    assert out.with_suffix(suffix).read_bytes().startswith(start)


def test_plot_never_replaces_its_input(command):
    status, _, err = command("plot", KEPT, csv=KEPT)
    assert status == 2 and "already in use" in err


def test_a_crossing_is_straight_on_the_logarithmic_plot():
    curve = Curve("", [0, 2, 4], [1e-1, 1e-3, 0])
    assert curve.crossing(1e-2) == pytest.approx(1) and curve.crossing(1e-4) is None


def test_the_loss_of_the_last_worker_is_told_once(capfd):
    class Fickle(Threads):
        census = iter([0, 0, 1, 1])

        def collect(self):
            self.threads = next(self.census)
            self.has_room = self.threads > 0

    pool = Fickle(1)
    pool.has_room = False
    assert run_to_end([Sweep(Experiment.fitted({}, {}), [5], 1, 0)], pool)
    assert capfd.readouterr().err.count("no workers") == 1


def test_counts_may_be_typed_as_floats():
    simulator = Simulator(Link(bits=64), Channel(tx=2, rx=2))
    assert simulator.run(3, frames=1e2, errors=1e1) == simulator.run(3, frames=100, errors=10)
    with pytest.raises(ValueError, match="frames=2.5 must be a whole number"):
        simulator.run(3, frames=2.5)
    with pytest.raises(TypeError, match="frames must be"):
        simulator.run(3, frames="1e6")


@pytest.mark.parametrize("part, name, value", [
    ("link", "scheme", "nonsense"), ("link", "scheme", 5), ("link", "tx", "two"),
    ("link", "tx", 3), ("link", "delay", -1), ("link", "survivors", 4), ("link", "rx", None),
    ("channel", "taps", 1.5), ("channel", "doppler", 9), ("channel", "path_delays", "x")])
def test_plot_refuses_settings_that_sim_cannot_have_written(command, out, part, name, value):
    document = json.loads(KEPT.read_text())
    document[part][name] = value
    out.write_text(json.dumps(document))
    status, _, err = command("plot", out, csv=out.with_suffix(".csv"))
    assert status == 2 and str(out) in err and name in err


def test_plot_takes_a_scheme_of_a_later_version(command, out):
    out.write_text(KEPT.read_text().replace("0.1.0", "99.0.0").replace("wstc", "newer"))
    assert command("plot", out, csv=out.with_suffix(".csv")).status == 0
