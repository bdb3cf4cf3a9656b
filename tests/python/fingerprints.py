# SPDX-License-Identifier: GPL-3.0-or-later
"""A few numbers that stand for all that a link sends, and that rounding hardly moves."""

import hashlib

import numpy as np
from gnuradio.spacetime import Link, Modulator


def _bytes(seed, count):
    return np.frombuffer(hashlib.shake_128(seed).digest(count), np.uint8)


def _summary(x):
    """Its shape, and its products with fixed weights. Any one wrong sample shows in them."""
    weights = np.exp(2j * np.pi * _bytes(b"weights", 2 * x.size).reshape(2, -1) / 256)
    return [*x.shape, *(weights @ x.ravel().astype(complex)).view(float).tolist()]


def fingerprint(settings, burst):
    link = Link(**settings)
    if burst:
        return _summary(Modulator().modulate(link, _bytes(b"payload", 100)))
    return _summary(link.encode(_bytes(b"bits", link.bits)[None] % 2))
