# SPDX-License-Identifier: GPL-3.0-or-later
"""The distances, diversities, determinant, rate and complexity of a link's code."""

import argparse
from typing import Iterator

from ... import Link, __version__, theory
from ..._words import flags
from .. import arguments
from ..output import DONE, print_json, print_table, say
from ..theory_flags import add_effort, warn_of_idle

SUMMARY = "distances and diversity of a code"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_flags(parser, "link (each has a default for its scheme)", flags.LINK_FLAGS)
    add_effort(parser)


def _figures(found: theory.Analysis) -> Iterator[tuple[str, object, str]]:
    """Name, value and remark. Those whose value is None are not shown."""
    yield "Rate", found.nominal_rate, (
        f"bits per channel use, {found.true_rate:.3g} with tails and guards")
    yield "States", found.states, (
        f"{found.branches_per_symbol:.5g} branches per symbol, "
        f"{found.branches_per_bit:.5g} per bit")
    yield "Free distance", found.free_distance, (
        "code bits" if found.weights else "squared Euclidean")
    yield "Block diversity", found.block_diversity, (
        f"the Singleton bound is {found.singleton_bound}" if found.singleton_bound else "")
    yield "Binary rank", found.binary_rank, "by the stacking criterion"
    yield "Rank diversity", found.rank_diversity, (
        "proven" if found.rank_is_proven else f"over events of up to {found.event_length} symbols")
    yield "Least delay", found.least_delay, "at which the rank is the block diversity"
    yield "Least determinant", found.min_determinant, (
        f"over events of up to {found.determinant_length} symbols" if found.determinant_length
        else "proven")
    differing = f", differing in up to {found.inner_length} symbols" * bool(found.inner_length)
    if (found.inner_rank, found.inner_determinant) != (found.rank_diversity, found.min_determinant):
        yield "Inner rank", found.inner_rank, f"of the block code alone{differing}"
        yield "Inner determinant", found.inner_determinant, "likewise"
    yield "Time diversity", found.time_diversity, "channel uses"
    for length, product in found.norm_products.items():
        yield "Least norm product", product, f"of the events that differ in {length} uses"


def _print_report(link: Link, found: theory.Analysis) -> None:
    say(f"Link: {flags.as_flags(link.settings, flags.LINK_FLAGS)}")
    say()
    for name, value, remark in _figures(found):
        if value is not None:
            say(f"{name:<19}{value:>10g}  {remark}".rstrip())
    if found.weights:
        say()
        print_table(["Hamming weight", "events per step", "bit errors"],
                    ([f"{number:.10g}" for number in term] for term in found.weights))
    if found.distances:
        say()
        print_table(["squared distance", "events per step"],
                    ([f"{term.distance:g}", f"{term.events:.7g}"] for term in found.distances))
    for reason in found.omitted:
        say(f"Left out: {reason}")


def run(options: argparse.Namespace) -> int:
    link = Link(**arguments.given(options, flags.LINK_FLAGS))
    found = theory.analyze(link, effort=options.effort)
    warn_of_idle(options, ("rx", "sps", *flags.OF_THE_RECEIVER),
                 "analyze looks only at the symbols that are sent")
    if options.json:
        print_json({
            "version": __version__, "link": link.settings, **found._asdict(),
            "weights": [term._asdict() for term in found.weights],
            "distances": [term._asdict() for term in found.distances]})
    else:
        _print_report(link, found)
    return DONE
