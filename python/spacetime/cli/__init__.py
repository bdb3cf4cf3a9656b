# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_spacetime command.

A ValueError or an OSError from a command becomes one message, with status 2 unless a disk failed.
"""

import argparse
import errno
import importlib
import io
import os
import pkgutil
import re
import sys
from typing import NoReturn, Optional, Sequence

from .. import __version__
from . import commands
from .output import BAD_INPUT, FAILED, complain, explain, telling_warnings, write_or_discard

INTERRUPTED = 130
_DISK_FAULTS = errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see '{self.prog} --help')")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="gr_spacetime", description="Space-time coding for GNU Radio.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    parsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for _, name, _ in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{name}")
        command = parsers.add_parser(
            name, help=module.SUMMARY, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print one JSON object instead")
        command.set_defaults(run=module.run, refuse=command.error)
    return parser


def _attach_negative_values(arguments: Sequence[str]) -> list[str]:
    """Rewrites "--snr -2:1:8" as "--snr=-2:1:8"; argparse would take the value for a flag."""
    joined: list[str] = []
    for argument in arguments:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]", argument):
            joined[-1] += "=" + argument
        else:
            joined.append(argument)
    return joined


def _fill_closed_streams() -> None:
    """Or the first file to be opened would take a stream's number, and with it any message."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "r+"))


def _interrupted(error: Optional[BaseException]) -> bool:
    """Ctrl-C while a compiled module loads arrives inside an ImportError."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def main(arguments: Optional[Sequence[str]] = None) -> int:
    _fill_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every locale has every letter
    try:
        given = sys.argv[1:] if arguments is None else arguments
        options, unknown = make_parser().parse_known_args(_attach_negative_values(given))
        if unknown:  # argparse would point to the help that lists only the commands
            options.refuse(f"unrecognized arguments: {' '.join(unknown)}")
        with telling_warnings():
            status: int = options.run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        return FAILED
    except ValueError as error:
        complain(str(error))
        return BAD_INPUT
    except OSError as error:
        complain(explain(error))
        return FAILED if error.errno in _DISK_FAULTS else BAD_INPUT
    except MemoryError:
        complain("out of memory")
        return FAILED
    except (KeyboardInterrupt, ImportError) as error:
        complain("interrupted" if _interrupted(error) else str(error))
        return INTERRUPTED if _interrupted(error) else FAILED
    finally:
        write_or_discard(sys.stdout)
