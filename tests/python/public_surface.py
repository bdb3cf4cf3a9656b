# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists all that users' programs can depend on, a line for each thing.

After an addition: ./run python tests/python/public_surface.py > tests/released/surface.txt
"""

import argparse
import contextlib
import functools
import inspect
import io
import json
import os
import re
import tempfile
from pathlib import Path

import yaml
from gnuradio import spacetime
from gnuradio.spacetime import usrp, views
from gnuradio.spacetime.cli import main, make_parser

HEADERS = Path(__file__).parents[2] / "include/spacetime"
CALLED_BY_GNU_RADIO = {"work", "general_work", "forecast", "start", "stop"}

# Run in turn, in an empty folder. The tests of check and bench hold their keys.
REPORTS = """
analyze --scheme wstc
analyze --scheme sttc
design --states 4
outage --rate 1 --snr 5 --effort 0.01
sim --scheme tstc --snr 0 --frames 2 --out run.json
plot run.json --csv run.csv
figures --list
tx run.csv --to air.sigmf-meta
rx --from air.sigmf-meta --tx 2 --out copy
demo run.csv
compare --to race.sigmf-meta --schemes wstc,alamouti --packets 1
compare --from race.sigmf-meta --schemes wstc,alamouti --packets 1
soak --packets 1
"""


def c_surface():
    for header in sorted(HEADERS.glob("*.h")):
        text = re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.S)
        yield from (f"C {name}" for name in set(re.findall(r"#define (STC_\w+)", text)))
        text = " ".join(re.sub(r"^#.*", "", text, flags=re.M).split())
        yield from (f"C {function}" for function in re.findall(r"STC_API ([^;]+);", text))
        for kind, body, name in re.findall(r"typedef (struct|enum) \{(.*?)\} (\w+);", text):
            body = re.sub(r"STC_RESERVED\(\d+\);", "", body)  # it shrinks as fields come
            members = filter(str.strip, body.split(";" if kind == "struct" else ","))
            yield from (f"C {name} {n}: {member.strip()}" for n, member in enumerate(members))


def cpp_surface():
    for header in sorted(HEADERS.with_name("gnuradio").glob("spacetime/*.h")):
        text = " ".join(re.sub(r"//.*|/\*(?s:.*?)\*/", "", header.read_text()).split())
        for name, body in re.findall(r"class SPACETIME_API (\w+).*?public:(.*?)(?:private:|\};)",
                                     text.replace("{}", "()")):
            members = filter(str.strip, re.sub(r"\{.*?\}", ";", body).split(";"))
            yield from (f"C++ {name}: {member.strip()}" for member in members)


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
    if fields:
        yield f"{name} unpacks into {len(fields)}"
    else:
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


def json_keys(value, path=""):
    """Such as points[].wer. Keys that are numbers are data, and left out."""
    if isinstance(value, list):
        return {key for item in value for key in json_keys(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    named = {f"{path}.{key}".lstrip("."): item for key, item in value.items() if not key.isdigit()}
    return {key for name, item in named.items() for key in {name} | json_keys(item, name)}


def json_surface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for words in map(str.split, REPORTS.strip().splitlines()):
            with contextlib.redirect_stdout(io.StringIO()) as out:
                assert main([*words, "--json"]) == 0, words
            yield from (f"JSON {words[0]} {key}" for key in json_keys(json.loads(out.getvalue())))


@functools.cache
def surface():
    parts = (c_surface, cpp_surface, python_surface, names_surface, grc_surface, command_surface,
             json_surface)
    return sorted({re.sub(r" at 0x\w+", "", line) for part in parts for line in part()})


if __name__ == "__main__":
    print("\n".join(surface()))
