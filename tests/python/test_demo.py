# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo command."""

import io
import json
import os
import re
import subprocess
import time
from pathlib import Path

import matplotlib.image
import pytest
from gnuradio import spacetime
from gnuradio.spacetime.cli import main

from flowgraphs import random_payloads


@pytest.fixture
def demo(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main(["demo", *arguments])
        return status, *capfd.readouterr()

    return run


def make_file(size, name="sent"):
    Path(name).write_bytes(*random_payloads([size]))
    return name


def test_without_a_file_it_sends_a_picture(demo):
    status, out, _ = demo("--out", "copy.bmp")
    assert (status, os.listdir()) == (0, ["copy.bmp"])
    assert ": identical" in out
    picture = matplotlib.image.imread(io.BytesIO(Path("copy.bmp").read_bytes()), format="bmp")
    assert picture.shape == (480, 640, 3)


@pytest.mark.parametrize("size", [0, 1, 1500, 1501])
def test_any_size_arrives(demo, size):
    status, out, _ = demo(make_file(size, "r\N{LATIN SMALL LETTER E WITH ACUTE}sum\udce9 1"),
                          "--out", "copy", "--json")
    report = json.loads(out)
    assert (status, report["bytes_received"]) == (0, size)
    assert report["packets"] == report["packets_ok"] == -(-size // 1500)
    assert Path("copy").read_bytes() == random_payloads([size])[0]


@pytest.mark.parametrize("flags", [
    *(f"--scheme {scheme.name}" for scheme in spacetime.schemes()),
    "--tx 3 --rx 5 --sps 3", "--tx 8", "--tx 2 --mod 16qam --dc 1 --dead-rx 0 --snr 35"])
def test_flags_choose_the_link_and_the_channel(demo, flags):
    status, out, _ = demo(make_file(10_000), *flags.split())
    assert status == 0
    assert " ".join(flags.split()[:2]) in out


def test_a_damaged_copy_fails_and_replaces_nothing(demo):
    Path("copy").write_text("precious")
    status, out, _ = demo(make_file(30_000), "--snr", "-3", "--out", "copy")
    assert (status, Path("copy").read_text()) == (1, "precious")
    assert "NOT identical" in out
    assert sorted(os.listdir()) == ["copy", "sent"]


def test_a_damaged_copy_holds_only_what_arrived(demo):
    report = json.loads(demo(make_file(60_000), "--snr", "8", "--out", "copy", "--json")[1])
    assert 0 < os.path.getsize("copy") == 1500 * report["packets_ok"] < 60_000


@pytest.mark.parametrize("arguments, cause", [
    ("missing", "missing"), (".", "regular file"), ("sent --out sent", "already in use"),
    ("sent --out no/copy", "no/copy"), ("--code 23,39", "octal"), ("--sps 1", "sps=1"),
    ("--snr loud", "loud")])
def test_bad_input_gets_one_message(demo, arguments, cause):
    make_file(10)
    status, out, err = demo(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.skipif("SPACETIME_BUILD" not in os.environ, reason="needs the built command")
def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak_bytes(size):
        command = Path(os.environ["SPACETIME_BUILD"], "apps", "gr_spacetime")
        with subprocess.Popen([command, "demo", make_file(size, tmp_path / "sent")],
                              stdout=subprocess.DEVNULL) as child:
            peak = 0
            while child.poll() is None:
                status = Path(f"/proc/{child.pid}/status").read_text()
                peak = max([peak, *map(int, re.findall(r"VmHWM:\s*(\d+)", status))])
                time.sleep(0.01)
        assert child.returncode == 0
        return 1024 * peak

    assert peak_bytes(5_000_000) - peak_bytes(1_000_000) < 2_500_000
