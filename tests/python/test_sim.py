# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator, and the sim command."""

import json
import shlex

import numpy as np
import pytest
from gnuradio.spacetime import Channel, Link, Simulator
from gnuradio.spacetime.cli import main
from scipy import special, stats

QUICK = "--scheme wstc --tx 2 --rx 2 --bits 64 --frames 300 "
TRSTBC = "--scheme tcm-trstbc --tx 2 --rx 1 --frames 50 "


@pytest.fixture
def sim(capsys):
    def run(arguments):
        status = main(["sim", *shlex.split(arguments)])
        return status, *capsys.readouterr()
    return run


def report(sim, arguments):
    status, out, err = sim(arguments + " --json")
    assert (status, err) == (0, "")
    return json.loads(out)


def rice_ber(rice, snr):
    """Craig's integral for BPSK."""
    sines = np.sin((np.arange(500) + 0.5) * np.pi / 1000) ** 2
    total = (1 + rice) * sines + snr
    return np.mean((1 + rice) * sines / total * np.exp(-rice * snr / total)) / 2


@pytest.mark.parametrize("settings, ber", [
    (dict(channel="awgn"), special.erfc(10**0.2) / 2),
    (dict(), rice_ber(0, 10**0.4)),
    (dict(rice=4), rice_ber(4, 10**0.4)),
    (dict(channel="fast"), rice_ber(0, 10**0.4)),
    (dict(doppler=0.05), rice_ber(0, 10**0.4)),
    (dict(rx=2, rx_corr=1), rice_ber(0, 2 * 10**0.4)),
], ids=str)
def test_uncoded_bpsk_meets_its_closed_form(settings, ber):
    link = Link("siso", code="none", mod="bpsk", bits=16)
    point = Simulator(link, Channel(**settings)).run(4, frames=60_000)
    assert point.ber == pytest.approx(ber, rel=0.04)


@pytest.mark.parametrize("snr", [-20, 8, 60])
def test_the_interval_is_wilsons(sim, snr):
    point, = report(sim, QUICK + f"--snr {snr}")["points"]
    interval = stats.binomtest(point["frame_errors"], point["frames"]).proportion_ci(0.95, "wilson")
    assert (point["wer_low"], point["wer_high"]) == pytest.approx(tuple(interval))


def test_counts_depend_on_the_seed_and_not_on_threads(sim):
    one, three, other = (
        report(sim, QUICK + "--snr -2:5:8 --errors 40 " + more)["points"]
        for more in ("--threads 1", "--threads 3", "--seed 1"))
    assert one == three != other
    assert [point["snr_db"] for point in one] == [-2, 3, 8]
    assert one[0]["frame_errors"] == 40 and one[0]["ebn0_db"] == pytest.approx(-5.0103)


@pytest.mark.parametrize("arguments", [
    "--taps 4",
    "--taps 2 --sps 2",
    "--taps 3 --receiver genie",
    "--taps 3 --receiver mfb",
    "--channel itu-ped-b --sps 2",
    "--channel gsm-tu --pulse gmsk",
    "--path-delays 0,1.5e-6 --path-powers -3,0 --samp-rate 1e6",
    "--skew 0.5 --random-phase",
])
def test_the_guard_covers_the_channel(sim, arguments):
    noisy, clean = report(sim, TRSTBC + "--snr 0,60 " + arguments)["points"]
    assert noisy["wer"] > 0.9 and clean["wer"] == 0


def test_the_table_shows_flags_that_repeat_the_run(sim):
    arguments = TRSTBC + "--snr 8 --path-delays 0,1e-7 --samp-rate 5e6 --rice 2 --random-phase"
    lines = sim(arguments)[1].splitlines()
    again = " ".join(line.split(":", 1)[1] for line in lines[:2]) + " --snr 8 --frames 50"
    assert sim(again)[1].splitlines()[:-1] == lines[:-1]


def test_a_file_of_matrices_sets_the_antennas(sim, tmp_path):
    np.save(tmp_path / "h.npy", np.eye(3, 2)[None])
    result = report(sim, f"--channel {tmp_path}/h.npy --snr 20 --frames 10")
    assert (result["link"]["tx"], result["link"]["rx"], result["points"][0]["wer"]) == (2, 3, 0)


def test_plot(sim, tmp_path):
    assert sim(QUICK + f"--snr 0,6,50 --plot {tmp_path}/curve.svg")[0] == 0
    assert "upper limit" in (tmp_path / "curve.svg").read_text()


def test_plot_with_bounds(sim, tmp_path):
    assert sim(QUICK + f"--snr 0,6 --plot {tmp_path}/curve.svg --bounds Outage")[0] == 0
    assert "outage at rate 2" in (tmp_path / "curve.svg").read_text()


@pytest.mark.parametrize("arguments, cause", [
    ("--snr 5:1:0", "never reaches"),
    ("--snr nan", "not a number"),
    ("--snr 500", "snr=500"),
    ("--frames 0", "frames=0"),
    ("--errors -1", "errors=-1"),
    ("--threads 0", "--threads"),
    ("--tx 2.5", "not a whole number"),
    ("--channel nowhere.npy", "No such file"),
    ("--channel awgn --rice 3", "rice does not apply"),
    ("--scheme alamouti --channel gsm-tu", "channel=gsm-tu spreads over 8 samples"),
    ("--out counts.csv", "use --csv"),
    ("--out /dev/null", "regular file"),
    ("--out same.json --csv same.json", "already in use"),
    ("--scheduler ''", "needs an address"),
    ("--bounds", "needs --plot"),
    ("--plot curve.png --bounds tight", "choose from outage"),
    ("--plot curve.txt", "must end in"),
    ("--plot nowhere/curve.png", "nowhere/curve.png"),
])
def test_bad_flags_get_one_message(sim, arguments, cause):
    status, out, err = sim(arguments + " --json")
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
