# SPDX-License-Identifier: GPL-3.0-or-later
"""rx on recordings with another rate, centre or sense, with wrong metadata, or without packets."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, spacetime
from gnuradio.spacetime import Demodulator
from scipy import signal

from recorded import PACKETS, clean, heard, in_scratch_folder, noise, numbers, rx, sigmf

__all__ = ["in_scratch_folder", "rx"]  # fixtures


def mirrored(y):
    return y.imag + 1j * y.real


def foreign(shape, centre, level, width=0.04):
    shaped = signal.lfilter(signal.firwin(301, width), 1, noise(shape, level / width**0.5, seed=2))
    return shaped * np.exp(2j * np.pi * centre * np.arange(shape[1]))


@pytest.mark.parametrize("up, down, offset, swap", [
    (12, 5, 0, False), (3, 4, 0, False), (1, 1, 0, True), (10, 1, -0.31, True),
    (61, 2, 0.45, False)])
def test_any_rate_and_offset_however_the_stream_is_cut(up, down, offset, swap):
    y, rate = heard(up, down, offset), 1e6 * up / down
    y = mirrored(y) if swap else y

    def receive(size):
        demodulator = Demodulator(samp_rate=rate, symbol_rate=5e5, offset=offset * rate,
                                  swap_iq=swap)
        packets = [packet for at in range(0, y.shape[1], size)
                   for packet in demodulator.demodulate(y[:, at:at + size])] + demodulator.flush()
        assert demodulator.counts["samples"] == y.shape[1]
        return [(packet.crc_ok, packet.start, packet.snr_db) for packet in packets]

    good, starts, snrs = zip(*receive(1 << 20))
    assert receive(777) == list(zip(good, starts, snrs))
    assert sum(good) == PACKETS and min(snrs) > 25
    assert starts == pytest.approx(clean()[1] * up / down, abs=up / down + 1)


@pytest.mark.parametrize("settings, message", [
    ({"symbol_rate": 1e5}, "needs samp_rate"), ({"offset": 6e5, "samp_rate": 1e6}, "outside"),
    ({"symbol_rate": 1e6, "samp_rate": 1e6}, "1 samples per symbol"),
    ({"symbol_rate": 0}, "above 0"), ({"offset": np.nan, "samp_rate": 1e6}, "offset=nan"),
    ({"receiver": "magic"}, "unknown"), ({"receiver": "mfb"}, "simulation"),
    ({"survivors": 2}, "needs a receiver")], ids=str)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        Demodulator(**settings)


def test_a_strong_neighbour_is_filtered_out(rx):
    y = heard(8, 1, 0.2)
    name = sigmf(y + foreign(y.shape, 0.29, 10), 8e6)
    for report in rx(name, symbol_rate="500k", offset="1.6M"), rx(name):
        assert report["packets_ok"] == PACKETS and report["snr_db"] > 28
    assert "--symbol-rate 500000 --offset 1600000" in report["said"]


def test_the_block_tunes_and_logs_in_the_inputs_samples():
    y = mirrored(heard(12, 5, 0.1))
    stamp = pmt.make_tuple(pmt.from_uint64(5), pmt.from_double(0))
    tags = [gr.python_to_tag({"offset": 0, "key": pmt.intern(key), "value": value})
            for key, value in (("rx_time", stamp), ("rx_rate", pmt.from_double(2.4e6)))]
    top, log, store = gr.top_block(), spacetime.burst_log("log.csv", 2.4e6), blocks.message_debug()
    receiver = spacetime.receiver(samp_rate=2.4e6, symbol_rate=5e5, offset=239e3, swap_iq=True,
                                  unequalised=True)
    for antenna, row in enumerate(y):
        top.connect(blocks.vector_source_c(row.tolist(), tags=tags), (receiver, antenna))
    top.msg_connect(receiver, "outcome", log, "outcome")
    top.msg_connect(receiver, "report", store, "store")
    log._post(pmt.intern("outcome"), pmt.from_long(1))
    top.run()
    rows = list(csv.DictReader(Path("log.csv").read_text().splitlines()))
    assert [(row["outcome"], row["link"]) for row in rows] == [
        ("ok", "wstc:code=23,35:mod=qpsk")] * PACKETS
    assert [float(row["time"]) for row in rows] == pytest.approx(5 + clean()[1] / 1e6, abs=2e-6)
    assert float(rows[0]["cfo_hz"]) == pytest.approx(1000, abs=20) and log.dropped_frames() == 1
    frames = pmt.to_python(store.get_message(0))["unequalised"]
    assert frames["y"].size == frames["noise_var"].size * 2 * frames["uses"]


def late(y, samples):
    return np.pad(y, (samples, 0))[:len(y)]


def raw(*files):
    for index, data in enumerate(files):
        data.tofile(f"{index}.dat")
    return [f"{index}.dat" for index in range(len(files))]


def padded(y):
    """The signal lies beyond the first excerpt."""
    return np.hstack([noise((2, 1_200_000)), y, noise((2, 50_000))])


MISTAKES = {
    "--sps 4": lambda: [sigmf(heard(2, 1), 2e6)],
    "--symbol-rate 500000": lambda: [sigmf(heard(256, 125), 2.048e6)],
    "--samp-rate 1000000 --symbol-rate 2083": lambda: raw(*heard(12, 5)),
    "--offset 120000": lambda: [sigmf(heard(offset=0.12))],
    "--swap-iq": lambda: [sigmf(padded(heard().conj()))],
    "--tx 1": lambda: [sigmf(heard(scheme="siso", tx=1))],
    "--tx 4 --sps 3": lambda: [sigmf(heard(scheme="tcm-trstbc", tx=4, sps=3))],
    "--datatype ci16_le": lambda: [sigmf(heard(), data=(numbers(heard()) * 2e4).astype("<i2"))],
    "--datatype cu8 --rx 2": lambda: raw((numbers(heard()) * 100 + 128).astype("u1")),
    "--lag 0,-": lambda: raw(late(heard(mod="16qam")[0], 500), heard(mod="16qam")[1]),
    "--symbol-rate 500000 --offset -750000 --swap-iq": lambda: [
        sigmf(mirrored(heard(5, 1, -0.15)), 5e6)],
}


@pytest.mark.parametrize("flags", MISTAKES)
def test_a_mistake_is_found_and_the_flags_work(rx, flags):
    names = MISTAKES[flags]()
    report = rx(*names)
    assert f"read with {flags}" in report["said"] and report["packets_ok"] >= PACKETS
    again = rx(*names, *re.search("read with (.*)", report["said"])[1].split())
    assert again["packets_ok"] == report["packets_ok"] and "read with" not in again["said"]


def test_a_flag_that_was_given_is_not_overruled(rx):
    report = rx(sigmf(heard()), tx=3)
    assert report["packets_ok"] == 0 and report["causes"] == []
    assert report["said"].endswith("6 good packets with --tx 2")


def test_freq_and_the_metadata_give_the_offset(rx):
    name = sigmf(heard(4, 1, 0.125), 4e6, [{"core:frequency": 914.5e6}])
    report = rx(name, sps=8, freq="915M", record="again")
    assert (report["packets_ok"], report["said"]) == (PACKETS, "")
    capture, = json.loads(Path("again.sigmf-meta").read_text())["captures"]
    assert capture["core:frequency"] == 914.5e6


SHAPE = 2, 60_000


@pytest.mark.parametrize("y, seen", [
    (np.zeros(SHAPE), "silent"), (np.full(SHAPE, 0.1), "silent"),
    (noise(SHAPE) + 0.1, "only noise"),
    ((noise(SHAPE, 3).view(float).clip(-1, 1)).view(complex), "clipped"),
    (noise(SHAPE) + foreign(SHAPE, 0.2, 0.1, 0.1),
     r"foreign signal .* 1\d\d.* kHz around \+(200|199)"),
    (noise(SHAPE) + np.exp(1j * np.arange(SHAPE[1])), "a tone at .159"),
    (noise(SHAPE) * np.where(np.arange(SHAPE[1]) % 9000 < 2000, 10, 1), "comes and goes"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_what_was_seen_is_said_and_no_setting_is_blamed(rx, y, seen):
    said = rx(sigmf(y))["said"]
    assert re.search(seen, said) and not re.search("--(tx|sps|datatype)", said)


@pytest.mark.parametrize("second", [
    {"core:datetime": "2025-01-01T00:00:09Z"}, {"core:global_index": 0},
    {"core:frequency": 1e9 + 1}])
def test_a_doubtful_gap_costs_no_packet(rx, second):
    first = {"core:datetime": "2025-01-01T00:00:00Z", "core:frequency": 1e9}
    report = rx(sigmf(heard(), captures=[first, {"core:sample_start": 3000, **second}]))
    assert (report["packets_ok"], report["gaps"], report["said"]) == (PACKETS, 0, "")


def test_files_whose_dates_lie_far_apart_get_their_lag(rx):
    y = padded(heard())
    names = [sigmf(row[None], captures=[{"core:datetime": f"2025-01-01T00:00:0{time}Z"}], name=name)
             for name, row, time in (("a", y[0], 0), ("b", np.roll(y[1], -1_100_000), 1.1))]
    assert "--lag 0,-1100000" in rx(*names)["said"]
    report = rx(*names, lag="0,-1100000")
    assert (report["packets_ok"], report["said"]) == (PACKETS, "")
