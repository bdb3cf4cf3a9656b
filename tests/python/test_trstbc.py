# SPDX-License-Identifier: GPL-3.0-or-later
"""TCM with time-reversal block codes, against Kobayashi and Caire's equations."""

import numpy as np
import pytest
from code_models import code_symbols
from gnuradio.spacetime import Link
from link_models import (CausalChannel, assert_decides_like, assert_finds_the_nearest_word,
                         describe, gaussian, random_bits, search, through, transmit, wrong_frames)

# Rows are slots and columns antennas; +-j is block j. First the plain rows, then those whose
# blocks are conjugated and reversed.
_REAL_8 = [[1, 2, 3, 4, 5, 6, 7, 8], [-2, 1, 4, -3, 6, -5, -8, 7], [-3, -4, 1, 2, 7, 8, -5, -6],
           [-4, 3, -2, 1, 8, -7, 6, -5], [-5, -6, -7, -8, 1, 2, 3, 4], [-6, 5, -8, 7, -2, 1, -4, 3],
           [-7, 8, 5, -6, -3, 4, 1, -2], [-8, -7, 6, 5, -4, -3, 2, 1]]
DESIGNS = {
    1: ([[1]], []),
    2: ([[1, 2]], [[-2, 1]]),
    3: ([[1, 2, 3]], [[-2, 1, 0], [-3, 0, 1], [0, -3, 2]]),
    4: ([[0, 1, 2, 3], [-1, 0, 4, 5], [-2, -4, 0, 6], [-3, -5, -6, 0]],
        [[0, 6, -5, 4], [-6, 0, 3, -2], [5, -3, 0, 1], [-4, 2, -1, 0]]),
    **{tx: ([row[:tx] for row in _REAL_8],) * 2 for tx in range(5, 9)},
}
BLOCKS = {1: 1, 2: 2, 3: 3, 4: 6, 5: 8, 6: 8, 7: 8, 8: 8}


def entries(link):
    """Yields slot, antenna, block, amplitude and reversal of all that a frame sends."""
    plain, starred = DESIGNS[link.tx]
    design = np.array(plain + starred)
    amplitude = np.sqrt(len(design) / np.count_nonzero(design))
    for turn in range(link.depth // BLOCKS[link.tx]):
        for row, antenna in zip(*np.nonzero(design)):
            entry = design[row, antenna]
            yield (turn * len(design) + row, antenna, turn * BLOCKS[link.tx] + abs(entry) - 1,
                   np.sign(entry) * amplitude, row >= len(plain))


def format_frames(link, symbols):
    blocks = symbols.reshape(len(symbols), link.block, link.depth)
    slots = max(slot for slot, *_ in entries(link)) + 1
    x = np.zeros((len(symbols), link.tx, slots, link.block + link.guard, link.sps), complex)
    for slot, antenna, block, amplitude, reverse in entries(link):
        sent = blocks[:, ::-1, block].conj() if reverse else blocks[..., block]
        x[:, antenna, slot, :link.block, 0] = amplitude * sent
    return x.reshape(len(symbols), link.tx, -1)


def combine(link, y, h):
    """The matched filters' outputs (frames, block, depth)."""
    slots = y.reshape(*y.shape[:2], -1, (link.block + link.guard) * link.sps)
    windows = link.sps * np.arange(link.block)[:, None] + np.arange(h.shape[-1])
    combined = np.zeros((len(y), link.block, link.depth), complex)
    for slot, antenna, block, amplitude, reverse in entries(link):
        v = np.einsum("frnl,frl->fn", slots[:, :, slot][..., windows], h[:, :, antenna].conj())
        combined[..., block] += amplitude * (v[:, ::-1].conj() if reverse else v)
    return combined


def gram(link, h):
    """What combining makes of each symbol of a block, sent alone without noise."""
    pulses = format_frames(link, np.eye(link.symbols)[::link.depth])
    columns = [combine(link, through(h, np.repeat([x], len(h), 0)), h)[..., 0] for x in pulses]
    return np.stack(columns, axis=-1)


def front_end(link, frames):
    """The MMSE-DFE, from gram + noise_var I = B^H diag(delta) B with B unit lower triangular."""
    identity = np.eye(link.block)
    loaded = gram(link, frames.h) + frames.noise_var * identity
    upper = np.linalg.cholesky(loaded[:, ::-1, ::-1])[:, ::-1, ::-1]
    root = np.einsum("fnn->fn", upper).real[..., None]
    z = np.linalg.solve(upper, combine(link, frames.y, frames.h)) / root
    bias = 1 - frames.noise_var / root ** 2
    taps = np.tril(np.swapaxes(upper, 1, 2).conj() / root, -1) + bias * identity
    deviation = np.sqrt(bias * (1 - bias))
    return CausalChannel((z / deviation).reshape(len(z), -1),
                         np.kron(taps / deviation, np.eye(link.depth)[None]))


def trstbc(tx, rx, code, mod, block, depth, guard, sps=1):
    return dict(tx=tx, rx=rx, code=code, mod=mod, block=block, depth=depth, guard=guard, sps=sps)


@pytest.mark.parametrize("turns, block, guard, sps", [(1, 9, 0, 1), (2, 8, 3, 1), (3, 5, 2, 2)])
@pytest.mark.parametrize("tx", range(1, 9))
def test_interleaver_and_design(rng, tx, turns, block, guard, sps):
    depth = turns * BLOCKS[tx]
    link = Link("tcm-trstbc", **trstbc(tx, 1, "tcm8", "8psk", block, depth, guard, sps))
    bits = random_bits(rng, link, 3)
    x = link.encode(bits)
    np.testing.assert_allclose(x, format_frames(link, code_symbols(link, bits)), atol=1e-6)
    busy_uses = link.uses / sps * block / (block + guard)
    assert (abs(x) ** 2).sum() / 3 == pytest.approx(busy_uses, rel=1e-5)
    assert link.nominal_rate == pytest.approx(2 * link.symbols / busy_uses)
    assert link.true_rate == pytest.approx(link.bits * sps / link.uses)


@pytest.mark.parametrize("code, mod, depth, bits", [
    ("tcm4", "8psk", 4, 508), ("tcm4", "8psk", 6, 764), ("tcm64", "8psk", 4, 500),
    ("tcm8", "16qam", 4, 759), ("tcm4", "qpsk", 4, 254), ("tcm4", "32cross", 4, 1016)])
def test_bits_fill_the_frame(code, mod, depth, bits):
    assert Link("tcm-trstbc", tx=2, code=code, mod=mod, block=64, depth=depth).bits == bits


SEARCHES = [  # settings, taps, SNR
    (trstbc(2, 1, "tcm4", "8psk", 16, 4, 3), 4, 7),
    (trstbc(2, 1, "tcm64", "8psk", 12, 4, 3), 4, 6),
    (trstbc(1, 1, "tcm4", "8psk", 41, 1, 2), 3, 8),
    (trstbc(1, 2, "tcm16", "qpsk", 13, 5, 6), 7, -1),
    (trstbc(2, 2, "tcm8", "16qam", 15, 2, 5), 2, 7),
    (trstbc(3, 1, "tcm4", "32cross", 11, 3, 1), 2, 13),
    (trstbc(4, 1, "tcm32", "16qam", 7, 6, 2), 3, 8),
    (trstbc(5, 1, "tcm4", "qpsk", 6, 8, 1), 2, -1),
    (trstbc(6, 3, "tcm8", "8psk", 5, 8, 0), 1, -2),
    (trstbc(7, 1, "tcm4", "16qam", 5, 8, 2), 3, 7),
    (trstbc(8, 2, "tcm4", "8psk", 4, 16, 1), 2, 0),
    (trstbc(2, 1, "tcm4", "8psk", 3, 8, 6), 7, 6),
    (trstbc(2, 1, "tcm4", "8psk", 24, 2, 16), 17, 7),
    (trstbc(2, 1, "tcm4", "8psk", 12, 4, 3, sps=2), 8, 6),
    (trstbc(3, 2, "tcm16", "16qam", 9, 6, 2, sps=2), 5, 6),
    (trstbc(2, 1, "23,35", "qpsk", 12, 4, 3), 4, 2),
    (trstbc(2, 1, "5,7", "bpsk", 20, 2, 2), 3, -2),
    (trstbc(1, 1, "5,7,7,7", "bpsk", 48, 1, 2), 3, -5),
    (trstbc(2, 1, "none", "16qam", 12, 2, 2), 3, 15),
]


@pytest.mark.parametrize("receiver", ["mmse-psp", "genie"])
@pytest.mark.parametrize("settings, taps, snr", SEARCHES, ids=describe)
def test_decisions_are_the_papers(rng, settings, taps, snr, receiver):
    link = Link("tcm-trstbc", **settings)
    frames = transmit(rng, link, snr, 48, taps=taps)
    assert_decides_like(front_end(link, frames), link, frames, receiver)


@pytest.mark.parametrize("settings, taps, snr", [SEARCHES[i] for i in (0, 6, 13)], ids=describe)
def test_sinr_and_equalised_symbols(rng, settings, taps, snr):
    link = Link("tcm-trstbc", **settings)
    frames = transmit(rng, link, snr + 15, 10, taps=taps)
    channel = front_end(link, frames)
    decoded = link.decode_in_detail(*frames.received)
    sinrs = abs(np.einsum("fjj->fj", channel.response)) ** 2
    assert (decoded.sinr[:, 0] >= 0.999 * sinrs.min(axis=1)).all()
    assert (decoded.sinr[:, 0] <= 1.001 * sinrs.mean(axis=1)).all()
    np.testing.assert_allclose(
        decoded.symbols, channel.equalised(code_symbols(link, decoded.bits)), atol=2e-3)


def test_matched_filter_bound_is_a_flat_channel_with_all_the_energy(rng):
    link = Link("tcm-trstbc", **SEARCHES[0][0])
    frames = transmit(rng, link, 6, 200, taps=4)
    snr = (abs(frames.h) ** 2).sum(axis=(1, 2, 3)) / link.tx / frames.noise_var
    decoded = link.decode_in_detail(*frames.received, "mfb", sent=frames.bits)
    np.testing.assert_allclose(decoded.sinr[:, 0], snr, rtol=1e-4)
    noise = (decoded.symbols - code_symbols(link, frames.bits)) * np.sqrt(snr)[:, None]
    assert np.mean(abs(noise) ** 2) == pytest.approx(1, abs=0.04)
    expected = search(link, CausalChannel(decoded.symbols, np.tile(np.eye(64), (200, 1, 1))))
    assert wrong_frames(expected, frames.bits).sum() >= 50
    assert wrong_frames(decoded.bits, expected).sum() <= 5


@pytest.mark.parametrize("settings, taps", [
    (trstbc(2, 1, "tcm4", "qpsk", 5, 2, 1), 2), (trstbc(1, 1, "tcm4", "8psk", 6, 1, 2), 3),
    (trstbc(1, 2, "5,7", "qpsk", 11, 1, 2, sps=2), 5), (trstbc(3, 1, "none", "bpsk", 3, 3, 1), 2),
], ids=describe)
def test_ml_finds_the_nearest_code_word(rng, settings, taps):
    link = Link("tcm-trstbc", **settings)
    assert_finds_the_nearest_word(link, transmit(rng, link, -2, 64, taps=taps), "ml")


def test_a_full_list_is_ml(rng):
    link = Link("tcm-trstbc", **trstbc(1, 1, "none", "16qam", 2, 1, 1))
    frames = transmit(rng, link, 5, 64, taps=2)
    assert_finds_the_nearest_word(link, frames, "list-psp", survivors=16)


def test_more_bits_than_one_array_holds_take_more_arrays(rng):
    link = Link("tcm-trstbc", **trstbc(2, 1, "tcm8", "16qam", 8, 4, 2), bits=1000)
    frames = transmit(rng, link, 35, 20, taps=3)
    assert link.uses == -(-link.symbols // 32) * 4 * 10
    np.testing.assert_array_equal(link.decode(*frames.received), frames.bits)


def test_the_channel_may_change_from_one_pass_of_the_design_to_the_next(rng):
    link = Link("tcm-trstbc", **trstbc(2, 1, "tcm4", "8psk", 12, 6, 2))
    h = np.repeat(gaussian(rng, 20, 3, 1, 2, 3), link.uses // 3, axis=1)
    frames = transmit(rng, link, 30, h=h)
    np.testing.assert_array_equal(link.decode(*frames.received), frames.bits)


def test_a_spectral_null_does_no_harm_in_a_long_block(rng):
    link = Link("tcm-trstbc", **trstbc(2, 1, "tcm8", "16qam", 4000, 2, 2))
    frames = transmit(rng, link, 40, h=gaussian(rng, 4, 1, 2, 1) * [0.4, 0.8, 0.4])
    np.testing.assert_array_equal(link.decode(*frames.received), frames.bits)


def test_measured_channels(rng, measured_channels):
    subcarriers = np.load(measured_channels).reshape(-1, 14, 3, 2)[::10]
    h = np.moveaxis(np.fft.ifft(subcarriers, axis=1), 1, -1)
    link = Link("tcm-trstbc", **trstbc(2, 3, "tcm4", "8psk", 20, 2, 13))
    noisy, clear = transmit(rng, link, 1, h=h), transmit(rng, link, 12, h=h)
    assert_decides_like(front_end(link, noisy), link, noisy, "mmse-psp")
    np.testing.assert_array_equal(link.decode(*clear.received), clear.bits)
