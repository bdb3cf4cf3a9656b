# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures that show no error rate. Each kind has its axes, and the lines that it can draw."""

from typing import Callable, Iterator, NamedTuple, Sequence

import numpy as np

from .. import theory
from .._sweep import Experiment

Line = tuple[Sequence[float], Sequence[float]]
Lines = Iterator[tuple[str, Line]]  # each with the end of its label


class Chart(NamedTuple):
    x: str
    y: str
    lines: tuple[str, ...]
    draw: Callable[[Experiment, str, list[float], float], Lines]  # of a line, at SNRs, with effort


def _at_each(snrs: list[float]) -> list[tuple[str, float]]:
    return [(f", {snr:g} dB" * (len(snrs) > 1), snr) for snr in snrs]


def _capacity(experiment: Experiment, line: str, snrs: list[float], effort: float) -> Lines:
    found = theory.capacity(experiment.channel, snrs, water_filling=line == "water-filling",
                            effort=effort)
    yield "", (snrs, found.values.tolist())


def _distribution(experiment: Experiment, line: str, snrs: list[float], effort: float) -> Lines:
    step = max(round(100 * min(effort, 100)), 1)  # draws from each of 200 points to the next
    for ending, snr in _at_each(snrs):
        found = theory.capacity_distribution(
            experiment.channel, snr, water_filling=line == "water-filling", draws=200 * step,
            effort=max(effort, 1))
        yield ending, (found.bits[step - 1::step].tolist(),
                       found.probabilities[step - 1::step].tolist())


def _tradeoff(experiment: Experiment, line: str, snrs: list[float], effort: float) -> Lines:
    found = theory.tradeoff(experiment.channel, link=experiment.link if line == "scheme" else None)
    yield "", (found.gains.tolist(), found.diversities.tolist())


def _staircase(chart: theory.ExitChart, iterations: int) -> Line:
    x, y = [0.0], [0.0]
    for _ in range(iterations):
        detected = float(np.interp(x[-1], chart.priors, chart.detector))
        x += [x[-1], float(np.interp(detected, chart.priors, chart.decoder))]
        y += [detected, detected]
    return x, y


def _exit(experiment: Experiment, line: str, snrs: list[float], effort: float) -> Lines:
    """The decoder's axes are exchanged, and its curve does not depend on the SNR."""
    for ending, snr in _at_each(snrs[:1] if line == "decoder" else snrs):
        chart = theory.exit_chart(experiment.link, experiment.channel, snr, effort=effort)
        priors = chart.priors.tolist()
        yield ending, {"detector": (priors, chart.detector.tolist()),
                       "decoder": (chart.decoder.tolist(), priors),
                       "trajectory": _staircase(chart, experiment.link.iterations)}[line]


_POWERS = "equal-power", "water-filling"

CHARTS = {
    "capacity": Chart("snr_db", "capacity", _POWERS, _capacity),
    "capacity-distribution": Chart("capacity", "cumulative probability", _POWERS, _distribution),
    "tradeoff": Chart("multiplexing gain", "diversity", ("best", "scheme"), _tradeoff),
    "exit": Chart("information from the decoder", "information from the detector",
                  ("detector", "decoder", "trajectory"), _exit),
}
