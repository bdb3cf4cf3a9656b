# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture that the demo sends when it is given no file."""

import struct

import numpy as np

WIDTH, HEIGHT = 640, 480  # a width that is a multiple of 4 needs no padding in a BMP file
WAVELENGTH = 36  # pixels
ANTENNAS = [(70, HEIGHT / 2 + 1.5 * WAVELENGTH * (index - 1.5)) for index in range(4)]


def interference() -> bytes:
    """The waves of four antennas, as a BMP file."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    distances = np.array([np.hypot(x - left, y - top) for left, top in ANTENNAS])
    waves = np.cos(2 * np.pi * distances / WAVELENGTH) / np.sqrt(1 + distances / WAVELENGTH)
    field = np.tanh(1.2 * waves.sum(axis=0))

    trough, calm, crest = (255, 190, 40), (40, 18, 12), (60, 170, 255)  # blue, green, red
    pixels = np.dstack([np.interp(field, (-1, 0, 1), tones) for tones in zip(trough, calm, crest)])
    pixels[distances.min(axis=0) < 6] = 255
    data = pixels.astype(np.uint8).tobytes()

    file_header = struct.pack("<2sI4xI", b"BM", 54 + len(data), 54)
    image_header = struct.pack("<IiiHH24x", 40, WIDTH, HEIGHT, 1, 24)
    return file_header + image_header + data
