# SPDX-License-Identifier: GPL-3.0-or-later
"""The schemes of Zhou and Giannakis, against their matrices and against brute force."""

import itertools

import numpy as np
import pytest
from code_models import all_words, convolve, gray_points, to_bits
from gnuradio.spacetime import Channel, Link, Simulator
from link_models import describe, gaussian, random_bits, through, transmit, wrong_frames

FORMS = [dict(scheme="zp-only"), dict(scheme="cp-only"), dict(scheme="lp-cp-only"),
         dict(scheme="lp-cp-only", precoder="redundant"), dict(scheme="ap-cp-only"),
         dict(scheme="st-ofdm")]
each_form = pytest.mark.parametrize("form", FORMS, ids=describe)


def symbols_of(link, bits):
    return Link("siso", mod=link.mod, bits=bits.shape[1]).encode(bits)[:, 0]


def without_prefixes(link, y):
    if link.scheme == "zp-only":
        return y
    padded = link.scheme == "ap-cp-only" or link.precoder == "redundant"
    slot = (link.block + link.guard * (1 + padded)) * link.sps
    return y[..., np.arange(link.uses) % slot >= link.guard * link.sps]


def fourier(size):
    return np.fft.fft(np.eye(size)) / np.sqrt(size)


def precoding(link):
    """The paper's Theta, its known part, and the n of its permutation, for QPSK."""
    data, guard = link.block, link.guard
    alpha = np.exp(1j * np.pi / (2 * data))
    if link.scheme == "st-ofdm":
        return fourier(data).conj().T, 0, 1
    if link.scheme == "cp-only":
        return np.eye(data), 0, 0
    if link.precoder == "non-redundant":
        return np.diag(alpha ** np.arange(data)), 0, 0
    size = data + guard
    if link.precoder == "redundant":
        generators = np.exp(2j * np.pi * np.arange(size) / size) / alpha
        vandermonde = generators[:, None] ** -np.arange(data) / np.sqrt(size)
        return fourier(size).conj().T @ vandermonde, 0, data
    known = gray_points("qpsk")[0] * (link.scheme == "ap-cp-only")
    return np.eye(size, data), known * (np.arange(size) >= data), data


@each_form
def test_two_antennas_send_the_papers_matrix(rng, form):
    link = Link(**form, block=8, guard=3)
    bits = random_bits(rng, link, 1)
    theta, known, n = precoding(link)
    a, b = symbols_of(link, bits).reshape(2, 8) @ theta.T + known
    order = (n - 1 - np.arange(len(a))) % len(a)
    slots = np.array([[a, -b[order].conj()], [b, a[order].conj()]]) / np.sqrt(2)
    if link.scheme != "zp-only":
        slots = np.concatenate([slots[..., -3:], slots], axis=-1)
    np.testing.assert_allclose(link.encode(bits)[0], slots.reshape(2, -1), atol=1e-6)


@each_form
@pytest.mark.parametrize("receiver", ["ml", "sphere"])
@pytest.mark.parametrize("settings, taps, snr", [
    (dict(tx=2, block=3, guard=2), 3, 4),
    (dict(tx=1, rx=2, block=3, guard=1, mod="16qam"), 2, 8),
    (dict(tx=4, block=2, guard=3, mod="bpsk"), 4, -2),
    (dict(tx=3, block=2, guard=1, sps=2, bits=9), 4, 2),
], ids=describe)
def test_exact_receivers_find_the_nearest_word(rng, form, receiver, settings, taps, snr):
    link = Link(**form, **settings)
    frames = transmit(rng, link, snr, 24, taps=taps)
    words = all_words(link.bits)
    x = link.encode(words)
    nearest = np.array([words[(abs(without_prefixes(
        link, y - through(np.broadcast_to(h, (len(x), *h.shape)), x))) ** 2).sum((1, 2)).argmin()]
        for y, h in zip(frames.y, frames.h)])
    assert wrong_frames(nearest, frames.bits).sum() >= 4, "too little noise to tell receivers apart"
    np.testing.assert_array_equal(link.decode(*frames.received, receiver), nearest)


@each_form
@pytest.mark.parametrize("receiver, loading", [("zf", 0), ("mmse", 1)])
def test_linear_receivers_solve_the_whole_system(rng, form, receiver, loading):
    """The model is the real matrix from all of a frame's bits to all of its samples."""
    link = Link(**form, tx=2, rx=2, block=6, guard=2)
    frames = transmit(rng, link, 6, 3, taps=3)
    result = link.decode_in_detail(*frames.received, receiver)
    x = link.encode(np.concatenate([np.zeros((1, link.bits), int), np.eye(link.bits, dtype=int)]))
    for y, h, symbols, sinr in zip(frames.y, frames.h, result.symbols, result.sinr):
        heard = without_prefixes(link, through(np.broadcast_to(h, (len(x), *h.shape)), x))
        heard = heard.reshape(len(x), -1).copy().view(float)
        matrix = (heard[0] - heard[1:]).T / 2
        known = heard[0] - matrix.sum(axis=1)
        gram = matrix.T @ matrix
        inverse = np.linalg.inv(gram + loading * frames.noise_var / 2 * np.eye(link.bits))
        share = np.diag(inverse @ gram)
        y = without_prefixes(link, y).ravel().copy().view(float)
        expected = (inverse @ matrix.T @ (y - known) / share).view(complex) / np.sqrt(2)
        np.testing.assert_allclose(symbols, expected, atol=1e-4)
        expected_sinr = share / (np.diag(inverse) * frames.noise_var / 2)
        assert sinr[0] == pytest.approx(expected_sinr.mean(), rel=1e-4)


@each_form
@pytest.mark.parametrize("tx", range(1, 9))
def test_every_design_carries_several_passes(rng, form, tx):
    for code, receiver in [("none", "mmse-dfe"), ("none", "zf"), ("23,35", "turbo")]:
        link = Link(**form, tx=tx, rx=2, code=code, mod="8psk", block=11, guard=4, bits=401)
        frames = transmit(rng, link, 60, 3, taps=5)
        np.testing.assert_array_equal(link.decode(*frames.received, receiver), frames.bits)


def least_rank(link):
    """Of the matrices from a one-antenna channel's taps to the difference of two blocks."""
    x = link.encode(all_words(link.bits))[:, 0]
    differences = {tuple(np.round(a - b, 6)) for a, b in itertools.combinations(x, 2)}
    delayed = [np.pad(list(differences), ((0, 0), (tap, 0)))[:, :link.uses] for tap in range(3)]
    matrices = without_prefixes(link, np.stack(delayed, axis=1))
    return np.linalg.matrix_rank(matrices, tol=1e-4).min()


@pytest.mark.parametrize("form, rank", zip(FORMS, [3, 1, 3, 3, 3, 1]), ids=describe)
@pytest.mark.parametrize("block, mod", [(3, "qpsk"), (3, "4ask"), (6, "bpsk")])
def test_multipath_diversity_is_that_of_the_papers_table(form, rank, block, mod):
    assert least_rank(Link(**form, tx=1, block=block, guard=2, mod=mod)) == rank


def slope(link, snrs, frames):
    simulator = Simulator(link, Channel(tx=1, rx=1, taps=2, seed=3), threads=1)
    low, high = (simulator.run(snr, frames=frames, errors=250).wer for snr in snrs)
    return 10 * np.log10(low / high) / (snrs[1] - snrs[0])


def test_slopes_show_the_second_path_only_with_padding_or_a_precoder():
    def measured(scheme):
        return slope(Link(scheme, tx=1, block=2, guard=1, receiver="ml"), (17, 25), 2_000_000)

    assert measured("cp-only") == pytest.approx(1.15, abs=0.2)
    for scheme in ("zp-only", "lp-cp-only", "ap-cp-only"):
        assert measured(scheme) == pytest.approx(1.9, abs=0.2)


@pytest.mark.parametrize("scheme, receiver", [
    ("zp-only", "turbo"), ("ap-cp-only", "turbo"), ("zp-only", "mmse-ic"), ("cp-only", "turbo"),
    ("lp-cp-only", "turbo")])
def test_iterations_reach_the_matched_filter_bound(rng, scheme, receiver):
    link = Link(scheme, tx=1, code="23,35", block=256, guard=2)
    h = np.broadcast_to(np.array([0.5, 0.707, 0.5]), (160, 1, 1, 3))
    frames = transmit(rng, link, 4.5, h=h)

    def wrong(*choice, **options):
        return wrong_frames(link.decode(*frames.received, *choice, **options), frames.bits).sum()

    assert wrong(receiver, iterations=1) > 130
    assert wrong(receiver, iterations=12) < 60
    assert wrong("mfb", sent=frames.bits) < 10


def test_map_equaliser_gives_the_exhaustive_decisions(rng):
    link = Link("ap-cp-only", tx=1, block=4, guard=2, mod="8psk")
    frames = transmit(rng, link, 6, 30, taps=3)
    words = all_words(link.bits)
    x = link.encode(words)
    for y, h, decided in zip(frames.y, frames.h, link.decode(*frames.received, "turbo")):
        error = without_prefixes(link, y - through(np.broadcast_to(h, (len(x), *h.shape)), x))
        chances = np.exp(-(abs(error) ** 2).sum(axis=(1, 2)) / frames.noise_var)
        ones = chances @ words / chances.sum()
        assert (decided == (ones > 0.5))[abs(ones - 0.5) > 1e-3].all()


def test_each_word_stays_in_its_own_block(rng):
    link = Link("zp-only", tx=1, code="rate2/3", mod="8psk", block=127, guard=1, words=2, bits=500)
    bits = random_bits(rng, link, 1)
    other = bits ^ (np.arange(500) >= 250)
    changed = link.encode(bits) != link.encode(other)
    assert link.uses == 256
    assert not changed[..., :128].any()
    assert changed[..., 128:].mean() > 0.5


@each_form
def test_a_channel_that_changes_between_passes_is_followed(rng, form):
    link = Link(**form, tx=2, rx=2, block=8, guard=2, bits=96)
    h = np.repeat(gaussian(rng, 5, 3, 2, 2, 3), link.uses // 3, axis=1)
    frames = transmit(rng, link, 40, h=h)
    for receiver in ("mmse", "mmse-dfe", "turbo"):
        np.testing.assert_array_equal(link.decode(*frames.received, receiver), frames.bits)


def uniform(index, strand, kind):
    """The u of docs/schemes.md, by Philox4x32-10 with key 0."""
    a, b, c, d = index, 256 * strand + 8, kind, 0
    for turn in range(10):
        (top_a, low_a), (top_c, low_c) = (divmod(product, 2 ** 32)
                                          for product in (0xD2511F53 * a, 0xCD9E8D57 * c))
        a, b = top_c ^ b ^ turn * 0x9E3779B9 % 2 ** 32, low_c
        c, d = top_a ^ d ^ turn * 0xBB67AE85 % 2 ** 32, low_a
    return (a << 21 | b >> 11) / 2 ** 53


def test_interleavers_and_fillers_are_those_of_the_air_format(rng):
    link = Link("zp-only", tx=1, code="5,7", block=25, guard=0, words=2, bits=16)
    bits = random_bits(rng, link, 1)
    places = to_bits(np.array([[int(4 * uniform(i, 0, 1)) for i in range(25)]]), 2)[0]
    for strand, word in enumerate(np.split(bits, 2, axis=1)):
        vacant = list(range(24 * strand, 24 * strand + 24))
        for i, bit in enumerate(convolve("5,7", word)[0]):
            other = i + int((24 - i) * uniform(i, strand, 0))
            vacant[i], vacant[other] = vacant[other], vacant[i]
            places[vacant[i]] = bit
    np.testing.assert_allclose(link.encode(bits)[:, 0], symbols_of(link, places[None]), atol=1e-6)
