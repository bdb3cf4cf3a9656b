# SPDX-License-Identifier: GPL-3.0-or-later
"""What is simulated, a link over a channel, and the rates that follow from its counts."""

import functools
import hashlib
import json
import math
import os
from typing import Any, NamedTuple

import numpy as np

from .. import spacetime_python as core
from .._arrays.channel import Channel
from .._arrays.growing import growing
from .._arrays.link import Link, schemes
from .._formats.channel_files import is_channel_file
from .._formats.digest import file_digest
from .._formats.text import Json
from ._own import describe_own, own_stages
from ._tally import Counts

# Versions in which the same seeds give the same counts as in an earlier one.
_SAME_COUNTS = {"0.2.0": "0.1.0"}


def counts_version(version: str) -> str:
    """The first version that gave this one's counts."""
    return _SAME_COUNTS.get(version, version)


@growing(5)
class Iteration(NamedTuple):
    """The errors that an iterative receiver would have made, had it stopped here."""

    frame_errors: int
    bit_errors: int
    code_word_errors: int
    wer: float
    ber: float


@growing(11)
class Point(NamedTuple):
    """The counts at one SNR, the rates that follow, and a 95 % interval for the word error rate."""

    snr_db: float
    ebn0_db: float
    frames: int
    frame_errors: int
    bit_errors: int
    wer: float
    ber: float
    wer_low: float
    wer_high: float
    code_word_errors: int  # among the code words, of which a frame has link.code_words
    iterations: tuple[Iteration, ...]


def make_point(snr: float, counts: Counts, bits: int, nominal_rate: float) -> Point:
    frames = counts[0]
    final, *iterations = (
        Iteration(wrong, wrong_bits, wrong_words, wrong / frames, wrong_bits / (frames * bits))
        for wrong, wrong_bits, wrong_words in zip(counts[1::3], counts[2::3], counts[3::3]))
    low, high = core.wer_interval(frames, final.frame_errors)
    return Point(
        snr, snr - 10 * math.log10(nominal_rate), frames, final.frame_errors, final.bit_errors,
        final.wer, final.ber, low, high, final.code_word_errors, tuple(iterations))


def _digest(path: str) -> str:
    with open(path, "rb") as file:
        return file_digest(file, "sha256").hex()


def _names_a_file(name: str, value: Any) -> bool:
    if not isinstance(value, str):
        return False
    return name in ("trellis", "dispersion", "alist") or (
        name == "channel" and is_channel_file(value))


class Experiment:
    def __init__(self, link: Link, channel: Channel) -> None:
        self.link, self.channel = link, channel
        self.own = own_stages(link, channel)
        self._subclasses = {}  # as they are now, before a run can change their attributes
        if self.own and (self.own.encode or self.own.decode):
            self._subclasses["own_link"] = describe_own(link, Link)
        if self.own and self.own.transmit:
            self._subclasses["own_channel"] = describe_own(channel, Channel)

    @classmethod
    def fitted(cls, link_settings: Json, channel_settings: Json) -> "Experiment":
        """Makes a link and a channel that fit: a file sets the antennas, multipath the guard."""
        if _names_a_file("channel", channel_settings.get("channel")):
            measured = Channel(**channel_settings)
            link_settings = {"tx": measured.tx, "rx": measured.rx, **link_settings}
        link = Link(**link_settings)
        channel = Channel(tx=link.tx, rx=link.rx, sps=link.sps, **channel_settings)
        options = next(scheme.options for scheme in schemes() if scheme.name == link.scheme)
        precoded = link.active or link.precoder or link.dispersion is not None
        if link.block or ("guard" in options and channel.span > 1 and not precoded):
            link = Link(**{"guard": channel.span - 1, **link_settings})
        return cls(link, channel)

    @functools.cached_property
    def setup(self) -> Json:
        """All that the counts depend on, as JSON holds it. `files` has each input's SHA-256."""
        link, channel = {**self.link.settings, **self._subclasses}, self.channel.settings
        if not isinstance(channel["channel"], str):
            matrix = np.asarray(channel["channel"])
            channel["channel"] = np.stack([matrix.real, matrix.imag], axis=-1).tolist()
        files = {name: _digest(value) for name, value in {**link, **channel}.items()
                 if _names_a_file(name, value)}
        return json.loads(json.dumps(
            {"version": core.version(), "link": link, "channel": channel, "files": files}))

    @property
    def name(self) -> str:
        """For a file. Any change to the setup that can change the counts gives another."""
        setup = {**self.setup, "version": counts_version(self.setup["version"])}
        digest = hashlib.sha256(json.dumps(setup, sort_keys=True).encode()).hexdigest()
        return f"{self.link.scheme}-{self.link.tx}x{self.channel.rx}-{digest[:12]}"

    @functools.cached_property
    def packed(self) -> str:
        """The setup for another process, whose working folder may differ."""
        setup = dict(self.setup)
        for part in "link", "channel":
            setup[part] = {name: os.path.abspath(value) if name in setup["files"] else value
                           for name, value in setup[part].items()}
        return json.dumps(setup)

    @classmethod
    def unpacked(cls, packed: str) -> "Experiment":
        """A user's own code is not part of it."""
        setup = json.loads(packed)
        for name in "own_link", "own_channel":
            setup["link"].pop(name, None)
        link, channel = setup["link"], setup["channel"]
        for name, digest in setup["files"].items():
            path = {**link, **channel}[name]
            if not (os.path.isfile(path) and os.access(path, os.R_OK) and _digest(path) == digest):
                raise ValueError(f"{path} cannot be read there, or has other contents")
        if not isinstance(channel["channel"], str):
            channel["channel"] = np.array(channel["channel"]) @ [1, 1j]
        return cls(Link(**link), Channel(**channel))

    def point(self, snr: float, counts: Counts) -> Point:
        return make_point(snr, counts, self.link.bits, self.link.nominal_rate)
