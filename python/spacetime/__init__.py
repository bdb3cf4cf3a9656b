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
from ._arrays.code import Code
from ._arrays.link import Decoded, Link, Receiver, Scheme, receivers, schemes
from ._arrays.modem import BurstReport, Cause, Demodulator, Modulator, Packet, causes
from ._arrays.settings import explain_unpicklable as _explain_unpicklable
from ._blocks.burst_log import burst_log
from ._blocks.counter import frame_error_counter
from ._blocks.hierarchical import burst_channel, receiver, transmitter
from ._sweep import Point, Result, Simulator, read_result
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
    stream_channel,
    trellis_encoder,
    trstbc_encoder,
    version as _version,
    wstc_formatter,
)

__version__: str = _version()

from ._plots.overlay import plot  # noqa: E402 (it uses the names above)

__all__ = [
    "BurstReport",
    "Cause",
    "Channel",
    "Code",
    "Decoded",
    "Demodulator",
    "Link",
    "Modulator",
    "Packet",
    "Point",
    "Receiver",
    "Result",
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
    "plot",
    "read_result",
    "receiver",
    "receivers",
    "schemes",
    "simd",
    "stream_channel",
    "theory",
    "transmitter",
    "trellis_encoder",
    "trstbc_encoder",
    "wstc_formatter",
]

_explain_unpicklable(globals()[name] for name in __all__ if name.islower())
