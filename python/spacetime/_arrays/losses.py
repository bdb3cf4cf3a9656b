# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the main causes among lost bursts, and puts each in words with its cure."""

import collections
import contextlib
import functools
import math
import statistics
from typing import Any, Iterable, Iterator, NamedTuple, Optional

from .link import Link, schemes
from .modem import causes

UNKNOWN = "unknown"
MOST_CAUSES = 2
LEAST_SHARE = 0.25  # of the lost bursts, for a cause to be named
KEPT = 10_000  # figures of each cause; the median is that of the latest
# These bursts had a valid header. Any other may be a false alarm, in which no packet was lost.
CERTAIN = ("bad-payload", "unsupported")

_CAUSES = {cause.name: cause for cause in causes()}
_BLOCK_SCHEMES = {scheme.name for scheme in schemes() if "block" in scheme.options}
_SMALLER = {"qpsk": "bpsk", "4ask": "qpsk", "8psk": "qpsk", "16psk": "qpsk", "16qam": "qpsk",
            "32cross": "16qam", "64qam": "16qam"}

Heard = dict[str, Any]  # what is known of a link's settings; empty if no header was valid


class Cure(NamedTuple):
    words: str
    flag: str = ""


class Loss(NamedTuple):
    """The bursts that one cause took."""

    cause: str
    bursts: int
    evidence: Optional[float]  # the median, in the cause's unit
    link: Heard  # of the last of them that had a valid header

    @property
    def unit(self) -> str:
        return _CAUSES[self.cause].unit

    def reason(self, samp_rate: Optional[float]) -> str:
        cause = _CAUSES[self.cause]
        summary = cause.summary[0].lower() + cause.summary[1:]
        if self.evidence is None:
            return summary
        return f"{summary} ({cause.evidence}: {_figure(self.evidence, cause.unit, samp_rate)})"

    def cure(self, flags: bool) -> str:
        """With `flags`, it names those of the commands."""
        *others, last = [f"{words} ({flag})" if flags and flag else words
                         for words, flag in _cures(self.cause, self.link)]
        return f"{', '.join(others)}, or {last}" if others else last


class Losses:
    """A tally of lost bursts, in bounded memory."""

    def __init__(self) -> None:
        self.total = 0
        self._counts: collections.Counter[str] = collections.Counter()
        self._figures: dict[str, collections.deque[float]] = collections.defaultdict(
            lambda: collections.deque(maxlen=KEPT))
        self._links: dict[str, Heard] = {}

    def add(self, cause: str, evidence: float, link: Heard) -> None:
        cause = cause if cause in _CAUSES else UNKNOWN
        self.total += 1
        self._counts[cause] += 1
        if math.isfinite(evidence):
            self._figures[cause].append(evidence)
        if link:
            self._links[cause] = link

    def main(self) -> list[Loss]:
        """The commonest first. It is only "unknown" if no measured cause has a fair share."""
        named = [cause for cause, count in self._counts.most_common()
                 if cause != UNKNOWN and count >= LEAST_SHARE * self.total]
        if self.total and not named:
            return [Loss(UNKNOWN, self.total, None, {})]
        return [Loss(cause, self._counts[cause], _median(self._figures[cause]),
                     self._links.get(cause, {})) for cause in named[:MOST_CAUSES]]


def _median(figures: Iterable[float]) -> Optional[float]:
    return statistics.median(figures) if figures else None


def _figure(value: float, unit: str, samp_rate: Optional[float]) -> str:
    if unit == "ratio":
        return f"{100 * value:.3g} %"
    if unit != "cycles per sample":
        return f"{value:.1f} {unit}"
    return f"{value * samp_rate:.0f} Hz" if samp_rate else f"{value:.2g} {unit}"


@functools.lru_cache(maxsize=64)
def _exists(**settings: Any) -> bool:
    with contextlib.suppress(ValueError):
        return bool(Link(**settings))
    return False


def _smaller_constellation(link: Heard) -> Iterator[Cure]:
    """It does not help a header, which is always sent in the same way."""
    kept = {name: link[name] for name in ("scheme", "code", "tx") if name in link}
    if "code" in link and (mod := _SMALLER.get(link["mod"])) and _exists(**kept, mod=mod):
        yield Cure("send a smaller constellation", f"--mod {mod}")


def _against_echoes(link: Heard) -> Iterator[Cure]:
    scheme = link.get("scheme")
    yield Cure("lower the sample rate", "--samp-rate")
    if scheme in _BLOCK_SCHEMES:
        yield Cure("send a longer guard", "--guard")
    if scheme in _BLOCK_SCHEMES or scheme == "alamouti":
        yield Cure("send the wrapped code", "--scheme wstc")
    elif scheme == "wstc" and (extras := sorted(link.keys() & {"active", "precoder"})):
        yield Cure("send the plain wrapped code", "no --" + " or --".join(extras))


def _against_low_rank(link: Heard) -> Iterator[Cure]:
    yield Cure("move the antennas apart")
    scheme = link.get("scheme")
    if scheme not in (*_BLOCK_SCHEMES, "alamouti") and _exists(scheme="tcm-trstbc",
                                                               tx=link.get("tx")):
        yield Cure("send a block code", "--scheme tcm-trstbc")


def _cures(cause: str, link: Heard) -> Iterable[Cure]:
    smaller = _smaller_constellation(link)
    if cause == "weak":
        return [Cure("raise the gain", "--gain"), *smaller,
                Cure("lower the sample rate", "--samp-rate")]
    if cause == "motion":
        return [Cure("raise the sample rate", "--samp-rate"), Cure("lower the carrier", "--freq"),
                *smaller]
    if cause == "interference":
        return [Cure("move to another frequency", "--freq"), Cure("add a receive antenna"),
                *smaller]
    return {
        "multipath": _against_echoes(link),
        "low-rank": _against_low_rank(link),
        "clipping": [Cure("lower the gain", "--gain")],
        "gain-change": [Cure("use a fixed gain, with no AGC")],
        "cut-short": [Cure("avoid gaps in the samples, and let one sender transmit at a time")],
        "unsupported": [Cure("give the sender's own tables", "--trellis, --dispersion, --alist"),
                        Cure("use its version of gr-spacetime")],
    }.get(cause, [Cure("test the set-up with gr_spacetime check")])
