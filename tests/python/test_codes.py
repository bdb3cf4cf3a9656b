# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations, convolutional codes and TCM on one antenna, against their definitions."""

import numpy as np
import pytest
from code_models import (BITS_PER_SYMBOL, PARITY_CHECKS, all_words, code_symbols, generator_taps,
                         gray_points, trellis_of)
from gnuradio.spacetime import Link
from link_models import CausalChannel, assert_decides_like, random_bits, transmit

CONVOLUTIONAL = [
    ("none", "bpsk"), ("none", "64qam"), ("5,7", "bpsk"), ("13,15", "qpsk"), ("133,171", "qpsk"),
    ("23,35", "8psk"), ("23,35", "16qam"), ("23,35", "64qam"), ("5,7", "64qam"), ("3,1", "16qam"),
    ("13,15,17", "qpsk"), ("13,15,17", "8psk"), ("25,33,37", "16qam"), ("5,7,7,7", "bpsk"),
    ("25,27,33,37", "qpsk"), ("5,7,7,7,5", "8psk"), ("561,753", "qpsk"), ("561,753", "16qam"),
    ("557,663,711", "qpsk"), ("3,13", "qpsk"), ("16,13", "qpsk"),
]
TCM = [(f"tcm{states}", mod) for mod in PARITY_CHECKS for states in PARITY_CHECKS[mod]]


def test_generator_13_has_its_top_bit_on_the_current_input():
    link = Link("siso", code="13,17", mod="bpsk", bits=1)
    code_bits = link.encode([[1]]).real.ravel() < 0
    assert code_bits[0::2].tolist() == [1, 0, 1, 1]
    assert code_bits[1::2].tolist() == [1, 1, 1, 1]


@pytest.mark.parametrize("mod", ["8psk", "16qam", "64qam"])
def test_constellations_have_unit_energy_and_gray_labels(mod):
    points, width = gray_points(mod), BITS_PER_SYMBOL[mod]
    spacing = 2 * np.sin(np.pi / 8) if mod == "8psk" else np.sqrt(6 / (len(points) - 1))
    distance = abs(points[:, None] - points) + 9 * np.eye(len(points))
    differing = (all_words(width)[:, None] != all_words(width)).sum(axis=-1)
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    assert distance.min() == pytest.approx(spacing, rel=1e-5)
    assert (differing[distance < 1.01 * spacing] == 1).all()


@pytest.mark.parametrize("code, mod", CONVOLUTIONAL + TCM)
def test_encoder_follows_the_definition_and_decoder_undoes_it(rng, code, mod):
    for length in (1, 2, 7, 60, 61, 62):
        link = Link("siso", code=code, mod=mod, bits=length)
        bits = random_bits(rng, link, 9)
        x = link.encode(bits)
        np.testing.assert_allclose(x[:, 0], code_symbols(link, bits), atol=1e-6)
        np.testing.assert_array_equal(link.decode(x, np.ones((9, 1, 1, 1)), 1e-3), bits)


@pytest.mark.parametrize("code, mod", CONVOLUTIONAL)
def test_states_rates_and_length_of_convolutional_codes(code, mod):
    outputs, length = generator_taps(code).shape
    link = Link("siso", code=code, mod=mod, bits=61 - length)
    assert link.states == 2 ** (length - 1)
    assert link.symbols == link.uses == 60 * outputs // BITS_PER_SYMBOL[mod]
    assert link.nominal_rate == pytest.approx(BITS_PER_SYMBOL[mod] / outputs)
    assert link.true_rate == pytest.approx(link.bits / link.uses)


@pytest.mark.parametrize("code, mod", CONVOLUTIONAL + TCM)
def test_decoder_is_the_viterbi_algorithm(rng, code, mod):
    tail = 0 if code.startswith("tcm") else generator_taps(code).shape[1] - 1
    link = Link("siso", code=code, mod=mod, bits=48 - tail)
    capacity_snr = 10 * np.log10(2 ** link.nominal_rate - 1)
    frames = transmit(rng, link, capacity_snr + 3, 48)
    channel = CausalChannel(frames.y[:, 0], frames.h[:, 0] * np.eye(link.symbols))
    assert_decides_like(channel, link, frames, None)


@pytest.mark.parametrize("mod, distances", [
    ("qpsk", [10, 12, 14, 16, 20]), ("8psk", [4, 4.586, 5.172, 5.757, 6.343]),
    ("16qam", [1.6, 2, 2.4, 2.4, 2.8]), ("32cross", [0.8, 1, 1.2, 1.2, 1.4]),
])
def test_the_tcm_tables_have_ungerboecks_free_distances(mod, distances):
    found = [free_distance(trellis_of(Link("siso", code=f"tcm{states}", mod=mod)))
             for states in PARITY_CHECKS[mod]]
    assert found == pytest.approx(distances, abs=1e-3)


def free_distance(trellis):
    """The least squared distance between two paths that part and meet again."""
    states, inputs = trellis.next_state.shape
    first, second, one, other = np.indices((states, states, inputs, inputs)).reshape(4, -1)
    step = abs(trellis.symbols[first, one, 0] - trellis.symbols[second, other, 0]) ** 2
    source = first * states + second
    target = trellis.next_state[first, one] * states + trellis.next_state[second, other]
    parting = (first == second) & (one != other)
    best, reached = np.full(states ** 2, np.inf), np.where(parting, step, np.inf)
    while (better := reached < np.minimum(best[target], best[::states + 1].min())).any():
        np.minimum.at(best, target[better], reached[better])
        reached = best[source] + step
    return best[::states + 1].min()
