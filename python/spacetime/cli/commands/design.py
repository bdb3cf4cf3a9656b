# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches the convolutional codes of one rate and size for the best on a link: by block diversity,
then rank diversity, free distance, determinant, and the fewest nearest neighbours."""

import argparse

from ... import Link, __version__, theory
from ..._words import flags, typed
from .. import arguments
from ..output import DONE, print_json, print_table, say
from ..theory_flags import SENDER_FLAGS, add_effort

SUMMARY = "search for the best convolutional codes"

LINK_FLAGS = flags.without(SENDER_FLAGS, "code", "trellis", "alist")
COVERAGE = {
    "all": "all that are not catastrophic",
    "end-taps": "all whose generators use both end taps, but for the catastrophic",
    "sample": "a sample, so there may be better ones",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    count = typed.whole_number
    parser.add_argument(
        "--outputs", type=count, default=2, metavar="N",
        help="generators, for a code of rate 1/N (default: %(default)s)")
    parser.add_argument(
        "--states", type=count, default=16, metavar="N", help="2 to 256 (default: %(default)s)")
    parser.add_argument(
        "--sample", action="store_true", help="try only some of the codes if all are too many")
    parser.add_argument(
        "--best", type=typed.whole_from(1), default=10, metavar="N",
        help="codes to show, up to 24 (default: %(default)s)")
    add_effort(parser)
    arguments.add_flags(parser, "link (each has a default for its scheme)", LINK_FLAGS)


def run(options: argparse.Namespace) -> int:
    link = Link(**arguments.given(options, LINK_FLAGS))
    found = theory.design(link, outputs=options.outputs, states=options.states,
                          sample=options.sample, effort=options.effort)
    codes = found.codes[:options.best]
    settings = {name: value for name, value in link.settings.items()
                if name in LINK_FLAGS and (name != "bits" or options.bits)}
    if options.json:
        print_json({"version": __version__, "link": settings, **found._asdict(),
                    "codes": [code._asdict() for code in codes]})
        return DONE
    say(f"Link:  {flags.as_flags(settings, LINK_FLAGS)}")
    say(f"Tried: {found.tried} codes of rate 1/{options.outputs} with {options.states} states; "
        f"{COVERAGE[found.coverage]}")
    say()
    print_table(
        ["code", "block diversity", "rank", "determinant", "free distance", "events", "bit errors"],
        ([code, *("-" if figure is None else f"{figure:g}" for figure in figures)]
         for code, *figures in codes), left=1)
    return DONE
