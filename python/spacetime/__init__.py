# SPDX-License-Identifier: GPL-3.0-or-later
"""Space-time coding for GNU Radio and NumPy.

Link describes a code and a scheme, Channel a MIMO channel; the blocks take one or the other.
Classes with a capital work on NumPy arrays. Those without are GNU Radio blocks.
"""

from . import _binding  # noqa: F401 (first, to explain a failure)
from . import _grc  # noqa: F401 (the GRC definitions use it)
from . import _pickles  # noqa: F401 (stored pickles use it)
from . import theory
from ._arrays.channel import Channel
from ._arrays.link import Decoded, Link, Receiver, Scheme, receivers, schemes
from ._arrays.modem import BurstReport, Cause, Demodulator, Modulator, Packet, causes
from ._blocks.burst_log import burst_log
from ._blocks.counter import frame_error_counter
from ._blocks.hierarchical import burst_channel, receiver, transmitter
from ._sweep import Point, Simulator
from .spacetime_python import (
    adaptive_modulation,
    byte_framer,
    channels,
    decoder,
    demodulator,
    encoder,
    mimo_channel,
    mods,
    modulator,
    pdu_queue,
    simd,
    trellis_encoder,
    trstbc_encoder,
    version as _version,
    wstc_formatter,
)

__version__: str = _version()

__all__ = [
    "BurstReport",
    "Cause",
    "Channel",
    "Decoded",
    "Demodulator",
    "Link",
    "Modulator",
    "Packet",
    "Point",
    "Receiver",
    "Scheme",
    "Simulator",
    "adaptive_modulation",
    "burst_channel",
    "burst_log",
    "byte_framer",
    "causes",
    "channels",
    "decoder",
    "demodulator",
    "encoder",
    "frame_error_counter",
    "mimo_channel",
    "mods",
    "modulator",
    "pdu_queue",
    "receiver",
    "receivers",
    "schemes",
    "simd",
    "theory",
    "transmitter",
    "trellis_encoder",
    "trstbc_encoder",
    "wstc_formatter",
]
