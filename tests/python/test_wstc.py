# SPDX-License-Identifier: GPL-3.0-or-later
"""The wrapped code and its receivers, against Caire and Colavolpe's equations and brute force."""

import numpy as np
import pytest
from code_models import code_symbols
from gnuradio.spacetime import Link
from link_models import (CausalChannel, assert_decides_like, assert_finds_the_nearest_word,
                         describe, gaussian, random_bits, transmit)


def places(link):
    """The antenna and the column of each code symbol."""
    column, layer = np.divmod(np.arange(link.symbols), link.tx)
    if link.delay == 0:
        return link.tx - 1 - layer, column
    return layer, column + layer * link.delay


def adjoint(matrices):
    return np.swapaxes(matrices, -1, -2).conj()


def mmse_filters(h):
    """Antenna j takes those below it for noise; filters leave noise and interference at 1."""
    filters = []
    for j in range(h.shape[-1]):
        below, own = h[..., :j], h[..., j:j + 1]
        direction = np.linalg.solve(np.eye(h.shape[-2]) + below @ adjoint(below), own)
        filters.append(direction / np.sqrt((adjoint(own) @ direction).real))
    return np.concatenate(filters, axis=-1)


def front_end(link, frames, receiver):
    h = frames.h[..., 0] / np.sqrt(link.tx * frames.noise_var)
    h = h if h.ndim == 4 else h[:, None]
    filters = adjoint(np.linalg.qr(h)[0] if receiver == "wmf-psp" else mmse_filters(h))
    z = filters @ np.swapaxes(frames.y, 1, 2)[..., None] / np.sqrt(frames.noise_var)
    coupling = np.broadcast_to(np.triu(filters @ h), (len(h), link.uses, link.tx, link.tx))
    antenna, column = places(link)
    response = coupling[:, column[:, None], antenna[:, None], antenna] * (column[:, None] == column)
    return CausalChannel(z[:, column, antenna, 0], response)


@pytest.mark.parametrize("delay", [0, 1, 2, 5, 40])
@pytest.mark.parametrize("tx", range(1, 9))
def test_formatter(rng, tx, delay):
    for length in (1, 36, 37, 43):
        link = Link("wstc", tx=tx, delay=delay, code="13,15", mod="qpsk", bits=length)
        bits = random_bits(rng, link, 3)
        expected = np.zeros((3, tx, -(-(length + 3) // tx) + (tx - 1) * delay), complex)
        antenna, column = places(link)
        expected[:, antenna, column] = code_symbols(link, bits) / np.sqrt(tx)
        np.testing.assert_allclose(link.encode(bits), expected, atol=1e-6)


def test_rates_are_the_papers():
    link = Link("wstc", tx=4, code="23,35", mod="qpsk", delay=2, bits=128)
    assert (link.uses, link.nominal_rate, link.true_rate) == (39, 4, pytest.approx(128 / 39))


def wstc(tx, rx, delay, code, mod, bits):
    return dict(tx=tx, rx=rx, delay=delay, code=code, mod=mod, bits=bits)


SEARCHES = [
    (wstc(4, 4, 2, "23,35", "qpsk", 64), 3),
    (wstc(4, 4, 0, "23,35", "qpsk", 61), 3),
    (wstc(4, 4, 1, "133,171", "qpsk", 43), 2),
    (wstc(4, 2, 2, "23,35", "qpsk", 63), 8),
    (wstc(3, 1, 1, "13,15,17", "qpsk", 41), 8),
    (wstc(3, 3, 5, "53,75", "qpsk", 50), 2),
    (wstc(1, 2, 3, "5,7", "qpsk", 33), -1),
    (wstc(2, 5, 17, "5,7", "qpsk", 77), -3),
    (wstc(2, 2, 4, "561,753", "qpsk", 31), 1),
    (wstc(4, 4, 1, "5,7,7,7", "bpsk", 20), -5),
    (wstc(3, 3, 0, "5,7,7,7", "bpsk", 20), -4),
    # The model drops paths every second symbol here, and the core after each. With a short delay
    # they would feed back different survivors.
    (wstc(5, 6, 4, "23,35", "8psk", 68), 4),
    (wstc(6, 6, 3, "23,35", "16qam", 100), 8),
    (wstc(7, 8, 2, "15,17", "qpsk", 66), 1),
    (wstc(8, 8, 10, "23,35", "qpsk", 128), 1),
    (wstc(8, 8, 1, "5,7", "16qam", 90), 9),
    (wstc(2, 2, 2, "23,35", "64qam", 71), 15),
    (wstc(2, 2, 2, "tcm4", "8psk", 62), 9),
    (wstc(3, 4, 1, "tcm16", "16qam", 93), 11),
    (wstc(2, 3, 0, "tcm8", "32cross", 80), 14),
    (wstc(4, 4, 2, "none", "16qam", 84), 18),
]


@pytest.mark.parametrize("settings, snr, receiver", [
    (settings, snr, receiver) for settings, snr in SEARCHES
    for receiver in ("mmse-psp", "wmf-psp", "genie")
    if receiver != "wmf-psp" or settings["rx"] >= settings["tx"]], ids=describe)
def test_decisions_are_the_papers(rng, settings, snr, receiver):
    link = Link("wstc", **settings)
    frames = transmit(rng, link, snr, 48)
    assert_decides_like(front_end(link, frames, receiver), link, frames, receiver)


@pytest.mark.parametrize("receiver", ["mmse-psp", "wmf-psp", "genie"])
@pytest.mark.parametrize("settings, snr", [SEARCHES[0], SEARCHES[1], SEARCHES[18]], ids=describe)
def test_a_varying_channel_has_filters_for_each_column(rng, settings, snr, receiver):
    link = Link("wstc", **settings)
    frames = transmit(rng, link, snr - 1, h=gaussian(rng, 48, link.uses, link.rx, link.tx, 1))
    assert_decides_like(front_end(link, frames, receiver), link, frames, receiver)


@pytest.mark.parametrize("varying", [False, True])
@pytest.mark.parametrize("settings, snr", [
    (wstc(4, 4, 0, "5,7,7,7", "bpsk", 8), -6),
    (wstc(4, 2, 1, "5,7,7,7", "bpsk", 7), -5),
    (wstc(2, 2, 1, "13,15", "qpsk", 9), -1),
    (wstc(2, 1, 3, "5,7", "qpsk", 9), 2),
    (wstc(3, 2, 1, "5,7", "qpsk", 9), 0),
    (wstc(4, 3, 0, "23,35", "qpsk", 9), 0),
    (wstc(3, 3, 0, "13,15,17", "qpsk", 8), -4),
    (wstc(2, 2, 1, "5,7", "16qam", 9), 4),
    (wstc(2, 2, 0, "5,7", "8psk", 8), 2),
    (wstc(2, 2, 1, "none", "16qam", 8), 8),
], ids=describe)
def test_ml_finds_the_nearest_code_word(rng, settings, snr, varying):
    link = Link("wstc", **settings)
    h = gaussian(rng, 64, link.uses if varying else 1, link.rx, link.tx, 1)
    frames = transmit(rng, link, snr, h=h if varying else h[:, 0])
    assert_finds_the_nearest_word(link, frames, "ml")


@pytest.mark.parametrize("settings", [
    wstc(2, 2, 1, "none", "16qam", 8), wstc(3, 2, 1, "none", "qpsk", 6),
    wstc(4, 4, 1, "5,7", "16qam", 6), wstc(3, 1, 2, "13,15", "qpsk", 7)], ids=describe)
def test_a_list_that_holds_every_path_is_ml(rng, settings):
    """So over a whole path the list's cost is the ML cost, but for a constant."""
    link = Link("wstc", **settings)
    assert_finds_the_nearest_word(link, transmit(rng, link, 0, 64), "list-psp", survivors=16)


@pytest.mark.parametrize("receiver", ["mmse-psp", "wmf-psp"])
@pytest.mark.parametrize("settings", [SEARCHES[i][0] for i in (0, 1, 5, 12)], ids=describe)
def test_sinrs_and_equalised_symbols(rng, settings, receiver):
    link = Link("wstc", **settings)
    frames = transmit(rng, link, 18, 20)
    channel = front_end(link, frames, receiver)
    decoded = link.decode_in_detail(*frames.received, receiver)
    gains = np.einsum("fjj->fj", channel.response)[:, np.argsort(places(link)[0][:link.tx])]
    np.testing.assert_allclose(decoded.sinr, abs(gains) ** 2, rtol=2e-3)
    np.testing.assert_allclose(
        decoded.symbols, channel.equalised(code_symbols(link, decoded.bits)), atol=5e-3)


def test_mmse_sinrs_add_up_to_the_capacity(rng):
    link = Link("wstc", tx=5, rx=3)
    frames = transmit(rng, link, 12, 20)
    h = frames.h[..., 0] / np.sqrt(link.tx * frames.noise_var)
    sinr = link.decode_in_detail(*frames.received, "mmse-psp").sinr
    np.testing.assert_allclose(
        np.log1p(sinr).sum(axis=1), np.linalg.slogdet(np.eye(3) + h @ adjoint(h))[1], rtol=1e-4)


def test_measured_channels(rng, measured_channels):
    h = np.load(measured_channels)[::59, ..., None]
    link = Link("wstc", tx=2, rx=3, code="23,35", mod="16qam", delay=2, bits=96)
    noisy, clear = transmit(rng, link, 5, h=h), transmit(rng, link, 22, h=h)
    assert_decides_like(front_end(link, noisy, "mmse-psp"), link, noisy, "mmse-psp")
    np.testing.assert_array_equal(link.decode(*clear.received), clear.bits)
