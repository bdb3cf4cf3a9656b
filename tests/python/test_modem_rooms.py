# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver among echoes, motion and interference; its effort; and the causes that it names."""

import collections
import math

import numpy as np
import pytest
from air_models import fourier, gaussian, hear, receive
from gnuradio.spacetime import Demodulator, Link, Modulator, burst_channel

QPSK, QAM = Link("wstc", tx=2), Link("wstc", tx=2, mod="16qam")


def bursts(link, count, size=1500, sps=2):
    modulator, rng = Modulator(sps=sps), np.random.default_rng(count)
    return np.array([modulator.modulate(link, rng.bytes(size)) for _ in range(count)])


def in_room(link, count=20, snr=25, size=1500, sps=2, channel=None, **room):
    air = burst_channel(channel, tx=link.tx, sps=sps, seed=5, cfo=0.004, **room)
    return np.hstack(air.hear(bursts(link, count, size, sps), snr, 0))


def plainly(link, count, snr=25):
    """One row for each burst, with silence before it."""
    return np.array([hear(np.pad(x, [(0, 0), (300, 100)]), link.tx, snr, seed=seed)
                     for seed, x in enumerate(bursts(link, count))])


def arrived(y, tx=2, **settings):
    return receive(y, tx, **{"effort": math.inf, **settings})[1]["packets_ok"]


def echoes(symbols, sps=2):
    return {"delay_spread": symbols * sps * 1e-6, "samp_rate": 1e6}


@pytest.mark.parametrize("link", [
    QPSK, QAM, Link("wstc", tx=3, code="133,171"), Link("wstc", tx=4), Link("wstc", guard=3),
    Link("siso"), Link("dblast"), Link("nstc-dd"), Link("tcm-trstbc", mod="16qam"),
    Link("zp-only", code="23,35")], ids=lambda link: f"{link.scheme}-{link.tx}-{link.mod}")
def test_echoes_of_a_symbols_spread(link):
    assert arrived(in_room(link, size=600, rx=max(link.tx, 2), **echoes(1)), link.tx) >= 19


@pytest.mark.parametrize("scheme, distance", [("wstc", 5), ("wstc", 12), ("wstc", 15),
                                              ("tcm-trstbc", 5), ("tcm-trstbc", 12)])
def test_two_equal_paths_far_apart(scheme, distance):
    h = np.zeros((2, 2, distance + 1), complex)
    h[..., 0], h[..., -1] = fourier(2, 2) * 0.7, fourier(2, 2)[::-1] * 0.7j
    assert arrived(in_room(Link(scheme), 5, channel=h)) == 5


@pytest.mark.parametrize("link, room, least", [
    (QPSK, {"doppler": 2e-4}, 19), (QAM, {"doppler": 1e-4}, 19),
    (Link("wstc", tx=4), {"doppler": 1e-4}, 19), (Link("tcm-trstbc"), {"doppler": 1e-4}, 19),
    (Link("alamouti"), {"doppler": 1e-4}, 19), (QPSK, {"doppler": 1e-5, **echoes(0.7)}, 19),
    (QPSK, {"sir": -15, "rx": 3}, 19), (QPSK, {"sir": 0}, 18),
    (QPSK, {"sir": 0, "interferer_duty": 0.2}, 18),
    (Link("wstc", tx=4), {"sir": -5, "interferer_duty": 0.3, "doppler": 2e-5}, 18),
    (QPSK, {"sps": 5, "doppler": 2e-6, "sir": 10, "rx": 3, **echoes(0.5, 5)}, 18)], ids=str)
def test_motion_and_interference(link, room, least):
    assert arrived(in_room(link, **room), link.tx, sps=room.get("sps", 2)) >= least


def test_the_longest_burst_in_motion():
    assert arrived(in_room(QPSK, 1, size=65535, rx=3, doppler=5e-5)) == 1


@pytest.mark.parametrize("change", [
    lambda late: np.where(late > 0, 0.35, 1), lambda late: np.where(late > 0, 2.5, 1),
    lambda late: np.exp(3e-3j * np.maximum(late, 0)),
    lambda late: np.exp(np.array([[0], [4e-4j]]) * late)],
    ids=["gain-falls", "gain-rises", "carrier-steps", "oscillators-drift"])
def test_the_radio_changes_within_a_burst(change):
    rows = plainly(QAM, 6)
    times = np.arange(rows.shape[2])
    y = np.hstack([row * change(times - 2000 - 777 * n) for n, row in enumerate(rows)])
    assert arrived(y) == 6


@pytest.mark.parametrize("sps, centre, width", [(2, 0.45, 0), (2, -0.45, 0.04), (4, 0.35, 0.2)])
def test_a_strong_signal_beside_the_band_does_not_matter(rng, sps, centre, width):
    y = in_room(QPSK, 10, channel=fourier(2, 2), sps=sps)
    distance = abs(np.fft.fftfreq(y.shape[1]) - centre)
    other = np.fft.ifft(gaussian(rng, y.shape[1]) * (distance <= max(width / 2, distance.min())))
    assert arrived(y + np.array([[1], [0.8j]]) * other * 10 * y.std() / other.std(), sps=sps) == 10


@pytest.mark.parametrize("scheme", ["cp-only", "st-ofdm"])
def test_further_passes_help_a_scheme_with_a_prefix(scheme):
    link = Link(scheme, code="23,35")
    y = in_room(link, 150, snr=1.5, size=256, taps=3)
    packets = [{p.start: p for p in receive(y, 2, effort=math.inf, retry=retry)[0]}
               for retry in (False, True)]
    retried = [start for start, packet in packets[1].items() if packet.retried]
    gains = [packets[1][start].sinr_db - packets[0][start].sinr_db
             for start in retried if start in packets[0]]
    assert len(gains) >= 10 and abs(np.median(gains)) < 1
    assert sum(packets[1][start].crc_ok for start in retried) > 0


def test_more_effort_buys_more_passes_and_packets():
    y = in_room(QPSK, 120, snr=4, channel=fourier(2, 2))
    none, little, full = (receive(y, 2, **settings)[1] for settings in (
        {"retry": False}, {"effort": 1}, {"effort": math.inf}))
    assert 0 == none["retries"] < little["retries"] < full["retries"] / 2
    assert none["packets_ok"] < little["packets_ok"] < full["packets_ok"]


def causes_of(y, tx=2):
    demodulator, reports = Demodulator(tx=tx, rx=len(y), effort=math.inf), []
    demodulator.watch(reports.append)
    demodulator.demodulate(y)
    demodulator.flush()
    return collections.Counter(report.cause for report in reports if report.cause)


def clipped():
    y = in_room(QAM)
    return np.clip(y.real, -0.08, 0.08) + 1j * np.clip(y.imag, -0.08, 0.08)


def muted():
    rows = plainly(QAM, 20, 45)
    rows[..., 3000:] *= 0.05
    return np.hstack(rows) + 0.02 * gaussian(np.random.default_rng(0), 2, rows[:, 0].size)


@pytest.mark.parametrize("cause, make", [
    ("weak", lambda: in_room(QAM, snr=6)),
    ("motion", lambda: in_room(QAM, doppler=1e-3)),
    ("multipath", lambda: in_room(QAM, **echoes(8))),
    ("multipath", lambda: in_room(Link("alamouti", mod="16qam"), **echoes(2))),
    ("interference", lambda: in_room(Link(mod="64qam"), sir=3)),
    ("clipping", clipped), ("gain-change", muted),
    ("low-rank", lambda: in_room(Link(mod="64qam"), channel=np.ones((2, 2))))])
def test_the_cause_is_named_and_no_other(cause, make):
    found = causes_of(make())
    assert found[cause] >= 8
    assert sum(found.values()) - found[cause] - found["unknown"] <= 2, found


def test_distortion_is_not_taken_for_a_weak_signal(rng):
    rows = plainly(Link(mod="64qam"), 20, 35)
    found = causes_of(np.hstack(rows * (1 + 0.35 * gaussian(rng, *rows.shape))))
    assert set(found) == {"unknown"}
