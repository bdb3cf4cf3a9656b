# SPDX-License-Identifier: GPL-3.0-or-later
"""Outage and capacity against closed forms, an independent simulator's figures, and NumPy."""

import json
import math

import numpy as np
import pytest
from gnuradio.spacetime import Channel, Link, theory


def gamma_below(shape, x):
    counts = range(shape, shape + 300)
    return sum(math.exp(n * math.log(x) - x - math.lgamma(n + 1)) for n in counts)


def responses(channel, count):
    return channel.run(np.zeros((count, channel.tx, 1)), 0)[1].astype(complex)


def gaussian_information(h, snr_db, bins=64, sps=1):
    """From h (count, rx, tx, taps). The aliases of a frequency count as more antennas."""
    count, rx, tx, _ = h.shape
    spectrum = np.fft.fft(h, bins * sps).reshape(count, rx, tx, sps, bins)
    matrices = spectrum.transpose(0, 4, 2, 1, 3).reshape(count, bins, tx, rx * sps)
    gram = matrices @ matrices.conj().swapaxes(2, 3) * 10 ** (snr_db / 10) / (tx * sps)
    return np.linalg.slogdet(np.eye(tx) + gram)[1].mean(axis=1) / math.log(2)


@pytest.mark.parametrize("tx, rx, rate", [(1, 1, 2), (4, 1, 1.5), (1, 3, 4), (8, 1, 0.01)])
def test_closed_forms(tx, rx, rate):
    snrs = [-10, 5, 20, 40]
    exact = [gamma_below(tx * rx, (2**rate - 1) * tx / 10 ** (snr / 10)) for snr in snrs]
    assert theory.outage(Channel(tx=tx, rx=rx), rate, snrs).values == pytest.approx(exact, 1e-3, 0)


def test_an_orthogonal_design_costs_its_rate():
    found = theory.outage(Channel(tx=4, rx=2), 1.5, 5, link=Link("tcm-trstbc", tx=4))
    assert found.values == pytest.approx([gamma_below(8, (2**2 - 1) * 3 / 10**0.5)], 1e-3)


# The SNRs at which an independent simulator's outage is 1e-2, rounded to 0.01 dB.
@pytest.mark.parametrize("tx, rx, taps, rate, snr, design", [
    (4, 4, 1, 1, -3.99, False), (4, 4, 1, 2, -0.27, False), (4, 4, 1, 4, 4.16, False),
    (2, 2, 1, 2, 7.84, False), (4, 2, 1, 4, 10.09, False), (8, 8, 1, 8, 2.60, False),
    (1, 1, 2, 2, 16.84, False), (1, 1, 4, 2, 12.92, False), (2, 1, 2, 2, 12.08, False),
    (2, 1, 4, 2, 9.85, False), (2, 1, 4, 4, 17.11, False), (2, 1, 3, 1.75, 9.51, False),
    (4, 1, 4, 1.5, 5.82, False), (2, 2, 4, 2, 4.06, False),
    (4, 1, 2, 1.5, 8.13, True), (4, 1, 4, 1.5, 6.78, True), (2, 2, 4, 2, 5.01, True),
])
def test_reference_points(tx, rx, taps, rate, snr, design):
    link = Link("tcm-trstbc", tx=tx) if design else None
    channel = Channel(tx=tx, rx=rx, taps=taps)
    before, after = theory.outage(channel, rate, [snr - 0.04, snr + 0.04], link=link).values
    assert before > 1e-2 > after


@pytest.mark.parametrize("settings", [
    dict(tx=2, rx=2, tx_corr=0.9, rx_corr=0.5), dict(tx=3, rx=2, dead_tx=1, taps=2),
    dict(tx=2, rx=1, rice=2), dict(channel="itu-ped-b", tx=2), dict(tx=2, taps=2, sps=2),
    dict(channel="gsm-tu", pulse="gmsk", taps=4),
])
def test_other_channels_against_counting(settings):
    h = responses(Channel(seed=1, **settings), 10000)
    channel = Channel(**settings)
    bits = gaussian_information(h, 10, 32 if channel.span > 1 else 1, channel.sps)
    found = theory.outage(channel, np.quantile(bits, 0.2), 10, effort=0.1)
    assert found.values == pytest.approx([0.2], abs=0.016)
    assert theory.capacity(channel, 10, effort=0.1).values == pytest.approx([bits.mean()], 0.02)


def test_the_standard_error_is_the_spread_over_seeds():
    curves = [theory.outage(Channel(tx=2, rx=3, seed=n), 6, 13, effort=0.01) for n in range(200)]
    values, standard_errors = np.concatenate([curve[-2:] for curve in curves], axis=1)
    assert values.std() == pytest.approx(standard_errors.mean(), 0.2)


def test_the_default_precision():
    found = theory.outage(Channel(tx=2, rx=2, taps=2), 3.537, 10)
    assert found.values == pytest.approx([0.01038], 0.02)  # counted on 5 million channels
    assert found.standard_errors <= 0.005 * found.values


def test_capacity_of_a_fixed_multipath_channel(rng):
    h = rng.normal(size=(2, 3, 3)) + 1j * rng.normal(size=(2, 3, 3))
    found = theory.capacity(Channel(h), [0, 15])
    exact = [gaussian_information(h[None], snr, 1024)[0] for snr in (0, 15)]
    assert found.values == pytest.approx(exact, 1e-3) and not found.standard_errors.any()


@pytest.mark.parametrize("model", ["rayleigh", "fast"])
def test_ergodic_capacity(model):
    exact = [0.86035, 2.90651]  # exp(1 / snr) E1(1 / snr) / ln 2
    assert theory.capacity(Channel(model), [0, 10]).values == pytest.approx(exact, 0.008)


def test_measured_matrices_are_each_counted_once(rng, tmp_path):
    h = rng.normal(size=(50, 2, 2, 1)) + 1j * rng.normal(size=(50, 2, 2, 1))
    h /= np.sqrt(np.mean(abs(h) ** 2))
    np.save(tmp_path / "h.npy", h)
    found = theory.outage(Channel(tmp_path / "h.npy"), 3, 5)
    assert found.values == [np.mean(gaussian_information(h, 5, 1) < 3)]


def test_constellation_limits_on_a_gaussian_channel():
    """The SNRs at which BPSK carries half a bit, and QPSK one."""
    for mod, snr, bits in (("bpsk", 0.187 - 3.0103, 0.5), ("qpsk", 0.187, 1), ("8psk", 40, 3)):
        assert theory.capacity(Channel("awgn"), snr, mod=mod).values == pytest.approx([bits], 1e-3)


def test_discrete_information_of_a_matrix(rng):
    h = rng.normal(size=(3, 3)) + 1j * rng.normal(size=(3, 3))
    vectors = np.array([[1 - 2 * (n >> k & 1) for k in range(3)] for n in range(8)]) @ h.T / 3**0.5
    noise = (rng.normal(size=(40000, 1, 3)) + 1j * rng.normal(size=(40000, 1, 3))) / 2**0.5
    gaps = vectors[np.arange(40000) % 8, None] - vectors + noise
    sums = np.exp((abs(noise) ** 2 - abs(gaps) ** 2).sum(axis=2)).sum(axis=1)
    exact, mfb, wmf = (theory.capacity(Channel(h), 0, mod="bpsk", approximation=name).values[0]
                       for name in ("exact", "mfb", "wmf"))
    assert exact == pytest.approx(3 - np.log2(sums).mean(), abs=0.02)

    def parallel(gains):
        return theory.capacity(Channel("awgn"), 10 * np.log10(gains / 3), mod="bpsk").values.sum()

    assert mfb == pytest.approx(parallel((abs(h) ** 2).sum(axis=0)), 1e-5)
    assert wmf == pytest.approx(parallel(abs(np.diag(np.linalg.qr(h)[1])) ** 2), 1e-5)


def test_the_order_of_caire_and_colavolpes_curves():
    def at(**inputs):
        return theory.outage(Channel(tx=4, rx=4), 2, 1, effort=0.05, **inputs).values[0]

    mfb, exact, mmse, wmf = (
        at(mod="bpsk", approximation=name) for name in ("mfb", "exact", "mmse", "wmf"))
    assert at() < mfb < exact < mmse < 2 * exact < wmf / 10


def test_the_mmse_approximation_has_a_floor_with_few_receive_antennas():
    floor = theory.outage(Channel(tx=4, rx=2), 3.5, [60, 100], mod="bpsk", approximation="mmse",
                          effort=0.05).values
    assert floor[0] == pytest.approx(floor[1], 0.01) and floor[0] > 0.01


@pytest.mark.parametrize("level", [None, 0.1, 1e-9])
def test_the_closed_form_holds_at_one_snr_and_at_any_level(level):
    """Among the draws of seed 0 is one 50 dB down, whose threshold lies far past the curve."""
    found = theory.outage(Channel(level=level), 1, 9)
    assert found.values == pytest.approx([-math.expm1(-10**-0.9)], 1e-5)


def test_command(command):
    outcome = command("outage", "--json", "--capacity", tx=2, rx=1, rate=2, snr="10,16.06")
    report = json.loads(outcome.out)
    assert [point["snr_db"] for point in report["points"]] == [10, 16.06]
    assert report["points"][1]["outage"] == pytest.approx(0.01, 0.01)
    assert report["points"][1]["capacity"] == pytest.approx(4.99, abs=0.05)
    assert "rate 1.5, Gaussian inputs through" in command("outage", scheme="tcm-trstbc", tx=4).out


@pytest.mark.parametrize("flags, cause", [
    (dict(), "--rate"), (dict(rate=0), "rate=0"), (dict(rate=1, delay=2), "--delay 2 needs"),
    (dict(rate=1, channel="fast"), "holds still"), (dict(rate=2, mod="qpsk"), "below the 2 bits"),
    (dict(rate=1, approximation="mmse"), "needs a mod"),
    (dict(rate=1, mod="qpsk", approximation="zf"), "exact, mfb, wmf, mmse"),
    (dict(rate=1, mod="qpsk", tx=8), "2^16 vectors"), (dict(rate=1, mod="qpsk", taps=2), "flat"),
    (dict(rate=1, mod="qpsk", tx=2, rx=1, approximation="wmf"), "rx >= tx"),
    (dict(rate=1, tx=32, rx=32, taps=16, effort=0.01), "effort=0.01"),
])
def test_refusals(command, flags, cause):
    status, out, err = command("outage", **flags)
    assert (status, out) == (2, "") and cause in err


@pytest.mark.parametrize("rate, snr", [
    (1, math.nan), (1, math.inf), (1, "3"), (1, [[1]]), (math.nan, 0), (None, 0), ("1", 0)])
def test_bad_arguments(rate, snr):
    with pytest.raises((ValueError, TypeError), match="rate|snr"):
        theory.outage(Channel(), rate, snr)


@pytest.mark.parametrize("settings", [
    dict(precoder="ld4x1"), dict(precoder="ld4x2"), dict(active=1), dict(active=2)])
def test_capacity_behind_a_precoder(rng, settings):
    """Against the covariance of what the link really sends, in 12 channel uses."""
    settings = dict(tx=4, code="none", delay=0, **settings)
    link = Link(bits=round(12 * Link(**settings).nominal_rate), **settings)
    h = rng.normal(size=(2, 4)) + 1j * rng.normal(size=(2, 4))
    heard = h @ (link.encode(np.eye(link.bits, dtype=int)) - link.encode([[0] * link.bits])) / 2
    columns = heard.reshape(link.bits, -1)
    exact = np.linalg.slogdet(np.eye(link.bits) + 20 * (columns @ columns.conj().T).real)[1]
    found = theory.capacity(Channel(h), 10, link=link)
    assert found.values == pytest.approx([exact / math.log(2) / 24], 1e-5)
