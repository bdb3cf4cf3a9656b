# SPDX-License-Identifier: GPL-3.0-or-later
"""The tx and rx commands, as a user runs them."""

import contextlib
import errno
import hashlib
import itertools
import json
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gnuradio.spacetime import Link
from gnuradio.spacetime.cli import radio_flags
from gnuradio.spacetime._arrays.modem import Modulator
from gnuradio.spacetime._formats.streams import Chunk

AIR = Path(__file__).resolve().parents[3] / "shared/tools/air"
CONTENT = random.Random(2).randbytes(2000)
MATRIX = np.array([[1, 0.3j], [-0.4, 0.8]])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(CONTENT)


@pytest.fixture
def send(command):
    """Runs tx, and returns the bursts as (samples, tx) each."""
    def run(content=CONTENT, packet_bytes=200, **flags):
        Path("in").write_bytes(content)
        status, out, err = command("tx", "in", "--json", to="sent.sigmf-meta",
                                   packet_bytes=packet_bytes, **flags)
        assert (status, err) == (0, "")
        meta = json.loads(Path("sent.sigmf-meta").read_text())
        samples = np.fromfile("sent.sigmf-data", "<c8")
        samples = samples.reshape(-1, meta["global"]["core:num_channels"])
        assert json.loads(out)["packets"] == len(meta["annotations"])
        return [samples[note["core:sample_start"]:][:note["core:sample_count"]]
                for note in meta["annotations"]]

    return run


@pytest.fixture
def receive(command):
    def run(*words, source="heard.sigmf-meta", **flags):
        status, out, _ = command("rx", "--from", source, *words, "--json", **flags)
        report = json.loads(out)
        assert status == (0 if report["complete"] else 1)
        return report

    return run


def hear(bursts, snr_db=30, cfo=0.0, echo=0.0, captures=()):
    """Stores the bursts after MATRIX and noise, at 1 MS/s, and returns the samples."""
    y = np.vstack(bursts) @ MATRIX.T
    y[2:] += echo * y[:-2, ::-1]
    noise = np.random.default_rng(3).standard_normal((*y.shape, 2)).view(complex)[..., 0]
    y += noise * np.sqrt(np.mean(abs(y) ** 2) * 10 ** (-snr_db / 10))  # at 2 samples per symbol
    y = (y * np.exp(2j * np.pi * cfo * np.arange(len(y)))[:, None]).astype("<c8")
    y.tofile("heard.sigmf-data")
    fields = {"core:datatype": "cf32_le", "core:num_channels": 2, "core:sample_rate": 1e6}
    Path("heard.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    return y


@pytest.mark.parametrize("content, packets", [
    (b"", 1), (b"x", 1), (bytes(600), 3), (b"\xff" * 601, 4)], ids=["empty", "one", "00", "ff"])
def test_file_crosses_in_one_burst_per_packet(send, receive, content, packets):
    hear(send(content))
    report = receive(out="out")
    assert Path("out").read_bytes() == content
    assert report["packets_ok"] == packets and report["warnings"] == []
    assert report["sha256"] == hashlib.sha256(content).hexdigest()


def test_receiver_learns_the_link_from_the_air(send, receive):
    send(scheme="tcm-trstbc", code="tcm8", mod="8-PSK", sps=4)
    link = receive(source="sent.sigmf-data", sps=4)["link"]
    assert (link["scheme"], link["code"], link["mod"]) == ("tcm-trstbc", "tcm8", "8psk")


def test_own_trellis_is_needed_at_both_ends(send, receive):
    Path("own.fsm").write_text("2 4 4\n0 2 0 2 1 3 1 3\n0 3 3 0 1 2 2 1\n")
    hear(send(trellis="own.fsm"))
    assert "--trellis" in receive()["warnings"][0]
    assert receive(trellis="own.fsm")["complete"]


def test_every_good_burst_counts_even_after_the_file_is_complete(send, receive):
    bursts = send(repeat=3)
    hear(bursts[4:])
    assert len(bursts) == 30 and receive()["packets_ok"] == 26


def test_incomplete_file_never_replaces_a_good_one(send, command):
    bursts = send()
    hear(bursts[1:4] + bursts[5:])
    Path("out").write_bytes(b"good")
    status, out, _ = command("rx", "--from", "heard", out="out")
    assert status == 1 and "8 good" in out and "bytes 0-199, 800-999" in out and "out.part" in out
    assert Path("out").read_bytes() == b"good"
    assert Path("out.part").read_bytes()[1000:] == CONTENT[1000:]


def test_no_packets_still_gives_json(send, receive):
    hear(send(), snr_db=-40)
    report = receive(out="out", log_channels="h.npy")
    assert report["packets_ok"] == 0 and report["snr_db"] is None
    assert "only noise" in report["warnings"][0]
    assert not list(Path().glob("[o.]*")) and not Path("h.npy").exists()


def test_raw_files_one_per_antenna(send, receive):
    for index, antenna in enumerate(hear(send()).T):
        (antenna.copy().view(np.float32) * 20000).astype("<i2").tofile(f"cap.{index}.dat")
    assert receive("cap.1.dat", source="cap.0.dat", datatype="ci16_le")["complete"]


def test_reports_snr_and_carrier_offset(send, receive):
    hear(send(), snr_db=17, cfo=-0.004)
    report = receive()
    assert report["snr_db"] == pytest.approx(17, abs=0.7)
    assert report["cfo_hz"] == pytest.approx(-4000, abs=20)
    assert report["evm"] == pytest.approx(10 ** (-17 / 20), rel=0.25)
    assert report["warnings"] == []


@pytest.mark.parametrize("words, effort", [
    ([], None), (["--effort", "2.5"], 2.5), (["--effort", "unlimited"], None), (["--no-retry"], 0)])
def test_the_effort_is_stated(send, receive, words, effort):
    send()
    report = receive(*words, source="sent")
    assert (report["effort"], report["causes"], report["cause_details"]) == (effort, [], [])


@pytest.mark.parametrize("words", ["--effort 0", "--effort nan", "--effort 2 --no-retry"])
def test_a_bad_effort_is_refused(command, words):
    status, _, err = command("rx", "--from", "sent", *words.split())
    assert status == 2 and "--effort" in err


def test_a_loss_brings_its_cause_and_a_cure_that_works(send, receive, command):
    hear(send(mod="16qam"), snr_db=8)
    report = receive()
    assert report["causes"] == ["weak"] and "--mod qpsk" in report["warnings"][0]
    assert report["cause_details"][0]["evidence"] == pytest.approx(8, abs=1.5)
    assert "Cause:   weak" in command("rx", "--from", "heard").out
    hear(send(mod="qpsk"), snr_db=8)
    assert receive()["causes"] == []


def test_a_burst_that_is_cut_is_a_loss_unless_rx_cut_it(send, receive):
    burst, = send(packet_bytes=2000)
    hear([burst[:8000]])
    report = receive()
    assert report["causes"] == ["cut-short"] and "--sps" not in str(report["warnings"])
    report = receive(duration=0.006)
    assert report["causes"] == report["warnings"] == []


def test_echoes_are_logged_and_bring_no_warning(send, receive):
    hear(send(scheme="tcm-trstbc"), echo=0.7)
    report = receive(log_channels="h.npy", log_taps=2)
    assert report["complete"] and report["warnings"] == []
    power = (abs(np.load("h.npy")) ** 2).sum((0, 1, 2))
    assert power[1] / power[0] == pytest.approx(0.49, abs=0.05)


def test_logged_channels_are_true_and_replay(send, receive, command):
    hear(send())
    receive(log_channels="h.npy")
    logged = np.load("h.npy")
    assert logged.shape == (10, 2, 2)
    np.testing.assert_allclose(logged / logged[:, :1, :1], [MATRIX] * 10, atol=0.04)
    assert command("sim", channel="h.npy", snr=10, frames=10).status == 0


def test_gap_drops_its_burst_and_is_recorded_again(send, receive):
    bursts = send()
    bursts[2] = bursts[2][:1000]
    cut = sum(map(len, bursts[:3]))
    hear(bursts, captures=[{"core:sample_start": 0},
                           {"core:sample_start": cut, "core:global_index": cut + 77}])
    for report in receive(record="again"), receive(source="again"):
        assert (report["packets_ok"], report["gaps"], report["missing"]) == (9, 1, [[400, 600]])
    assert Path("again.sigmf-data").read_bytes() == Path("heard.sigmf-data").read_bytes()


def test_recording_again_states_no_false_frequency(send, receive):
    def recorded(**flags):
        receive(record="again", **flags)
        captures = json.loads(Path("again.sigmf-meta").read_text())["captures"]
        return {capture.get("core:frequency") for capture in captures}

    hear(send(b""), captures=[{"core:sample_start": at, "core:frequency": at} for at in (5, 9)])
    assert recorded() == {None} and recorded(freq="1G") == {1e9}


def test_duration_counts_samples(send, receive):
    hear(send())
    assert receive(duration=0.005)["samples"] == 5000


def test_packet_that_is_no_file_counts_but_makes_none(receive):
    hear([Modulator().modulate(Link(), b"../../name").T])
    report = receive(out="out")
    assert report["packets_ok"] == 1 and report["path"] is None


class FakeRadio(contextlib.AbstractContextManager):
    """Hears the given samples, then does `then` before each stretch of silence."""

    channels, sample_rate = 2, 1e6

    def __init__(self, y, then):
        self.y, self.then = y, then

    def __exit__(self, *exception):
        pass

    def __iter__(self):
        yield Chunk(self.y.T.copy())
        for _ in range(100):
            self.then()
            yield Chunk(np.zeros((2, 1000), np.complex64))
        raise AssertionError("rx did not stop")

    def report(self):
        return {"overflows": 0}


def unplug():
    raise OSError(errno.ENODEV, "the radio is gone")


def test_radio_is_left_when_the_file_is_complete(send, receive, monkeypatch):
    bursts = send()
    radio = FakeRadio(hear(bursts + [bursts[0][:-400]]), lambda: None)
    monkeypatch.setattr(radio_flags, "sample_source", lambda address, options: radio)
    report = receive(source="usrp:type=fake", freq="2.4 GHz")
    assert report["complete"] and report["radio"] == {"overflows": 0}
    assert report["broken"] == 0


@pytest.mark.parametrize("ending", [lambda: signal.raise_signal(signal.SIGINT), unplug])
def test_ctrl_c_or_a_failing_radio_loses_nothing(send, receive, monkeypatch, ending):
    radio = FakeRadio(hear(send()[:6] + [np.zeros((500, 2))]), ending)
    monkeypatch.setattr(radio_flags, "sample_source", lambda address, options: radio)
    report = receive(source="usrp:", freq=1e9, out="out", record="kept", log_channels="h.npy")
    assert report["missing"] == [[1200, 2000]] and len(np.load("h.npy")) == 6
    assert Path("out.part").read_bytes() == CONTENT[:1200] + bytes(800)
    assert receive(source="kept")["packets_ok"] == 6


def test_ctrl_c_lets_a_radio_finish_its_set_up(command, receive, monkeypatch):
    class Interrupted(FakeRadio):
        def __enter__(self):
            signal.raise_signal(signal.SIGINT)
            return self

    radio = Interrupted(np.zeros((10, 2), np.complex64), unplug)
    monkeypatch.setattr(radio_flags, "sample_source", lambda address, options: radio)
    assert receive(source="usrp:", freq=1e9, out="out")["samples"] == 10
    monkeypatch.setattr(radio_flags, "burst_sink", lambda *_: radio)
    assert json.loads(command("tx", "in", "--json", to="usrp:").out)["packets"] == 0


def test_reception_goes_on_when_nobody_reads_its_messages(send, receive, monkeypatch):
    radio = FakeRadio(hear(send() + [np.zeros((500, 2))]), unplug)
    monkeypatch.setattr(radio_flags, "sample_source", lambda address, options: radio)
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as closed, contextlib.redirect_stderr(closed):
        assert receive(source="usrp:", freq=1e9)["complete"]


def test_ctrl_c_cannot_part_the_two_files_of_a_recording(send, command, receive, monkeypatch):
    def replace(*names, sound=os.replace):
        sound(*names)
        signal.raise_signal(signal.SIGINT)
        monkeypatch.setattr(os, "replace", sound)

    send(tx=4)
    monkeypatch.setattr(os, "replace", replace)
    assert command("tx", "in", to="sent").status == 0
    assert receive(source="sent", rx=2)["complete"]


def test_compare_keeps_its_counts_when_the_radio_fails(command, monkeypatch):
    command("compare", to="plan", schemes="wstc", packets=4)
    y = np.fromfile("plan.sigmf-data", "<c8").reshape(-1, 2)
    radio = FakeRadio(y[:len(y) * 7 // 8], unplug)
    monkeypatch.setattr(radio_flags, "sample_source", lambda address, options: radio)
    status, out, err = command("compare", "--json", "--from", "usrp:", schemes="wstc", packets=4)
    (row,) = json.loads(out)["results"]
    assert (status, row["packets"], row["packet_errors"]) == (1, 3, 0) and "is gone" in err


def test_ctrl_c_leaves_the_earlier_recording(send, command, monkeypatch):
    send()
    before = {path: path.read_bytes() for path in Path().iterdir()}
    calls, modulate = itertools.count(), Modulator.modulate

    def interrupted(*arguments):
        if next(calls) == 3:
            signal.raise_signal(signal.SIGINT)
        return modulate(*arguments)

    monkeypatch.setattr(Modulator, "modulate", interrupted)
    assert command("tx", "in", to="sent", packet_bytes=100).status == 130
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_file_that_cannot_be_stored_is_not_complete(send, receive):
    send()
    report = receive(source="sent", out="/dev/full")
    assert not report["complete"] and report["missing_bytes"] == 0
    assert report["warnings"] == ["/dev/full: No space left on device"]


@pytest.mark.parametrize("line", ["tx in --repeat 1e15", "compare --packets 4e9 --backoff 0:1:99"])
def test_recording_too_large_for_the_disk_is_not_begun(command, line):
    status, _, err = command(*line.split(), to="sent")
    assert status == 1 and "are free" in err and os.listdir() == ["in"]


@pytest.mark.parametrize("line, message", [
    ("tx nothing --to a", "nothing: No such file"),
    ("tx in --to nowhere/a", "nowhere/a.sigmf-meta: No such file"),
    ("tx in --to a.sigmf", "written as a pair"),
    ("tx in --to a --packet-bytes 0", "--packet-bytes: 0"),
    ("tx in --to a --packet-bytes 1e5", "at most 65506"),
    ("tx in --to a --repeat 0", "--repeat: 0"),
    ("tx in --to a --gain 3", "--gain applies to a radio"),
    ("tx sent.sigmf-data --to sent", "already in use"),
    ("rx --from nothing.sigmf-meta", "nothing.sigmf-meta: No such file"),
    ("rx --from sent --out sent.sigmf-data", "already in use"),
    ("rx --from sent --out /dev/stdout", "where the report goes"),
    ("rx --from sent --out .", "Is a directory"),
    ("rx --from sent --out nowhere/a", "nowhere/a: No such file"),
    ("rx --from sent --rx 3", "has 2 channels"),
    ("rx --from sent --samp-rate 0", "--samp-rate is 0"),
    ("rx --from sent --tx 99", "99"),
    ("rx --from sent --duration 1", "--samp-rate"),
    ("rx --from sent --datatype ci8", "only to raw files"),
    ("rx --from sent --log-taps 2", "needs --log-channels"),
    ("rx --from sent usrp:", "either files or one"),
])
def test_bad_usage_gets_one_message_and_leaves_nothing(send, command, line, message):
    send(b"")
    before = sorted(os.listdir())
    status, out, err = command(*line.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert sorted(os.listdir()) == before


@pytest.mark.skipif(not AIR.exists(), reason=f"the independent channel is not at {AIR}")
@pytest.mark.parametrize("scheme, impairments", [
    ("wstc", "--cfo 0.03 --ppm 40 --phase-noise 0.003 --dc 1 --skew 0.1"),
    ("tcm-trstbc", "--cfo -0.03 --ppm -40 --taps 4"),
])
def test_file_crosses_an_independent_channel(send, receive, scheme, impairments):
    send(CONTENT * 6, 1500, scheme=scheme)
    subprocess.run([sys.executable, AIR, "sent.sigmf-meta", "heard.sigmf-meta", "--static",
                    "--snr", "27", *impairments.split()], check=True)
    assert receive(out="out")["packets_ok"] == 8
    assert Path("out").read_bytes() == CONTENT * 6
