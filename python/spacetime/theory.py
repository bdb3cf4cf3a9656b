# SPDX-License-Identifier: GPL-3.0-or-later
"""What can be known of a link without simulating it: distances, diversity, outage and bounds.

SNRs are in dB. `effort`, from 0.01 to 1000, scales the work that a call may do, and so the
precision of a mean or the depth of a search. A job that needs more raises ValueError.
"""

import numbers
import operator
from typing import Any, Callable, Iterable, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import spacetime_python as core
from ._arrays.channel import Channel
from ._arrays.link import Link, receivers
from ._arrays.growing import growing
from ._arrays.settings import require

__all__ = [
    "Analysis", "Candidate", "Curve", "Design", "Distribution", "Evolution", "ExitChart", "Term",
    "Tradeoff", "analyze", "bit_error_rate", "bounds", "capacity", "capacity_distribution",
    "design", "event_bounds", "evolve", "exit_chart", "outage", "tradeoff", "union_bound",
]

Values = NDArray[np.float64]
_MOST_DRAWS = 10**7


@growing(5)
class Curve(NamedTuple):
    """One value for each SNR."""

    label: str  # for a legend
    measure: str  # "wer", "ber", "event" (a probability), or "rate" (bits per channel use)
    snr_db: Values
    values: Values
    standard_errors: Values  # 0 where nothing was sampled
    rate: Optional[float] = None  # bits per channel use, which turn the SNR into Eb/N0


@growing(3)
class Distribution(NamedTuple):
    """Of the mutual information over the fading, at one SNR."""

    label: str
    bits: Values  # per channel use, of each response that was drawn; rising
    probabilities: Values  # that the channel carries no more than that


@growing(3)
class Tradeoff(NamedTuple):
    """The diversity at each multiplexing gain, in straight lines from corner to corner."""

    label: str
    gains: Values
    diversities: Values


@growing(3)
class ExitChart(NamedTuple):
    """The information, per code bit, that each half of an iterative receiver gives out."""

    priors: Values  # the information that it is given, from 0 to 1
    detector: Values
    decoder: Values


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
    # Of the orthogonal design or dispersion code alone, with uncoded symbols.
    inner_rank: Optional[int] = None
    inner_determinant: Optional[float] = None
    inner_length: Optional[int] = None  # the most symbols in which blocks differed; None for all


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
        inner_determinant=_significant(found["inner_determinant"]),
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
    return _as_snrs(snr)


def _as_snrs(snr: ArrayLike) -> Values:
    array = np.atleast_1d(snr)
    if array.dtype.kind not in "iuf" or array.ndim != 1:
        raise TypeError("snr must be a real number or a list of them")
    return array.astype(np.float64)


def _curve(label: str, measure: str, snrs: Values, found: Any, rate: Optional[float],
           column: int = 0) -> Curve:
    return Curve(label, measure, snrs, found[0][:, column], found[1][:, column], rate=rate)


def _information(channel: Channel, snrs: Values, rate: Optional[float], link: Optional[Link],
                 mod: Optional[str], approximation: Optional[str], water_filling: bool,
                 effort: float) -> tuple[str, Any]:
    """The inputs in words, and the outage below `rate` or else the mean."""
    if not water_filling:
        through = "" if link is None else f" through {link.scheme}"
        return (f"{mod or 'Gaussian'} inputs{through}" + f", {approximation}" * bool(approximation),
                core.information(channel, link, snrs, rate, mod, approximation, effort))
    if link or mod or approximation:
        raise ValueError("water-filling is for Gaussian inputs on the channel itself, so it takes "
                         "no scheme, mod or approximation")
    if rate == 0:
        raise ValueError("rate=0 must be above 0")
    return "water-filling", core.water_filling(channel, snrs, rate, effort)


def outage(
    channel: Channel, rate: float, snr: ArrayLike, *, link: Optional[Link] = None,
    mod: Optional[str] = None, approximation: Optional[str] = None, effort: float = 1,
    water_filling: bool = False,
) -> Curve:
    """The probability that the channel carries less than `rate` bits per channel use.

    The inputs are Gaussian unless there is a `mod`. Its information is exact unless there is an
    `approximation`: mfb, wmf or mmse. A `link` makes its orthogonal design, precoder or antenna
    selection a part of the channel. With `water_filling` the transmitter knows each response, and
    spreads its power over the eigenmodes; otherwise all antennas send equal power.
    """
    if rate is None:
        raise TypeError("rate must be a real number, not None")
    snrs = _snrs(link, channel, snr)
    inputs, found = _information(channel, snrs, rate, link, mod, approximation, water_filling,
                                 effort)
    return _curve(f"outage at rate {rate:.3g}, {inputs}", "wer", snrs, found, rate)


def capacity(
    channel: Channel, snr: ArrayLike, *, link: Optional[Link] = None, mod: Optional[str] = None,
    approximation: Optional[str] = None, effort: float = 1, water_filling: bool = False,
) -> Curve:
    """The mean mutual information; keywords as for `outage`."""
    snrs = _snrs(link, channel, snr)
    inputs, found = _information(channel, snrs, None, link, mod, approximation, water_filling,
                                 effort)
    return _curve(f"capacity, {inputs}", "rate", snrs, found, None)


def capacity_distribution(
    channel: Channel, snr: float, *, water_filling: bool = False, draws: int = 10_000,
    effort: float = 1,
) -> Distribution:
    """The mutual information of Gaussian inputs, on so many of the channel's responses."""
    require("channel", channel, Channel)
    require("snr", snr, numbers.Real, "a real number")
    if not 1 <= operator.index(draws) <= _MOST_DRAWS:
        raise ValueError(f"draws={draws} must be from 1 to {_MOST_DRAWS}")
    bits = np.sort(core.draw_capacities(channel, snr, bool(water_filling), draws, effort))
    power = "water-filling" if water_filling else "equal power"
    return Distribution(f"{power}, {snr:g} dB", bits, np.arange(1, draws + 1) / draws)


def bit_error_rate(mod: str, snr: ArrayLike, *, diversity: Optional[int] = None) -> Curve:
    """The exact bit error rate of uncoded symbols with Gray labels, by default in white noise.

    With a `diversity`, it is after maximum-ratio combining of so many independent Rayleigh
    branches, each with the mean SNR `snr`. For a link, `bounds` has the curve closed-form.
    """
    snrs, symbols = _as_snrs(snr), Link("siso", mod=mod)
    if diversity == 0:
        raise ValueError("diversity=0 must be at least 1; leave it out for no fading")
    fading = f"Rayleigh fading, diversity {diversity}" if diversity else "white noise"
    return _curve(f"{symbols.mod} in {fading}", "ber", snrs,
                  core.bit_error_rate(mod, snrs, diversity), symbols.nominal_rate)


def _closed_form(link: Link, channel: Channel, snr: ArrayLike, effort: float) -> Curve:
    snrs = _snrs(link, channel, snr)
    return _curve("closed form" + ", known channel" * bool(channel.pilots), "ber", snrs,
                  core.link_bit_error_rate(link, channel, snrs), link.nominal_rate)


def tradeoff(channel: Channel, *, link: Optional[Link] = None) -> Tradeoff:
    """The diversity-multiplexing trade-off in Rayleigh fading: the best, or that of a `link`."""
    _snrs(link, channel, [])
    return Tradeoff("the best trade-off" if link is None else f"{link.scheme}, {link.receiver}",
                    *core.tradeoff(channel, link))


def exit_chart(link: Link, channel: Channel, snr: float, *, effort: float = 1) -> ExitChart:
    """The EXIT chart of the link's iterative receiver, as a mean over the channel's fading."""
    require("link", link, Link)
    require("channel", channel, Channel)
    require("snr", snr, numbers.Real, "a real number")
    return ExitChart(*core.exit_chart(link, channel, snr, effort))


def union_bound(
    link: Link, channel: Channel, snr: ArrayLike, *, filter: str = "mmse", effort: float = 1
) -> Curve:
    """The union bound on the word error rate behind the `filter` mmse, wmf or mfb.

    It assumes correct feedback and Gaussian interference.
    """
    snrs = _snrs(link, channel, snr)
    found = core.union_bound(link, channel, snrs, filter, effort)
    return _curve(f"union bound, {filter}", "wer", snrs, found, link.nominal_rate)


def event_bounds(
    link: Link, channel: Channel, snr: ArrayLike, *, length: Optional[int] = None, effort: float = 1
) -> tuple[Curve, Curve]:
    """Safar and Liu's bounds on the worst error event of a `length`, and on any of them.

    The length is by default the shortest.
    """
    snrs = _snrs(link, channel, snr)
    found = core.event_bounds(link, channel, snrs, length, effort)
    events = f"length {length}" if length else "shortest events"
    return (_curve(f"pairwise bound, {events}", "event", snrs, found, link.nominal_rate, 0),
            _curve(f"error-event bound, {events}", "event", snrs, found, link.nominal_rate, 1))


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
                link.nominal_rate, done * width + column) for done in range(count)]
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
    "closed-form": _closed_form,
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
    names += ["pairwise", "error-event", "evolution-wer", "evolution-ber", "closed-form"]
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
