# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes and constellations in plain NumPy, written from their definitions and not from the core."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from gnuradio import spacetime

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "32cross": 5, "64qam": 6}

# Ungerboeck's parity checks h0, h1 and, where a second bit is coded, h2.
_QAM_CHECKS = {4: "5 2", 8: "11 02 04", 16: "23 04 16", 32: "41 06 10", 64: "101 016 064"}
PARITY_CHECKS = {
    "qpsk": {4: "5 2", 8: "13 04", 16: "23 04", 32: "53 26", 64: "133 042"},
    "8psk": {4: "5 2", 8: "11 02 04", 16: "23 04 16", 32: "45 16 34", 64: "103 030 066"},
    "16qam": _QAM_CHECKS,
    "32cross": _QAM_CHECKS,
}

# The labels as they lie in the plane; -1 marks a missing corner.
_PARTITIONS = {
    "16qam": [[5, 6, 9, 10], [4, 7, 8, 11], [1, 2, 13, 14], [0, 3, 12, 15]],
    "32cross": [[-1, 10, 21, 22, 25, -1], [0, 11, 20, 23, 24, 27], [5, 6, 9, 18, 29, 30],
                [4, 7, 8, 19, 28, 31], [1, 2, 13, 14, 17, 26], [-1, 3, 12, 15, 16, -1]],
}


class Trellis(NamedTuple):
    next_state: np.ndarray  # (states, inputs); an input's first bit is its highest
    symbols: np.ndarray  # (states, inputs, symbols per branch)
    tail: list  # for each last step whose input depends on the state, that input by state

    @property
    def width(self):
        """Information bits per branch."""
        return self.next_state.shape[1].bit_length() - 1


def all_words(length):
    return np.array(list(itertools.product((0, 1), repeat=length)), np.uint8)


def to_numbers(bits, width):
    return bits.reshape(len(bits), -1, width).astype(int) @ (1 << np.arange(width)[::-1])


def to_bits(numbers, width):
    return (numbers[..., None] >> np.arange(width)[::-1] & 1).reshape(len(numbers), -1)


def gray_points(mod):
    """Points by label. Only BPSK and QPSK have fixed labels; test_codes.py checks the others."""
    if mod == "bpsk":
        return np.array([1, -1], complex)
    if mod == "qpsk":
        return np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / np.sqrt(2)
    width = BITS_PER_SYMBOL[mod]
    link = spacetime.Link("siso", code="none", mod=mod, bits=width)
    return link.encode(all_words(width)).ravel().astype(complex)


def partitioned_points(mod):
    size = 1 << BITS_PER_SYMBOL[mod]
    if mod not in _PARTITIONS:
        return np.exp(2j * np.pi * np.arange(size) / size)
    labels = np.array(_PARTITIONS[mod])
    axis = 2 * np.arange(len(labels)) - (len(labels) - 1)
    plane = axis[None, :] - 1j * axis[:, None]
    points = np.array([plane[labels == label][0] for label in range(size)])
    return points / np.sqrt(np.mean(abs(points) ** 2))


def generator_taps(code):
    """(outputs, memory + 1); column k multiplies the input of k steps ago."""
    generators = np.array([[int(word, 8)] for word in code.replace("none", "1").split(",")])
    return to_bits(generators, int(generators.max()).bit_length())


def convolve(code, bits):
    """The code bits (frames, steps * outputs) of a convolutional code, tail included."""
    taps = generator_taps(code)
    outputs = [[np.convolve(frame.astype(int), row) % 2 for row in taps] for frame in bits]
    return np.swapaxes(outputs, 1, 2).reshape(len(bits), -1)


def _convolutional_trellis(code, mod):
    """Each branch joins as many steps as it takes to fill whole symbols."""
    outputs, length = generator_taps(code).shape
    memory, width = length - 1, BITS_PER_SYMBOL[mod]
    steps = width // math.gcd(width, outputs)
    words = all_words(memory + steps)  # the state, oldest bit first, then the input
    labels = to_numbers(convolve(code, words)[:, memory * outputs:][:, :steps * outputs], width)
    shape = (1 << memory, 1 << steps)
    return Trellis((np.arange(len(words)) % shape[0]).reshape(shape),
                   gray_points(mod)[labels].reshape(*shape, -1), [])


def _tail_inputs(next_state):
    """For each of the log2(states) tail steps, the smallest input that can still reach state 0."""
    reaches, inputs = np.arange(len(next_state)) == 0, []
    for _ in range(len(reaches).bit_length() - 1):
        inputs.insert(0, reaches[next_state].argmax(axis=1))
        reaches = reaches[next_state].any(axis=1)
    return inputs


def _ungerboeck_trellis(states, mod):
    points = partitioned_points(mod)
    state, given = np.indices((states, len(points) // 2))
    label = 2 * given + (state & 1)
    for position, check in enumerate(PARITY_CHECKS[mod][states].split()):
        state = state ^ (label >> position & 1) * int(check, 8)
    return Trellis(state >> 1, points[label][..., None], _tail_inputs(state >> 1))


def trellis_of(link):
    if link.code.startswith("tcm"):
        return _ungerboeck_trellis(int(link.code[3:]), link.mod)
    return _convolutional_trellis(link.code, link.mod)


def _pad(bits, length):
    return np.pad(bits, ((0, 0), (0, length - bits.shape[1])))


def code_symbols(link, bits):
    """The symbols (frames, link.symbols) that the link's code should make of the bits."""
    if not link.code.startswith("tcm"):
        width = BITS_PER_SYMBOL[link.mod]
        labels = to_numbers(_pad(convolve(link.code, bits), link.symbols * width), width)
        return gray_points(link.mod)[labels]
    trellis = trellis_of(link)
    tail = trellis.tail
    inputs = to_numbers(_pad(bits, (link.symbols - len(tail)) * trellis.width), trellis.width)
    state, symbols = np.zeros(len(bits), int), []
    for step in range(-link.symbols, 0):
        given = tail[step][state] if step >= -len(tail) else inputs[:, step + link.symbols]
        symbols.append(trellis.symbols[state, given, 0])
        state = trellis.next_state[state, given]
    return np.transpose(symbols)
