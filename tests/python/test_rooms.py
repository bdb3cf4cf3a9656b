# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulator's indoor profiles and its interferer, against closed forms."""

import json

import numpy as np
import pytest
from gnuradio.spacetime import Channel, Link, burst_channel, theory
from link_models import describe, gaussian


def interference(channel, frames, uses):
    return channel.hear(np.zeros((frames, channel.tx, uses)), np.inf)


def eigenvalues(y):
    """Of each frame's covariance across antennas, the largest first."""
    return np.linalg.svd(y.astype(complex), compute_uv=False) ** 2 / y.shape[-1]


@pytest.mark.parametrize("settings, spread", [
    (dict(channel="home"), 15e-9), (dict(channel="office"), 50e-9), (dict(channel="hall"), 100e-9),
    (dict(channel="office", delay_spread=70e-9), 70e-9), (dict(delay_spread=2e-6), 2e-6),
], ids=describe)
def test_a_room_has_its_delay_spread_and_unit_power(settings, spread):
    channel = Channel(**settings, samp_rate=20 / spread, rolloff=1)
    power = (abs(channel.run(np.zeros((4000, 1, 1)), 0)[1]) ** 2).mean(axis=0)[0, 0]
    assert channel.delay_spread == spread
    assert power.sum() == pytest.approx(1, abs=0.03)
    assert np.cov(np.arange(len(power)), aweights=power, ddof=0) ** 0.5 == pytest.approx(20, abs=.4)


def test_a_rooms_frequency_correlation_is_that_of_an_exponential_profile():
    h = Channel("office", samp_rate=20e6).run(np.zeros((8000, 1, 1)), 0)[1][:, 0, 0]
    gains = np.fft.fft(h, 100)
    gains /= np.sqrt(np.mean(abs(gains) ** 2, axis=0))
    for step in 5, 10, 20:
        expected = abs(1 / (1 + 2j * np.pi * step * 20e6 / 100 * 50e-9))
        assert abs(np.mean(gains[:, 0].conj() * gains[:, step])) == pytest.approx(expected, abs=.03)


@pytest.mark.parametrize("settings", [
    {}, dict(channel="awgn"), dict(channel="fast"), dict(channel="ring-low"), dict(taps=3, sps=2),
    dict(channel="office"), dict(doppler=0.01, rice=10, dead_tx=0, level=0.01),
    dict(channel=np.ones((2, 2, 3))), dict(interferer_duty=0.25, interferer_length=10),
], ids=lambda settings: "-".join(settings))
@pytest.mark.parametrize("sir", [0, 7])
def test_the_interferers_power_is_counted_like_the_noise(settings, sir):
    y = interference(Channel(tx=2, sir=sir, **settings), 3000, 40)
    expected = settings.get("interferer_duty", 1) * 10 ** (-sir / 10)
    assert np.mean(abs(y) ** 2) == pytest.approx(expected, rel=0.06)


def test_within_a_bursts_band_it_is_as_strong_as_noise_of_the_same_db():
    y = interference(burst_channel("hall", gap=1, sir=10), 1000, 200)
    spectrum = (abs(np.fft.fft(y)) ** 2).mean(axis=(0, 1)) / y.shape[-1]
    assert spectrum[abs(np.fft.fftfreq(len(spectrum))) < 0.3] == pytest.approx(0.1, rel=0.2)


@pytest.mark.parametrize("settings, rank", [
    ({}, 1), (dict(channel="awgn"), 1), (dict(taps=2), 2), (dict(taps=3, sps=2), 3),
    (dict(channel="hall"), 4), (dict(doppler=0.01), 4), (dict(taps=4, dead_rx=2), 3),
], ids=describe)
def test_each_echo_of_the_interferer_adds_one_to_its_rank(settings, rank):
    found = eigenvalues(interference(Channel(tx=2, rx=4, sir=0, **settings), 5, 1500))
    assert ((found > 1e-9).sum(axis=1) == rank).all()


@pytest.mark.parametrize("model", ["rayleigh", "awgn"])
def test_its_direction_is_its_own(model):
    y, h, _ = Channel(model, rx=4, sir=0).run(np.zeros((2000, 1, 1)), np.inf)
    ours, its = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in (h[..., 0, 0], y[..., 0]))
    assert np.mean(abs((ours.conj() * its).sum(axis=1)) ** 2) == pytest.approx(1 / 4, abs=0.02)


@pytest.mark.parametrize("duty, length", [(0.1, 250), (0.37, 7), (0.01, 1), (0.9, 1300)])
def test_it_sends_whole_frames_for_its_share_of_the_time(duty, length):
    channel = Channel("awgn", sir=0, interferer_duty=duty, interferer_length=length)
    on = interference(channel, 1, 500_000)[0, 0] != 0
    assert abs(on.sum() - duty * len(on)) <= length
    edges = np.flatnonzero(np.diff(np.r_[False, on, False]))
    assert set((edges[1::2] - edges[::2])[1:-1]) <= {length, 2 * length}  # two may touch
    assert len(set(np.diff(edges[::2]))) > 5
    assert np.mean(interference(channel, 10_000, 1) != 0) == pytest.approx(duty, abs=0.02)


@pytest.mark.parametrize("settings", [{}, dict(gap=20, cfo=0.01, ppm=50, doppler=1e-3, taps=2)])
def test_it_only_adds_to_what_was_heard_before(rng, settings):
    x = gaussian(rng, 3, 2, 700)
    crowded = Channel(tx=2, sir=3, interferer_duty=0.5, interferer_length=90, **settings)
    (y, *known), (quiet, *same) = crowded.run(x, 10), Channel(tx=2, **settings).run(x, 10)
    np.testing.assert_equal(known, same)
    np.testing.assert_allclose(y - quiet, interference(crowded, 3, 700), atol=1e-5)


@pytest.mark.parametrize("off", [
    dict(sir=np.inf, interferer_duty=0.5), dict(sir=0, interferer_duty=0, interferer_length=0),
    dict(delay_spread=0)], ids=describe)
def test_settings_that_are_off_vanish(off):
    assert Channel(**off).settings == Channel().settings


@pytest.mark.parametrize("settings, cause", [
    (dict(interferer_duty=0.5), "interferer_duty needs sir"), (dict(sir=-101), "sir=-101"),
    (dict(interferer_length=9), "interferer_length needs sir"),
    (dict(sir=0, interferer_duty=10), "interferer_duty=10"),
    (dict(sir=0, interferer_length=-1), "interferer_length=-1"),
    (dict(channel="exponential"), "needs a delay_spread"), (dict(delay_spread=50), "in seconds"),
    (dict(delay_spread=-1e-9), "delay_spread=-1e-09"),
    (dict(channel="gsm-tu", delay_spread=1e-6), "delay_spread does not apply"),
], ids=describe)
def test_bad_settings_are_refused_by_name(settings, cause):
    with pytest.raises(ValueError, match=cause):
        Channel(**settings)


def test_sim_does_not_tell_the_receiver_of_the_interferer(command):
    """So on one antenna in white noise it costs what noise of its power does."""
    outcome = command("sim", "--json", scheme="siso", channel="awgn", snr=200, sir=6, bits=1000,
                      frames=200, errors=0)
    assert json.loads(outcome.out)["points"][0]["ber"] == pytest.approx(0.0230, rel=0.06)


@pytest.mark.parametrize("scheme, model, name", [
    ("wstc", "rayleigh", "outage"), ("wstc", "rayleigh", "union-mmse"),
    ("sttc", "fast", "pairwise"), ("tstc", "rayleigh", "evolution-wer")])
def test_the_theory_refuses_an_interferer(scheme, model, name):
    link, channel = Link(scheme, tx=2), Channel(model, tx=2, sir=10)
    assert theory.bounds(link, channel, []) == {}
    with pytest.raises(ValueError, match="interferer"):
        theory.bounds(link, channel, 10, name)
    with pytest.raises(ValueError, match="interferer"):
        theory.capacity(channel, 10)
