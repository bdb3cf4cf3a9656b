# SPDX-License-Identifier: GPL-3.0-or-later
"""The command's parser as plain data. Only this file looks inside argparse."""

import argparse
from pathlib import Path
from typing import NamedTuple

from gnuradio import spacetime
from gnuradio.spacetime.cli import make_parser

_SCHEMES = [scheme.name for scheme in spacetime.schemes()]
_NAMES = {
    "scheme": _SCHEMES,
    "schemes": _SCHEMES,
    "receiver": sorted({name for scheme in spacetime.schemes() for name in scheme.receivers}),
    "mod": spacetime.mods(),
    "channel": spacetime.channels(),
}


class Argument(NamedTuple):
    flag: str  # empty for a positional argument
    value: str  # as in the usage, such as FILE or [NAME ...]; empty for a switch
    text: str
    names: tuple[str, ...]  # the values to offer
    takes_file: bool


class Command(NamedTuple):
    name: str
    summary: str
    description: str
    groups: dict[str, list[Argument]]  # by title

    @property
    def arguments(self) -> list[Argument]:
        return [argument for group in self.groups.values() for argument in group]


def _argument(action: argparse.Action) -> Argument:
    formatter = argparse.HelpFormatter("")
    return Argument(
        flag=action.option_strings[-1] if action.option_strings else "",
        value="" if action.nargs == 0 else formatter._format_args(action, action.dest.upper()),
        text=formatter._expand_help(action) if action.help else "",
        names=tuple(map(str, action.choices or _NAMES.get(action.dest) or ())),
        takes_file=(action.type is Path or action.metavar in ("FILE", "WHERE")
                    or action.dest == "channel"))


def _groups(parser: argparse.ArgumentParser) -> dict[str, list[Argument]]:
    return {group.title or "": [_argument(action) for action in group._group_actions
                                if action.help != argparse.SUPPRESS]
            for group in parser._action_groups if group._group_actions}


def read_commands() -> list[Command]:
    chooser = next(action for action in make_parser()._actions
                   if isinstance(action, argparse._SubParsersAction))
    summaries = {choice.dest: choice.help or "" for choice in chooser._choices_actions}
    return [Command(name, summaries[name], parser.description or "", _groups(parser))
            for name, parser in chooser.choices.items()]
