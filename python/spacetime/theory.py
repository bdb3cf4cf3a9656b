# SPDX-License-Identifier: GPL-3.0-or-later
"""What can be known of a link without simulating it: distances, diversity, outage and bounds.

SNRs are in dB. `effort`, from 0.01 to 1000, scales the work that a call may do, and so the
precision of a mean or the depth of a search. A job that needs more raises ValueError.
"""

from typing import Any, Callable, Iterable, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import spacetime_python as core
from ._arrays.channel import Channel
from ._arrays.link import Link, receivers
from ._arrays.growing import growing
from ._arrays.settings import require

__all__ = [
    "Analysis", "Candidate", "Curve", "Design", "Evolution", "Term", "analyze", "bounds",
    "capacity", "design", "event_bounds", "evolve", "outage", "union_bound",
]

Values = NDArray[np.float64]


@growing(5)
class Curve(NamedTuple):
    """One value for each SNR."""

    label: str  # for a legend
    measure: str  # "wer", "ber", "event" (a probability), or "rate" (bits per channel use)
    snr_db: Values
    values: Values
    standard_errors: Values  # 0 where nothing was sampled


@growing(3)
class Evolution(NamedTuple):
    """What density evolution predicts after each iteration."""

    wer: list[Curve]
    ber: list[Curve]
    residuals: Values  # (snr, iteration, tx): the power of each antenna that is not cancelled


@growing(3)
class Term(NamedTuple):
    """The error events at one distance, per step of the encoder."""

    distance: float
    events: float
    bit_errors: Optional[float]  # of all of them together; counted for Hamming distances


@growing(20)
class Analysis(NamedTuple):
    """A figure is None if it does not apply, or if `omitted` says that it was out of reach.

    Distances, determinants and products are of symbols of energy 1.
    """

    nominal_rate: float
    true_rate: float
    states: int
    branches_per_symbol: float
    branches_per_bit: float
    free_distance: Optional[float]  # the first of `weights`, or else of `distances`
    weights: list[Term]  # Hamming, of a binary code
    distances: list[Term]  # squared Euclidean
    block_diversity: Optional[int]
    singleton_bound: Optional[int]
    binary_rank: Optional[int]  # by the stacking criterion, for BPSK
    rank_diversity: Optional[int]
    rank_is_proven: bool  # or else it is the least over events of up to `event_length` symbols
    event_length: Optional[int]
    least_delay: Optional[int]  # at which the rank diversity is the block diversity
    min_determinant: Optional[float]  # over events of up to `determinant_length` symbols
    determinant_length: Optional[int]
    time_diversity: Optional[int]  # the fewest channel uses in which two code words differ
    norm_products: dict[int, float]  # by the number of such uses
    omitted: list[str]


@growing(7)
class Candidate(NamedTuple):
    """A code that `design` found."""

    code: str
    block_diversity: int
    rank_diversity: Optional[int]
    min_determinant: Optional[float]
    free_distance: int
    events: int  # at that distance
    bit_errors: int  # that they make together


@growing(3)
class Design(NamedTuple):
    codes: list[Candidate]  # the best first
    tried: int
    coverage: str  # "all", "end-taps" (all whose generators have both) or "sample"


def analyze(link: Link, *, effort: float = 1) -> Analysis:
    """The distances, diversities and complexity of a link's code."""
    require("link", link, Link)
    found = core.analyze(link, effort)
    weights = [Term(round(weight), *rest) for weight, *rest in found["weights"]]
    distances = [Term(round(square, 4), events, None) for square, events, _ in found["distances"]]
    spectrum, delay = weights or distances, found["least_delay"]
    products = enumerate(found["norm_products"], found["time_diversity"])
    figures: dict[str, Any] = {name: value or None for name, value in found.items()}
    figures.update(
        free_distance=spectrum[0].distance if spectrum else None,
        weights=weights,
        distances=distances,
        rank_is_proven=found["rank_is_proven"],
        least_delay=delay if delay >= 0 else None,
        min_determinant=_significant(found["min_determinant"]),
        norm_products={length: _significant(product) for length, product in products if product},
        omitted=found["omitted"].splitlines(),
    )
    return Analysis(link.nominal_rate, link.true_rate, link.states, **figures)


def _significant(value: float) -> Optional[float]:
    """Drops the digits that constellations in single precision leave open."""
    return float(f"{value:.6g}") or None


def design(
    link: Link, *, outputs: int = 2, states: int = 16, sample: bool = False, effort: float = 1
) -> Design:
    """Tries the convolutional codes of rate 1 / `outputs` in the place of the link's own.

    If they are too many for the effort, `sample` allows trying only some.
    """
    require("link", link, Link)
    codes, tried, coverage = core.search_codes(link, outputs, states, sample, effort)
    best = [
        Candidate(code, block, rank or None, _significant(determinant), round(distance),
                  round(events), round(bit_errors))
        for code, block, rank, determinant, distance, events, bit_errors in codes]
    return Design(best, tried, coverage)


def _snrs(link: Optional[Link], channel: Channel, snr: ArrayLike) -> Values:
    """Checks the arguments that all curves have."""
    if link is not None:
        require("link", link, Link)
    require("channel", channel, Channel)
    array = np.atleast_1d(snr)
    if array.dtype.kind not in "iuf" or array.ndim != 1:
        raise TypeError("snr must be a real number or a list of them")
    return array.astype(np.float64)


def _curve(label: str, measure: str, snrs: Values, found: Any, column: int = 0) -> Curve:
    return Curve(label, measure, snrs, found[0][:, column], found[1][:, column])


def _inputs(link: Optional[Link], mod: Optional[str], approximation: Optional[str]) -> str:
    through = "" if link is None else f" through {link.scheme}"
    return f"{mod or 'Gaussian'} inputs{through}" + (f", {approximation}" if approximation else "")


def outage(
    channel: Channel, rate: float, snr: ArrayLike, *, link: Optional[Link] = None,
    mod: Optional[str] = None, approximation: Optional[str] = None, effort: float = 1,
) -> Curve:
    """The probability that the channel carries less than `rate` bits per channel use.

    The inputs are Gaussian unless there is a `mod`. Its information is exact unless there is an
    `approximation`: mfb, wmf or mmse. A `link` makes its orthogonal design, precoder or antenna
    selection a part of the channel.
    """
    if rate is None:
        raise TypeError("rate must be a real number, not None")
    snrs = _snrs(link, channel, snr)
    found = core.information(channel, link, snrs, rate, mod, approximation, effort)
    return _curve(f"outage at rate {rate:.3g}, {_inputs(link, mod, approximation)}", "wer", snrs,
                  found)


def capacity(
    channel: Channel, snr: ArrayLike, *, link: Optional[Link] = None, mod: Optional[str] = None,
    approximation: Optional[str] = None, effort: float = 1,
) -> Curve:
    """The mean mutual information with equal power on all antennas; keywords as for `outage`."""
    snrs = _snrs(link, channel, snr)
    found = core.information(channel, link, snrs, None, mod, approximation, effort)
    return _curve(f"capacity, {_inputs(link, mod, approximation)}", "rate", snrs, found)


def union_bound(
    link: Link, channel: Channel, snr: ArrayLike, *, filter: str = "mmse", effort: float = 1
) -> Curve:
    """The union bound on the word error rate behind the `filter` mmse, wmf or mfb.

    It assumes correct feedback and Gaussian interference.
    """
    snrs = _snrs(link, channel, snr)
    found = core.union_bound(link, channel, snrs, filter, effort)
    return _curve(f"union bound, {filter}", "wer", snrs, found)


def event_bounds(
    link: Link, channel: Channel, snr: ArrayLike, *, length: Optional[int] = None, effort: float = 1
) -> tuple[Curve, Curve]:
    """Safar and Liu's bounds on the worst error event of a `length`, and on any of them.

    The length is by default the shortest.
    """
    snrs = _snrs(link, channel, snr)
    found = core.event_bounds(link, channel, snrs, length, effort)
    events = f"length {length}" if length else "shortest events"
    return (_curve(f"pairwise bound, {events}", "event", snrs, found, 0),
            _curve(f"error-event bound, {events}", "event", snrs, found, 1))


def evolve(
    link: Link, channel: Channel, snr: ArrayLike, *, iterations: Optional[int] = None,
    weights: Optional[int] = None, effort: float = 1,
) -> Evolution:
    """Density evolution of the receiver mmse-ic, by default for the link's own iterations.

    It counts the error events of the lowest `weights` Hamming weights. The default, 4, suits means
    over fading; a single good matrix is followed more closely with 16.
    """
    snrs = _snrs(link, channel, snr)
    count = (link.iterations or 4) if iterations is None else iterations
    found, width = core.evolve(link, channel, snrs, count, weights, effort), 2 + link.tx
    wer, ber = (
        [_curve(f"density evolution, {measure.upper()}, iteration {done + 1}", measure, snrs, found,
                done * width + column) for done in range(count)]
        for column, measure in enumerate(("wer", "ber")))
    return Evolution(wer, ber, found[0].reshape(len(snrs), count, width)[..., 2:])


Bound = Callable[[Link, Channel, ArrayLike, float], Curve]


def _outage(through_link: bool, approximation: Optional[str] = None) -> Bound:
    return lambda link, channel, snr, effort: outage(
        channel, link.nominal_rate, snr, link=link if through_link else None,
        mod=approximation and link.mod, approximation=approximation, effort=effort)


def _union(name: str) -> Bound:
    return lambda link, air, snr, effort: union_bound(link, air, snr, filter=name, effort=effort)


def _event(index: int) -> Bound:
    return lambda link, air, snr, effort: event_bounds(link, air, snr, effort=effort)[index]


def _evolution(index: int) -> Bound:
    return lambda link, air, snr, effort: evolve(link, air, snr, effort=effort)[index][-1]


_BOUNDS: dict[str, Bound] = {
    "outage": _outage(False),
    "outage-scheme": _outage(True),
    **{f"outage-{name}": _outage(True, name) for name in ("exact", "mfb", "wmf", "mmse")},
    **{f"union-{name}": _union(name) for name in ("mfb", "wmf", "mmse")},
    "pairwise": _event(0),
    "error-event": _event(1),
    "evolution-wer": _evolution(0),
    "evolution-ber": _evolution(1),
}


def _applies(name: str, link: Link, channel: Channel) -> bool:
    try:
        _BOUNDS[name](link, channel, [], 1)  # with no SNRs it only checks
    except ValueError:
        return False
    return True


def _usual_names(link: Link, channel: Channel) -> list[str]:
    """Those that belong beside the link's receiver."""
    names = ["outage"]
    if _applies("outage-scheme", link, channel):
        probe = Channel(np.random.default_rng(0).normal(size=(channel.rx, link.tx)), sps=link.sps)
        alone, through = (capacity(probe, 10, link=choice).values[0] for choice in (None, link))
        names += ["outage-scheme"] if through < 0.999 * alone else []
    own = next(receiver.filter for receiver in receivers() if receiver.name == link.receiver)
    names.append(f"union-{own}")
    if own == "wmf":  # the usual filter, to compare with
        names.append("union-mmse")
    if own != "mfb" and channel.span > 1:
        names.append("union-mfb")
    names += ["pairwise", "error-event", "evolution-wer", "evolution-ber"]
    return [name for name in names if _applies(name, link, channel)]


def bounds(
    link: Link, channel: Channel, snr: ArrayLike, names: Optional[Iterable[str]] = None, *,
    effort: float = 1,
) -> dict[str, Curve]:
    """Curves to draw beside a simulation, by name; outage is at the link's nominal rate.

    Without `names` they are those that suit the link's receiver, which may be none.
    """
    snr = _snrs(link, channel, snr)
    if link.tx != channel.tx:
        raise ValueError(f"the link has tx={link.tx}, but the channel tx={channel.tx}")
    if names is None:
        names = _usual_names(link, channel)
    wanted = [names] if isinstance(names, str) else list(names)
    for name in wanted:
        if name not in _BOUNDS:
            raise ValueError(f"bound {name!r} is unknown; choose from {', '.join(_BOUNDS)}")
    return {name: _BOUNDS[name](link, channel, snr, effort) for name in wanted}
