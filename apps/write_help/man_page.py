# SPDX-License-Identifier: GPL-3.0-or-later
"""The man page, in roff."""

import os
import time
from typing import Iterator

from gnuradio import spacetime

from .commands import Argument, Command

_OPENING = r""".nh
.ad l
.SH NAME
gr_spacetime \- simulate space-time codes, and send files with them
.SH SYNOPSIS
.B gr_spacetime
.IR COMMAND " [" FLAGS ]
.br
.B gr_spacetime
.RI [ COMMAND ]
.B \-\-help
.br
.B gr_spacetime \-\-version
.SH DESCRIPTION"""

_CLOSING = r""".SH ENVIRONMENT
.TP
.B SPACETIME_SIMD
The vector code to use: avx512, avx2, baseline or plain. By default, the best that the CPU has.
.SH EXIT STATUS
0 when done, 1 if the job failed, 2 for bad usage or input, and 130 if interrupted.
.SH SEE ALSO
.BR gnuradio\-companion (1),
.BR uhd_find_devices (1)
"""


def _roff(text: str) -> str:
    """One line of text in which nothing is a request or an escape."""
    line = " ".join(text.split()).replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    return r"\&" + "".join(c if c.isascii() else rf"\[u{ord(c):04X}]" for c in line)


def _bold(text: str) -> str:
    return rf"\fB{_roff(text)}\fR"


def _entry(argument: Argument) -> Iterator[str]:
    flag = _bold(argument.flag) + " " if argument.flag else ""
    yield from (".TP", rf"{flag}\fI{_roff(argument.value)}\fR", _roff(argument.text))


def _section(command: Command, described_in: dict[Argument, str]) -> Iterator[str]:
    """Many commands share flags. Those that another section describes are only named."""
    operands = [argument.value for argument in command.arguments if not argument.flag]
    yield ".SH " + _roff(command.name.upper())
    yield _bold("gr_spacetime " + command.name) + " " + _roff(" ".join(["[FLAGS]", *operands]))
    for paragraph in command.description.split("\n\n"):
        yield from (".PP", _roff(paragraph))
    for title, arguments in command.groups.items():
        yield ".SS " + _roff(title[:1].upper() + title[1:])
        shared: dict[str, list[str]] = {}
        for argument in arguments:
            if argument.flag and described_in[argument] != command.name:
                shared.setdefault(described_in[argument], []).append(_bold(argument.flag))
            else:
                yield from _entry(argument)
        for other, flags in shared.items():
            yield from (".PP", f"As for {_bold(other)}: {', '.join(flags)}")


def page(commands: list[Command]) -> str:
    built = time.gmtime(int(os.environ.get("SOURCE_DATE_EPOCH", time.time())))
    lines = [f'.TH GR_SPACETIME 1 {time.strftime("%Y-%m-%d", built)} '
             f'"gr-spacetime {spacetime.__version__}" "User Commands"', _OPENING]
    for command in commands:
        lines += [".TP 12", _bold(command.name), _roff(command.summary)]
    fullest_last = sorted(commands, key=lambda command: len(command.arguments))
    described_in = {each: command.name for command in fullest_last for each in command.arguments}
    for command in commands:
        lines += _section(command, described_in)
    return "\n".join([*lines, _CLOSING])
