# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands when their surroundings fail, at their limits, and beside other programs."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from background import COMMAND, PATIENCE, started, wait_until
from gnuradio.spacetime import Demodulator
from gnuradio.spacetime._jobs.soak import Tally
from gnuradio.spacetime.cli.commands import soak
from gnuradio.spacetime.cli.progress import stop_request

BUFFERED = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}


def run(words, **settings):
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **settings}
    return subprocess.run([*COMMAND, *words.split()], text=True, env=BUFFERED, timeout=PATIENCE,
                          **settings)


def test_a_full_disk_under_the_report_is_one_message_and_the_result_is_kept(tmp_path):
    with open("/dev/full", "w") as full:
        done = run("sim --snr 5 --frames 3 --json --out a.json", stdout=full, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "No space" in done.stderr
    assert json.loads((tmp_path / "a.json").read_text())["points"][0]["frames"] == 3


def test_a_closed_pipe_is_silent_and_the_recording_is_kept(tmp_path, command):
    (tmp_path / "sent").write_bytes(b"some bytes")
    reader, writer = os.pipe()
    os.close(reader)
    done = run("tx sent --to a.sigmf-meta", stdout=writer, cwd=tmp_path)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "")
    assert command("rx", "--from", tmp_path / "a.sigmf-meta").status == 0


def test_a_closed_pipe_does_not_cost_the_table(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = run("sim --snr 5 --frames 3 --csv a.csv", stdout=writer, cwd=tmp_path)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "")
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 2


@pytest.mark.parametrize("words", [
    "sim --snr 5 --frames 3 --csv old.sigmf-data", "compare --packets 1 --to old",
    f"demo {sys.executable} --out old.sigmf-data"])
def test_a_full_disk_is_a_failed_job_and_keeps_the_earlier_file(tmp_path, words):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))

    earlier = tmp_path / "old.sigmf-data"
    earlier.write_text("earlier")
    done = run(words, cwd=tmp_path, preexec_fn=fill_the_disk)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "too large" in done.stderr
    assert list(tmp_path.iterdir()) == [earlier] and earlier.read_text() == "earlier"


def test_a_log_that_is_appended_to_is_not_replaced(tmp_path):
    (tmp_path / "log").write_text("earlier")
    with open(tmp_path / "log", "a") as log:
        done = run("sim --snr 5 --frames 3 --csv log", stdout=log, cwd=tmp_path)
    assert (done.returncode, (tmp_path / "log").read_text()) == (2, "earlier")
    with open(tmp_path / "log", "w") as log:
        assert run("sim --snr 5 --frames 3 --csv log", stdout=log, cwd=tmp_path).returncode == 0


@pytest.mark.parametrize("cause, ending", [
    (KeyboardInterrupt(), (130, "interrupted")), (None, (1, "it failed"))])
def test_a_module_that_fails_to_load_is_one_message(command, monkeypatch, cause, ending):
    def load(*_):
        raise ImportError("it failed") from cause

    monkeypatch.setattr(soak, "Soak", load)
    assert command("soak") == (ending[0], "", f"gr_spacetime: {ending[1]}\n")


def test_a_signal_that_comes_twice_at_once_is_one_request(monkeypatch):
    with stop_request() as stop:
        monkeypatch.setattr(time, "monotonic", lambda: 100.0)
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
        assert stop.is_set()
        monkeypatch.setattr(time, "monotonic", lambda: 101.0)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)


@pytest.mark.parametrize("closed, words, status", [(1, "analyze", 0), (2, "analyze --tx 0", 2)])
def test_a_closed_stream_is_like_one_that_nobody_reads(closed, words, status):
    done = run(words, preexec_fn=lambda: os.close(closed))
    assert (done.returncode, done.stdout, done.stderr) == (status, "", "")


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))


@pytest.mark.parametrize("flags, status, cause", [
    ("--bits 4194305", 2, "bits=4194305"),
    ("--bits 4194304 --tx 4 --code 561,753", 2, "lower bits"),
    ("--scheme tcm-trstbc --block 65536 --depth 4096", 2, "depth=4096"),
    ("--scheme tcm-trstbc --bits 1e6 --rx 4 --taps 200 --block 8000 --channel fast", 1, "memory")])
def test_a_job_too_large_for_4_gib_gets_one_message(flags, status, cause):
    done = run(f"sim --snr 20 --frames 1 --threads 1 {flags}", preexec_fn=cap_memory)
    assert (done.returncode, done.stderr.count("\n")) == (status, 1) and cause in done.stderr


def test_a_small_description_cannot_ask_for_a_huge_table(tmp_path, command):
    labels = "".join(f"  {label}: --tx 2\n" for label in range(40))
    (tmp_path / "a.yml").write_text(f"show: block_diversity\nrows:\n{labels}columns:\n{labels}")
    status, _, err = command("figures", tmp_path / "a.yml", out=tmp_path)
    assert status == 2 and "1000 cells" in err


@pytest.mark.parametrize("typed, plain", [
    (dict(scheme="WSTC", mod="8-PSK", code="(133, 171)", seed="1e6"),
     dict(scheme="wstc", mod="8psk", code="133,171", seed=1000000)),
    (dict(scheme="tcm_trstbc", mod="QPSK", code="0o133 0o171", channel="GSM-TU", samp_rate="1.1M"),
     dict(scheme="tcm-trstbc", mod="qpsk", code="133,171", channel="gsm-tu", samp_rate=1100000))])
def test_values_as_people_type_them(command, typed, plain):
    one, other = (json.loads(command("sim", "--json", snr=3, frames=5, **flags).out)
                  for flags in (typed, plain))
    assert {**one, "seconds": 0} == {**other, "seconds": 0}


def test_gnu_radios_fftw_wisdom_survives_a_link_that_plans_first(tmp_path):
    def first_line_of_wisdom(before):
        script = f"from gnuradio import fft, spacetime; {before}; fft.fft_vcc(4, True, [])"
        subprocess.run([sys.executable, "-c", script], check=True, timeout=PATIENCE,
                       env={"HOME": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)})
        (wisdom,) = tmp_path.rglob("*fftw_wisdom")
        return wisdom.read_text().splitlines()[0]  # the planner's fingerprint

    assert first_line_of_wisdom("pass") == first_line_of_wisdom("spacetime.Link('st-ofdm')")


def test_a_short_soak_passes(command):
    status, out, err = command("soak", "--json", packets=2001, tx=3, rx=3)
    report = json.loads(out)
    assert (status, err, report["packets"], report["wrong"]) == (0, "", 2001, 0)
    assert 1000 < report["delivered"] == report["counts"]["packets_ok"] < 2001
    assert all(report["counts"][name] for name in ("bad_samples", "headers_bad", "broken"))


@pytest.mark.parametrize("spoil, cause", [
    (lambda packets: [packet._replace(crc_ok=True) for packet in packets], "wrong payloads"),
    (lambda packets: packets * 2, "wrong payloads"),
    (lambda packets: [], "clean packets")], ids=["no CRC", "twice", "deaf"])
def test_the_soak_notices_a_faulty_receiver(command, monkeypatch, spoil, cause):
    sound = Demodulator.demodulate
    monkeypatch.setattr(Demodulator, "demodulate", lambda self, y: spoil(sound(self, y)))
    status, _, err = command("soak", packets=400)
    assert status == 1 and cause in err


def test_the_soak_notices_a_leak():
    assert "memory grew" in Tally(packets=10**6, halfway_mb=80, final_mb=90).faults()[0]


def catches(process, number):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("SigCgt:")[1].split()[0], 16) >> (number - 1) & 1


def test_ctrl_c_ends_a_soak_with_its_report():
    with started(*COMMAND, "soak", "--json") as process:
        wait_until(lambda: catches(process, signal.SIGTERM))
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, err) == (1, "") and json.loads(out)["packets"] < 10**6


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_demo_leaves_the_earlier_copy_and_nothing_else(tmp_path, number):
    sent, copy = tmp_path / "sent", tmp_path / "copy"
    sent.touch()
    os.truncate(sent, 100 << 20)
    copy.write_text("earlier")
    with started(*COMMAND, "demo", sent, "--out", copy) as process:
        wait_until(lambda: any(path.stat().st_size for path in tmp_path.glob(".*.tmp")))
        process.send_signal(number)
        _, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, err) == (130, "gr_spacetime: interrupted\n")
    assert sorted(tmp_path.iterdir()) == [copy, sent] and copy.read_text() == "earlier"
