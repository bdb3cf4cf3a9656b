# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists all that users' programs can depend on, a line for each thing.

After an addition: ./run python tests/python/public_surface.py > tests/released/surface.txt
"""

import argparse
import inspect
import os
import re
from pathlib import Path

import yaml
from gnuradio import spacetime
from gnuradio.spacetime import usrp, views
from gnuradio.spacetime.cli import make_parser

HEADERS = Path(__file__).parents[2] / "include/spacetime"
CALLED_BY_GNU_RADIO = {"work", "general_work", "forecast", "start", "stop"}


def c_surface():
    for header in sorted(HEADERS.glob("*.h")):
        text = re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.S)
        yield from (f"C {name}" for name in set(re.findall(r"#define (STC_\w+)", text)))
        text = " ".join(re.sub(r"^#.*", "", text, flags=re.M).split())
        yield from (f"C {function}" for function in re.findall(r"STC_API ([^;]+);", text))
        for kind, body, name in re.findall(r"typedef (struct|enum) \{(.*?)\} (\w+);", text):
            members = filter(str.strip, body.split(";" if kind == "struct" else ","))
            yield from (f"C {name} {n}: {member.strip()}" for n, member in enumerate(members))


def callable_surface(name, function):
    """A line per parameter, with its place unless it can only be named, and its default."""
    yield name
    try:
        given = inspect.signature(function).parameters.values()
        named = [p.replace(annotation=p.empty) for p in given if p.kind == p.KEYWORD_ONLY]
        placed = [p.replace(annotation=p.empty) for p in given if p.kind != p.KEYWORD_ONLY]
    except ValueError:  # pybind11 has them only in the docstring's first line
        found = re.findall(r"[(,] ?(\w+): [^=,)]+(= [^,)]+)?", function.__doc__.partition("\n")[0])
        named, placed = [], [word + default.replace(" ", "") for word, default in found]
    yield from (f"{name} ({parameter})" for parameter in named)
    yield from (f"{name} ({n}: {parameter})" for n, parameter in enumerate(placed)
                if str(parameter) != "self")


def class_surface(name, kind):
    fields = getattr(kind, "_fields", ())
    yield from (f"{name}[{n}] {field}" for n, field in enumerate(fields))
    if not fields:
        yield from callable_surface(name, kind.__init__)
    members = {member for base in kind.__mro__ if "spacetime" in base.__module__
               for member in vars(base) if not member.startswith("_")}
    for member in members - set(fields) - CALLED_BY_GNU_RADIO:
        yield from value_surface(f"{name}.{member}", getattr(kind, member))


def value_surface(name, value):
    if inspect.isclass(value):
        return class_surface(name, value)
    return callable_surface(name, value) if callable(value) else [name]


def python_surface():
    for module in (spacetime, spacetime.theory, usrp, views):
        for member in module.__all__:
            name = f"Python {module.__name__.partition('.')[2]}.{member}"
            yield from value_surface(name, getattr(module, member))


def names_surface():
    for scheme in spacetime.schemes():
        yield from (f"scheme {scheme.name} receiver {name}" for name in scheme.receivers)
        yield from (f"scheme {scheme.name} option {name}" for name in scheme.options)
    yield from (f"mod {name}" for name in spacetime.mods())
    yield from (f"channel {name}" for name in spacetime.channels())


def grc_surface():
    for path in Path(os.environ["GRC_BLOCKS_PATH"].split(":")[0]).glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        for parameter in block.get("parameters", []):
            yield f"GRC {block['id']} parameter {parameter['id']}"
        for side in ("inputs", "outputs"):
            for n, port in enumerate(block.get(side, [])):
                yield f"GRC {block['id']} {side} {port.get('id', n)}"


def command_surface():
    commands = next(action for action in make_parser()._actions
                    if isinstance(action, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        for action in parser._actions:
            yield from (f"command {name} {flag}" for flag in action.option_strings or ["OPERAND"])


def surface():
    parts = (c_surface, python_surface, names_surface, grc_surface, command_surface)
    return sorted({re.sub(r" at 0x\w+", "", line) for part in parts for line in part()})


if __name__ == "__main__":
    print("\n".join(surface()))
