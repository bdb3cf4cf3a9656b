# SPDX-License-Identifier: GPL-3.0-or-later
"""The command's contract: exit statuses, one message, and nothing but JSON on stdout."""

import json
import os
import pkgutil
import subprocess
from pathlib import Path

import pytest
from gnuradio import spacetime
from gnuradio.spacetime.cli import commands

BUILD = Path(spacetime.__file__).parents[3]


def start(*words, cwd=None, **environment):
    """Runs the program itself, which must find its package without help."""
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.run([BUILD / "apps/gr_spacetime", *words], cwd=cwd, capture_output=True,
                          text=True, env={**inherited, **environment}, timeout=120)


def test_json_is_all_of_stdout_and_files_go_to_the_working_folder(tmp_path):
    done = start("sim", "--snr", "-2:3:4", "--frames", "20", "--json", "--plot", "curve.svg",
                 cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    points = json.loads(done.stdout)["points"]
    assert [point["snr_db"] for point in points] == [-2, 1, 4]
    assert {"snr_db", "ebn0_db", "frames", "frame_errors", "bit_errors", "wer", "ber", "wer_low",
            "wer_high"} <= set(points[0])
    assert [path.name for path in tmp_path.iterdir()] == ["curve.svg"]


def test_an_unknown_vector_code_is_named():
    done = start("sim", "--frames", "1", SPACETIME_SIMD="mmx")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.count("\n") == 1 and "SPACETIME_SIMD" in done.stderr


@pytest.mark.parametrize("name", [found.name for found in pkgutil.iter_modules(commands.__path__)])
def test_every_command_has_help_and_refuses_unknown_flags(command, capfd, name):
    with pytest.raises(SystemExit) as stop:
        command(name, "--help")
    assert stop.value.code == 0 and "--json" in capfd.readouterr().out
    status, out, err = command(name, "--no-such-flag")
    assert (status, out, err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("words, cause", [
    ("", "COMMAND"), ("simulate", "simulate"), ("sim --tx", "--tx"), ("sim --tx two", "two"),
    ("sim --tx 2.5", "2.5"), ("sim --snr nan", "nan"), ("sim --snr 1:0:5", "step"),
    ("sim --snr 5:1:0", "step"), ("sim --snr 1:5", "1:5"), ("sim --snr 1e9", "snr"),
    ("sim --snr 0:1e-9:1", "points"), ("sim --frames 0", "frames=0"),
    ("sim --errors -1", "errors=-1"), ("sim --threads 0", "--threads"),
    ("sim --frames 1e30", "out of range"), ("sim --samp-rate 2MB", "such as"),
    ("demo --iterations 2", "--iterations"), ("sim --snr 4,,6", "''"),
    ("plot /dev/null --csv /dev/zero", "it is empty"),
    ("sim --channel missing.npy", "missing.npy"), ("sim --plot missing/curve.png", "missing"),
])
def test_bad_usage_is_one_message_and_status_2(command, words, cause):
    status, out, err = command(*words.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize("text, points", [
    ("7", [7]), ("4,6,8", [4, 6, 8]), ("-2:1:0", [-2, -1, 0]), ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
    ("3:-2:0", [3, 1]), ("-.5", [-0.5]), ("[4 6, 8,]", [4, 6, 8]), ("0 : 2 : 2 5", [0, 2, 5])])
def test_ways_to_write_snrs(command, text, points):
    report = json.loads(command("sim", "--json", snr=text, frames=1).out)
    assert [point["snr_db"] for point in report["points"]] == points


def test_letters_that_the_locale_lacks_are_escaped():
    done = start("figures", "--list", "cc-fig5", PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stderr) == (0, "") and r"4\xd74" in done.stdout


@pytest.mark.parametrize("words, idle", [
    ("analyze --scheme wstc", "--rx 5 --receiver list-psp --survivors 2"),
    ("analyze --scheme tcm-trstbc", "--sps 2"),
    ("analyze --scheme tstc", "--iterations 2"),
    ("analyze --scheme sttc", "--decision-depth 9"),
    ("outage --scheme wstc", "--bits 90 --words 2 --delay 1 --labels partition"),
    ("outage --scheme tcm-trstbc", "--block 32 --depth 2 --guard 1"),
    ("outage --scheme lp-cp-only", "--block 32 --guard 1"),
    ("outage --scheme wstc --rate 1", "--code 133,171 --puncture 110,101")])
def test_flags_that_change_nothing_are_warned_of(command, words, idle):
    words = [*words.split(), "--json", "--effort", "0.05"]
    plain, warned = command(*words), command(*words, *idle.split())
    assert (plain.status, plain.err, warned.status) == (0, "", 0)
    assert all(flag in warned.err for flag in idle.split()[::2])
    before, after = ({**json.loads(done.out), "link": None} for done in (plain, warned))
    assert before == after
