# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter written from docs/air-format.md alone, and a simple channel for its bursts."""

import struct
import zlib

import numpy as np
from gnuradio import spacetime

SCHEMES = ["siso", "alamouti", "wstc", "tcm-trstbc"]
MODS = ["bpsk", "qpsk", "8psk", "16psk", "4ask", "16qam", "32cross", "64qam"]
CODES = ["none", "tcm4", "tcm8", "tcm16", "tcm32", "tcm64"]


def sequence(seed, count):
    bits = [seed >> ago & 1 for ago in reversed(range(23))]
    for _ in range(count):
        bits.append(bits[-18] ^ bits[-23])
    return np.array(bits[23:], np.uint8)


def qpsk(seed, count, tx):
    signs = 1.0 - 2 * sequence(seed, 2 * count)
    return (signs[0::2] + 1j * signs[1::2]) / np.sqrt(2 * tx)


def known_symbols(tx):
    drawn = qpsk(0x1B5A37, tx * (32 + 48 * max(tx, 2)), tx).reshape(tx, -1)
    return np.hstack([sign * drawn[:, :32] for sign in (1, 1, 1, -1, 1)] + [drawn[:, 32:]])


def section(link, data):
    sealed = np.unpackbits(np.frombuffer(data + struct.pack(">I", zlib.crc32(data)), np.uint8))
    bits = np.pad(sealed, (0, -len(sealed) % link.bits))
    x = np.hstack(link.encode((bits ^ sequence(0x6D2B79, len(bits))).reshape(-1, link.bits)))
    segment, count = 256, 8
    if link.block:
        slot = link.block + link.guard
        segment, count = max(1, 256 // slot) * slot, min(8 + link.guard, 24)
    walsh = [[(-1) ** bin(t & n).count("1") for n in range(count)] for t in range(link.tx)]
    pilots = qpsk(0x4C93E1, count, link.tx) * np.array(walsh)
    starts = range(0, x.shape[1], segment)
    return np.hstack([part for start in starts for part in (x[:, start:start + segment], pilots)])


def header_words(link, length):
    words = [0x1000 | SCHEMES.index(link.scheme), length, 0x1000 | MODS.index(link.mod)]
    if link.code in CODES:
        words.append(0x2000 | CODES.index(link.code))
    else:
        words += [0x3000 | int(generator, 8) for generator in link.code.split(",")]
    for tag, value in enumerate([link.delay, link.block, link.depth, link.guard], 4):
        if value is not None:
            words.append(tag << 12 | value)
    words[0] |= -(-len(words) // 8) << 8
    return words


def up_to_payload(tx, words):
    """The symbols of preamble, training and a header of any words."""
    code, block, depth = {
        1: ("117,127,155,171", 166, 2),
        2: ("117,127,155,171", 166, 2),
        3: ("133,171,165", 83, 3),
        4: ("133,171,165", 42, 6),
    }.get(tx, ("133,171", 21, 8))
    link = spacetime.Link(
        "tcm-trstbc", tx=tx, code=code, mod="qpsk", block=block, depth=depth, guard=8, bits=160
    )
    data = np.pad(words, (0, -len(words) % 8)).astype(">u2").reshape(-1, 8)
    return np.hstack([known_symbols(tx)] + [section(link, row.tobytes()) for row in data])


def burst_symbols(link, payload):
    head = up_to_payload(link.tx, header_words(link, len(payload)))
    if not link.block:
        bits = 8 * len(payload) + 32
        frames = -(-bits // (1024 * link.tx))
        link = spacetime.Link(**{**link.settings, "bits": -(-bits // frames)})
    return np.hstack([head, section(link, payload)])


def shape(symbols, sps=2):
    t = np.arange(-6 * sps, 6 * sps) / sps + 1e-7
    pulse = np.sin(0.65 * np.pi * t) + 1.4 * t * np.cos(1.35 * np.pi * t)
    pulse /= np.pi * t * (1 - (1.4 * t) ** 2)
    pulse[0] = 0
    spaced = np.kron(np.pad(symbols, ((0, 0), (0, 2))), np.arange(sps) == 0)
    rows = [np.append(np.convolve(row, pulse), 0) for row in spaced]
    return np.array(rows) * 0.25 * np.sqrt(len(symbols))


def gaussian(rng, *size):
    return (rng.standard_normal(size) + 1j * rng.standard_normal(size)) / np.sqrt(2)


def fourier(rx, tx):
    return np.exp(2j * np.pi * np.outer(range(rx), range(tx)) / max(rx, tx))


def hear(x, rx, snr=27.0, sps=2, seed=0):
    """x through a Fourier matrix, with noise. `snr` may differ by antenna."""
    sigma = 0.25 * np.sqrt(len(x) * sps * 10 ** (-np.reshape(snr, (-1, 1)) / 10))
    return fourier(rx, len(x)) @ x + sigma * gaussian(np.random.default_rng(seed), rx, x.shape[1])


def receive(y, tx, **settings):
    demodulator = spacetime.Demodulator(tx=tx, rx=len(y), **settings)
    return demodulator.demodulate(y) + demodulator.flush(), demodulator.counts
