# SPDX-License-Identifier: GPL-3.0-or-later
"""Fading statistics against closed forms, each within one long run of one seed.

Under Doppler, a run of P periods leaves any average uncertain by about 1 / sqrt(P).
"""

import numpy as np
import pytest
from gnuradio.spacetime import Channel, channels
from scipy import special, stats

# In ns and dB. The rms delay spreads are those of the literature.
PED_B = [0, 200, 800, 1200, 2300, 3700], [0, -0.9, -4.9, -8, -7.8, -23.9]
SPREADS = {"itu-ped-a": 46, "itu-ped-b": 633, "itu-veh-a": 370, "gsm-tu": 1062, "gsm-tu12": 1026}


def responses(channel, count):
    """(count, rx, tx, taps): frame after frame, or sample after sample if the response varies."""
    uses = 500 if channel.varying else 1
    h = channel.run(np.zeros((count // uses, channel.tx, uses), np.complex64), np.inf)[1]
    return h.reshape(count, channel.rx, channel.tx, channel.length).astype(complex)


def power_profile(channel, count=30_000):
    return np.mean(abs(responses(channel, count)) ** 2, axis=(0, 1, 2))


def covariance(h):
    rows = h.reshape(len(h), -1)
    return rows.T @ rows.conj() / len(rows)


@pytest.mark.parametrize("settings", [
    *({"channel": name} for name in channels()),
    *({"channel": name, "sps": 2} for name in SPREADS),
    *({"channel": name, "samp_rate": 7e6, "pulse": "none"} for name in SPREADS),
    dict(taps=5, rice=4, tx=2, rx=2, tx_corr=0.9, rx_corr=-0.5),
    dict(channel="gsm-tu", pulse="gmsk"),
    dict(channel="itu-ped-b", taps=2),
    dict(channel="itu-veh-a", doppler=0.02),
    dict(doppler=0.003),
], ids=str)
def test_unit_power(settings):
    channel = Channel(**settings)
    count = 500 * round(10 / channel.doppler) if channel.doppler else 40_000
    assert power_profile(channel, count).sum() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("name", SPREADS)
def test_delay_spread(name):
    power = power_profile(Channel(name, samp_rate=50e6, rolloff=1))
    spread = np.sqrt(np.cov(20 * np.arange(len(power)), aweights=power, ddof=0))
    assert spread == pytest.approx(SPREADS[name], rel=0.02)


def test_frequency_correlation_of_fractional_delays():
    rate, delays, powers = 1.28e6, 1e-9 * np.array(PED_B[0]), 10 ** (np.array(PED_B[1]) / 10)
    frequencies = np.array([-0.2, 0, 0.1, 0.25])
    h = responses(Channel("itu-ped-b", samp_rate=rate), 40_000)[:, 0, 0]
    times = np.arange(h.shape[1]) - np.argmax(np.var(h, axis=0))  # the first path is strongest
    spectra = h @ np.exp(-2j * np.pi * np.outer(times, frequencies))
    apart = np.subtract.outer(frequencies, frequencies)[..., None] * rate
    expected = np.exp(-2j * np.pi * apart * delays) @ powers / powers.sum()
    np.testing.assert_allclose(np.corrcoef(spectra.T), expected, atol=0.03)


@pytest.mark.parametrize("pulse, sps", [("none", 1), ("rrc", 1), ("rrc", 2), ("gmsk", 1)])
def test_a_path_half_a_sample_late_keeps_its_gain(pulse, sps):
    on_time, late = (
        power_profile(Channel(path_delays=[delay], samp_rate=1e6, pulse=pulse, sps=sps), 100)
        for delay in (0, 0.5e-6))
    assert late.sum() == pytest.approx(on_time.sum(), rel=1e-5)
    np.testing.assert_allclose(late, late[::-1], atol=1e-3)


def test_whole_delays_are_single_taps_with_their_powers():
    channel = Channel(path_delays=[1e-6, 3e-6, 7e-6], path_powers=[10, 0, -30], samp_rate=1e6)
    expected = np.array([0, 10, 0, 1, 0, 0, 0, 1e-3]) / 11.001
    np.testing.assert_allclose(power_profile(channel), expected, rtol=0.03)


def test_edge_typical_urban_has_four_taps():
    assert Channel("gsm-tu", pulse="gmsk").length == 4


@pytest.mark.parametrize("settings", [{}, {"channel": "fast"}, {"doppler": 0.2}], ids=str)
def test_links_taps_seeds_and_quadratures_are_independent_gaussians(settings):
    runs = [responses(Channel(tx=2, rx=2, taps=2, seed=s, **settings), 100_000) for s in (7, 8)]
    gains = np.hstack(runs).reshape(100_000, -1) * np.sqrt(2)
    parts = np.hstack([gains.real, gains.imag])
    np.testing.assert_allclose(2 * covariance(parts), np.eye(32), atol=0.04)
    for depth in (0.01, 0.1, 1, 3):
        assert np.mean(abs(gains) ** 2 < depth) == pytest.approx(1 - np.exp(-depth), rel=0.04)


@pytest.mark.parametrize("settings", [
    dict(doppler=0.004), dict(doppler=0.2), dict(channel="ring-low"), dict(channel="ring-high")
], ids=str)
def test_autocorrelation_is_j0(settings):
    channel = Channel(**settings)
    h = responses(channel, 500 * round(20 / channel.doppler)).ravel()
    for lag in np.unique(np.rint(np.linspace(0, 3, 25) / channel.doppler).astype(int)):
        now, later = h[:len(h) - lag], h[lag:]
        expected = special.j0(2 * np.pi * channel.doppler * lag)
        assert np.vdot(now, later) / len(now) == pytest.approx(expected, abs=0.03)
        assert abs(now.real @ later.imag) / len(now) < 0.02


@pytest.mark.parametrize("doppler", [1e-6, 1e-3, 0.03])
def test_doppler_runs_on_from_frame_to_frame(doppler):
    channel = Channel(doppler=doppler)
    whole, cut = (channel.run(np.zeros((frames, 1, 70_000 // frames)), 0, 10**6 * frames)[1].ravel()
                  for frames in (1, 1000))
    np.testing.assert_allclose(cut, whole, atol=1e-3)
    assert 0 < abs(np.diff(cut)).max() < 4 * 2 * np.pi * doppler


@pytest.mark.parametrize("settings", [{}, {"channel": "fast"}, {"doppler": 0.2}], ids=str)
def test_kronecker_correlation(settings):
    h = responses(Channel(tx=3, rx=4, tx_corr=0.8, rx_corr=-0.4, **settings), 100_000)
    apart = abs(np.subtract.outer(range(4), range(4)))
    expected = np.kron((-0.4) ** apart, 0.8 ** apart[:3, :3])
    np.testing.assert_allclose(covariance(h), expected, atol=0.025)


@pytest.mark.parametrize("rice", [0.5, 10])
def test_rice_distribution(rice):
    h = responses(Channel(rice=rice, tx=2), 20_000).ravel()
    law = stats.rice(np.sqrt(2 * rice), scale=np.sqrt(0.5 / (rice + 1)))
    assert stats.kstest(abs(h), law.cdf).pvalue > 0.001


@pytest.mark.parametrize("name, tx_spacing, rx_spacing, doppler", [
    ("ring-high", 5, 0.6, 0.002919), ("ring-low", 25, 5, 0.06486)])
def test_ring_correlation_follows_its_geometry(name, tx_spacing, rx_spacing, doppler):
    assert Channel(name).doppler == pytest.approx(doppler, rel=1e-3)
    wavelength = 0.01  # short, so that the arrays are small beside the ring
    scatterers = 1000 + 20 * np.exp(2j * np.pi * np.arange(720) / 720)
    senders = np.arange(2) * tx_spacing * wavelength * np.exp(0.75j * np.pi)
    hearers = 1000 + np.arange(2) * rx_spacing * wavelength * np.exp(0.25j * np.pi)
    way = abs(scatterers[:, None, None] - senders) + abs(scatterers[:, None] - hearers)[..., None]
    expected = covariance(np.exp(-2j * np.pi * way / wavelength))
    h = responses(Channel(name, tx=2, rx=2, doppler=0.1), 200_000)
    np.testing.assert_allclose(covariance(h), expected, atol=0.03)
