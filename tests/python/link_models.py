# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel and a per-survivor search in plain NumPy and double precision."""

import os
from typing import NamedTuple
from unittest import mock

import numpy as np
from code_models import all_words, code_symbols, to_bits, to_numbers, trellis_of
from gnuradio.spacetime import Link


def describe(value):
    """A test's id for a dictionary of settings."""
    if isinstance(value, dict):
        return "-".join(f"{name}={setting}" for name, setting in value.items())
    return None


def random_bits(rng, link, frames):
    return rng.integers(0, 2, (frames, link.bits), np.uint8)


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def through(h, x):
    """x (frames, tx, uses) convolved with h (frames, [uses,] rx, tx, taps), and cut to length."""
    pattern = "fnrt,ftn->frn" if h.ndim == 5 else "frt,ftn->frn"
    padded = np.pad(x, ((0, 0), (0, 0), (h.shape[-1], 0)))
    return sum(np.einsum(pattern, h[..., tap], padded[..., h.shape[-1] - tap:][..., :x.shape[-1]])
               for tap in range(h.shape[-1]))


class Frames(NamedTuple):
    bits: np.ndarray
    y: np.ndarray
    h: np.ndarray
    noise_var: float

    @property
    def received(self):
        """The arguments of Link.decode."""
        return self[1:]


def transmit(rng, link, snr, frames=None, *, taps=1, h=None):
    """Sends random bits through `h`, or through `frames` Rayleigh channels."""
    if h is None:
        h = gaussian(rng, frames, link.rx, link.tx, taps) / np.sqrt(taps)
    h = h.astype(np.complex64).astype(complex)  # so that the core is told the very same channel
    bits = random_bits(rng, link, len(h))
    noise_var = 10 ** (-snr / 10)
    y = through(h, link.encode(bits))
    return Frames(bits, y + np.sqrt(noise_var) * gaussian(rng, *y.shape), h, noise_var)


def wrong_frames(bits, other):
    return (bits != other).any(axis=1)


class CausalChannel(NamedTuple):
    """z = response @ symbols + noise of variance 1, in code order."""

    z: np.ndarray  # (frames, symbols)
    response: np.ndarray  # (frames, symbols, symbols), lower triangular

    def with_genie(self, symbols):
        feedback = np.tril(self.response, -1)
        return CausalChannel(self.z - np.einsum("fjk,fk->fj", feedback, symbols),
                             self.response - feedback)

    def equalised(self, symbols):
        return self.with_genie(symbols).z / np.einsum("fjj->fj", self.response)


def search(link, channel):
    """The Viterbi algorithm from state 0 to state 0, with feedback from each survivor."""
    trellis = trellis_of(link)
    states, inputs, per_branch = trellis.symbols.shape
    entering = np.argsort(trellis.next_state.ravel(), kind="stable").reshape(states, inputs)
    frames, count = channel.z.shape
    frame = np.arange(frames)[:, None]
    metric = np.where(np.arange(states) == 0, 0, np.inf) * np.ones((frames, 1))
    paths, decisions = np.zeros((frames, states, 0), complex), np.zeros((frames, states, 0), int)
    for start in range(0, count, per_branch):
        now = slice(start, start + per_branch)
        past = np.einsum("fjk,fsk->fsj", channel.response[:, now, :start], paths)
        present = np.einsum("fjk,sik->fsij", channel.response[:, now, now], trellis.symbols)
        error = channel.z[:, None, None, now] - past[:, :, None] - present
        cost = (abs(error) ** 2).sum(axis=-1)
        if count - start <= len(trellis.tail):
            cost[:, trellis.tail[start - count][:, None] != np.arange(inputs)] = np.inf
        total = (metric[..., None] + cost).reshape(frames, -1)
        winner = entering[np.arange(states), total[:, entering].argmin(axis=-1)]
        origin, given = np.divmod(winner, inputs)
        metric = total[frame, winner]
        paths = np.concatenate([paths[frame, origin], trellis.symbols[origin, given]], axis=-1)
        decisions = np.concatenate([decisions[frame, origin], given[..., None]], axis=-1)
    return to_bits(decisions[:, 0], trellis.width)[:, :link.bits]


def assert_decides_like(channel, link, frames, receiver):
    """In floats the receiver must make the model's very mistakes, but for one near tie.

    Vector code may count in integers, which changes how some of the lost frames are lost.
    """
    sent = frames.bits if receiver == "genie" else None
    if sent is not None:
        channel = channel.with_genie(code_symbols(link, sent))
    expected = search(link, channel)
    mistakes = wrong_frames(expected, frames.bits).sum()
    assert mistakes >= len(expected) / 8, "too little noise to tell receivers apart"
    with mock.patch.dict(os.environ, SPACETIME_SIMD="plain"):
        plain = Link(**link.settings).decode(*frames.received, receiver, sent=sent)
    assert wrong_frames(plain, expected).sum() <= 1
    fast = link.decode(*frames.received, receiver, sent=sent)
    assert (wrong_frames(fast, frames.bits) != wrong_frames(expected, frames.bits)).sum() <= 2
    assert wrong_frames(fast, expected).sum() <= 1 + mistakes / 4


def assert_finds_the_nearest_word(link, frames, receiver, **options):
    """Tries every code word on every frame."""
    x = link.encode(all_words(link.bits))
    distances = np.array([
        (abs(y - through(np.broadcast_to(h, (len(x), *h.shape)), x)) ** 2).sum(axis=(1, 2))
        for y, h in zip(frames.y, frames.h)]) / frames.noise_var
    mistakes = distances.argmin(axis=1) != to_numbers(frames.bits, link.bits)[:, 0]
    assert mistakes.sum() >= 4, "too little noise to tell receivers apart"
    decided = to_numbers(link.decode(*frames.received, receiver, **options), link.bits)
    excess = np.take_along_axis(distances, decided, axis=1)[:, 0] - distances.min(axis=1)
    assert excess.max() < 0.1  # room for fixed-point metrics
