# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx keeps of each burst and says of the channel, and the samples that a packet carries."""

import csv
import json
import math
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.spacetime import Demodulator, Link, Modulator, burst_channel

from recorded import MATRIX, PACKETS, clean, heard, in_scratch_folder, noise, rx, sigmf

__all__ = ["in_scratch_folder", "rx"]  # fixtures

ROOM = Path(__file__).resolve().parents[3] / "shared/tools/room"
needs_room = pytest.mark.skipif(not ROOM.exists(), reason=f"the independent room is not at {ROOM}")


def test_the_log_has_every_burst_with_its_time_and_channel(rx):
    y, starts = heard(), clean()[1]
    y[:, starts[1] + 520:starts[1] + 1200] = noise((2, 680), 0.3)  # a header
    y[:, starts[3] + 2000:starts[3] + 2300] = noise((2, 300), 0.3)  # a payload
    name = sigmf(y, captures=[{"core:sample_start": 0, "core:datetime": "2025-01-01T00:00:00.25Z"}])
    rx(name, log="log.csv", log_channels="h.npy", record="again", plot="run.svg")
    rows = list(csv.DictReader(Path("log.csv").read_text().splitlines()))
    assert [(row["number"], row["outcome"] == "ok", row["channel_index"]) for row in rows] == [
        ("0", True, "0"), ("1", False, ""), ("2", True, "1"), ("3", False, "2"), ("4", True, "3"),
        ("5", True, "4")]
    assert [bool(row["cause"]) for row in rows] == [row["outcome"] != "ok" for row in rows]
    assert [int(row["start"]) for row in rows] == pytest.approx(starts, abs=1)
    assert rows[0]["time"] == f"1735689600.{250_000_000 + 1000 * int(rows[0]['start'])}"
    assert rows[0]["link"].startswith("wstc:code=23,35:mod=qpsk") and len(np.load("h.npy")) == 5
    assert json.loads(Path("again.sigmf-meta").read_text())["captures"] == [
        {"core:sample_start": 0, "core:datetime": "2025-01-01T00:00:00.25Z"}]
    assert "bad-payload" in Path("run.svg").read_text()


def test_a_still_channels_figures(rx):
    y = clean()[0]
    y = np.hstack([y, y]) + noise((2, 2 * y.shape[1]))
    report, h = rx(sigmf(y)), MATRIX[:, :2]
    gain = 0.25**2 * 2 / 0.01**2  # of each antenna, at 2 samples per symbol
    assert report["packets_ok"] == 2 * PACKETS
    assert report["capacity"] == pytest.approx(
        math.log2(np.linalg.det(np.eye(2) + gain * h @ h.conj().T).real), abs=0.3)
    assert report["condition_number"] == pytest.approx(np.linalg.cond(h), rel=0.05)
    assert report["rice_factor"] > 1000 and report["delay_spread_ns"] < 60
    assert report["doppler_hz"] == 0


def through_room(command, packets, packet_bytes, flags):
    Path("in").write_bytes(np.random.default_rng(0).bytes(packets * packet_bytes))
    command("tx", "in", to="sent", packet_bytes=packet_bytes)
    subprocess.run([sys.executable, ROOM, "sent.sigmf-meta", "heard.sigmf-meta", *flags.split()],
                   check=True)
    return "heard"


@needs_room
@pytest.mark.parametrize("flags, figure, true, share", [
    ("--spread 100 --samp-rate 25M", "delay_spread_ns", 100, 0.15),
    ("--speed 5 --samp-rate 1M", "doppler_hz", 5 * 2.45e9 / 3e8, 0.2),
    ("--rice 6", "rice_factor", 10**0.6, 0.4)])
def test_a_rooms_figures(command, rx, flags, figure, true, share):
    assert rx(through_room(command, 60, 1500, flags))[figure] == pytest.approx(true, rel=share)


@needs_room
def test_a_replay_agrees_if_the_log_has_the_taps(command, rx):
    name = through_room(command, 200, 256, "--spread 100 --samp-rate 25M --snr 6")
    assert "--log-taps" in rx(name, "--no-retry", log_channels="h.npy")["said"]
    report = rx(name, "--no-retry", log_channels="h.npy", log_taps=10)
    assert "--log-taps" not in report["said"]
    replayed = command("sim", "--json", *shlex.split(report["replay"]), frames=400, errors=400)
    ratio = json.loads(replayed.out)["points"][0]["wer"] / (1 - report["packets_ok"] / 200)
    assert 0.5 < ratio < 2


@pytest.mark.parametrize("scheme, air", [
    ("wstc", {}), ("wstc", {"taps": 4}), ("wstc", {"doppler": 5e-5}), ("tcm-trstbc", {"taps": 3}),
    ("alamouti", {"doppler": 5e-5}), ("st-ofdm", {"taps": 3}), ("vblast", {})], ids=str)
def test_a_packets_samples_decode_on_their_own(scheme, air, rng):
    x = Modulator().modulate(Link(scheme, tx=2), rng.bytes(800))
    channel = burst_channel("rayleigh", cfo=0.003, seed=2, **air)
    demodulator = Demodulator(unequalised=True)
    packet, = demodulator.demodulate(channel.hear(np.pad(x, ((0, 0), (0, 99)))[None], 28)[0])
    link, frames = Link(**packet.link), packet.unequalised
    assert ("hold" in frames) == ("doppler" in air)
    np.testing.assert_array_equal(link.decode(**frames), frames["sent"])

    y, h, sent = frames["y"], frames["h"], link.encode(frames["sent"])
    h = np.repeat(h, frames["hold"], 1)[:, :link.uses] if "hold" in frames else h[:, None]
    for tap in range(h.shape[-1]):
        delayed = np.pad(sent, ((0, 0), (0, 0), (tap, 0)))[..., :link.uses]
        y = y - np.einsum("fnrt,ftn->frn", h[..., tap], delayed)
    assert np.mean(abs(y) ** 2) == pytest.approx(frames["noise_var"][0], rel=0.25)
    assert Demodulator().demodulate(np.pad(x, ((0, 0), (0, 99))))[0].unequalised is None
