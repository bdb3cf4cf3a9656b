# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the description of a figure or a table: YAML whose links and channels are sim's flags."""

import re
import shlex
from pathlib import Path
from typing import Any, Callable, ContextManager, NamedTuple, Optional, Sequence, Union

import yaml  # type: ignore[import]

from .. import Channel, Link, theory
from .._formats.staging import blaming
from .._formats.text import about, decode, read_at_most
from .._sweep import Experiment, Threads
from .._words import flags, typed
from ._charts import CHARTS

PAPERS = Path(__file__).with_name("papers")
TEXTBOOK = Path(__file__).with_name("textbook")
MAX_DESCRIPTION_MIB = 1
MAX_CELLS = 1000

_FLAGS = {**flags.LINK_FLAGS, **flags.AIR_FLAGS}
_FIGURE_KEYS = "title note flags snr axis show frames floor snapshot curves".split()
_TABLE_KEYS = "title note flags show columns rows".split()
_ENTRY_KEYS = "flags frames iterations rate weights".split()  # any other names a line
_MEASURES = "wer", "ber", "block", "residual"
_FIGURES_OF_A_CODE = list(theory.Analysis.__annotations__)
_count = typed.whole_from(1)


class Entry(NamedTuple):
    """One experiment, and the lines that are drawn for it."""

    experiment: Experiment
    lines: dict[str, str]  # from "sim" or a bound's name to its label
    frames: int
    iterations: list[int]  # a simulated line for each; if empty, one for the last
    rate: Optional[float]  # of "outage", if not the link's own
    weights: Optional[int]  # as for theory.evolve, in a snapshot


class Figure(NamedTuple):
    title: str
    note: str
    snrs: list[float]
    show: list[str]  # a panel for each
    floor: Optional[float]
    snapshot: bool  # one SNR and one channel matrix, drawn against the iterations
    entries: list[Entry]
    axis: str  # "snr_db" or "ebn0_db"


class Table(NamedTuple):
    title: str
    note: str
    show: str  # a field of theory.Analysis
    columns: list[str]
    rows: dict[str, list[Link]]


def _at(node: yaml.Node) -> ContextManager[None]:
    return about(f"line {node.start_mark.line + 1}")


def _read(node: yaml.Node, parse: Callable[[str], Any] = str) -> Any:
    """All values are taken as text, so YAML's own guesses (1:2:8 as base 60) play no part."""
    with _at(node):
        if not isinstance(node, yaml.ScalarNode):
            raise ValueError("text is expected here; put it in quotes if it starts with [ or {")
        return parse(node.value.strip())


class _Fields:
    """A mapping. Unless its keys are labels, their case does not matter."""

    def __init__(self, node: yaml.Node, labels: bool = False) -> None:
        self.node = node
        self.members: dict[str, yaml.Node] = {}
        with _at(node):
            if not isinstance(node, yaml.MappingNode) or not node.value:
                raise ValueError("lines of the form 'name: value' are expected here")
        for key, value in node.value:
            name = _read(key) if labels else _read(key).lower()
            with _at(key):
                if self.members.setdefault(name, value) is not value:
                    raise ValueError(f"{name!r} is given twice")

    def allow(self, keys: Sequence[str]) -> None:
        for name, node in self.members.items():
            with _at(node):
                if name not in keys:
                    raise ValueError(f"{name!r} is unknown; choose from {', '.join(keys)}")

    def need(self, key: str) -> yaml.Node:
        if key not in self.members:
            raise ValueError(f"{key!r} is missing")
        return self.members[key]

    def get(self, key: str, parse: Callable[[str], Any], default: Any) -> Any:
        return _read(self.members[key], parse) if key in self.members else default


def _settings(text: str) -> dict[str, Any]:
    settings = {}
    words = iter(shlex.split(text))
    for word in words:
        flag, equals, value = word.partition("=")
        name = flag[2:].replace("-", "_").lower()
        if not flag.startswith("--") or name not in _FLAGS:
            raise ValueError(f"{flag!r} is not a flag of a link or a channel")
        kind = _FLAGS[name][0]
        if not equals and kind is not bool and not (value := next(words, "")):
            raise ValueError(f"{flag} needs a value")
        settings[name] = True if kind is bool else kind(value)
    return settings


def _measures(text: str) -> list[str]:
    names = list(dict.fromkeys(typed.names(text)))
    alone = [*CHARTS, "distance"]
    if not names or not (set(names) <= set(_MEASURES) or names[0] in alone and not names[1:]):
        raise ValueError(
            f"show must be some of {', '.join(_MEASURES)}, or one of {', '.join(alone)}")
    return names


def _axis(text: str) -> str:
    name = re.sub(r"[\s/_-]|db", "", text.lower()).replace("ebno", "ebn0")
    if name not in ("snr", "ebn0"):
        raise ValueError("axis must be snr or ebn0")
    return name + "_db"


def _check_chart(show: str, experiment: Experiment, fields: _Fields) -> None:
    chart = CHARTS[show]
    for line in fields.members.keys() - {"flags"}:
        if line not in chart.lines:
            raise ValueError(f"{line!r} is unknown; show: {show} draws {', '.join(chart.lines)}")
        list(chart.draw(experiment, line, [0], 0.01))


def _experiment(settings: dict[str, Any], snapshot: Optional[int]) -> Experiment:
    """A snapshot freezes the channel as it is in the frame of that number."""
    link, air = ({name: value for name, value in settings.items() if name in group}
                 for group in (flags.LINK_FLAGS, flags.AIR_FLAGS))
    if snapshot is None:
        return Experiment.fitted(link, air)
    pilots = air.pop("pilots", None)
    fitted = Experiment.fitted(link, air)
    if fitted.channel.varying:
        raise ValueError("a snapshot needs a channel that stays the same for a frame")
    _, h, _ = fitted.channel.run([[[0]] * fitted.link.tx], 0, snapshot)
    return Experiment(fitted.link, Channel(h[0], seed=fitted.channel.seed, pilots=pilots))


def _entry(node: yaml.Node, figure: _Fields) -> Entry:
    fields = _Fields(node)
    settings = {**figure.get("flags", _settings, {}), **fields.get("flags", _settings, {})}
    lines = {name: _read(value) for name, value in fields.members.items()
             if name not in _ENTRY_KEYS}
    iterations = fields.get("iterations", lambda text: [*map(_count, typed.names(text))], [])
    show = figure.get("show", _measures, ["wer"])[0]
    with _at(node):
        experiment = _experiment(settings, figure.get("snapshot", typed.whole_from(0), None))
        link, channel = experiment.link, experiment.channel
        if not lines:
            raise ValueError("nothing is drawn here; add 'sim: LABEL', or the name of a bound")
        if show in CHARTS:
            _check_chart(show, experiment, fields)
            return Entry(experiment, lines, 0, [], None, None)
        if show == "distance" and (set(lines) != {"sim"} or iterations):
            raise ValueError("show: distance draws only sim, after the last iteration")
        if max(iterations, default=0) > (link.iterations or 0):
            raise ValueError(f"the receiver has only {link.iterations or 0} iterations")
        if "rate" in fields.members and "outage" not in lines:
            raise ValueError("rate applies only to outage")
        if "snapshot" in figure.members and set(lines) - {"sim", "evolution-wer", "evolution-ber"}:
            raise ValueError("a snapshot can show only sim, evolution-wer and evolution-ber")
        if "sim" in lines:
            Threads(1).prepare(experiment)
        theory.bounds(link, channel, [], [name for name in lines if name != "sim"])  # only checks
    frames = fields.get("frames", _count, figure.get("frames", _count, 300_000))
    return Entry(experiment, lines, frames, iterations,
                 fields.get("rate", typed.positive_number, None),
                 fields.get("weights", _count, None))


def _figure(fields: _Fields) -> Figure:
    fields.allow(_FIGURE_KEYS)
    curves = fields.need("curves")
    with _at(curves):
        if not isinstance(curves, yaml.SequenceNode) or not 1 <= len(curves.value) <= 100:
            raise ValueError("curves must be a list of 1 to 100 entries, each starting with '- '")
    show = fields.get("show", _measures, ["wer"])
    snrs = [0.0] if show == ["tradeoff"] else _read(fields.need("snr"), typed.snr_list)
    figure = Figure(
        fields.get("title", str, ""), fields.get("note", str, ""),
        sorted(set(snrs)), show,
        fields.get("floor", typed.positive_number, None), "snapshot" in fields.members,
        [_entry(node, fields) for node in curves.value], fields.get("axis", _axis, "snr_db"))
    if figure.axis != "snr_db" and (figure.snapshot or show[0] not in _MEASURES):
        raise ValueError("axis applies only to error rates against the SNR")
    if figure.snapshot and show == ["distance"]:
        raise ValueError("show: distance needs a sweep, not a snapshot")
    if figure.snapshot and len(figure.snrs) > 1:
        raise ValueError("a snapshot has one SNR")
    if not figure.snapshot and (
            "residual" in figure.show or any(entry.weights for entry in figure.entries)):
        raise ValueError("residual and weights apply only to a snapshot")
    return figure


def _table(fields: _Fields) -> Table:
    fields.allow(_TABLE_KEYS)
    show = _read(fields.need("show"), str.lower)
    if show not in _FIGURES_OF_A_CODE:
        raise ValueError(f"show must be one of {', '.join(_FIGURES_OF_A_CODE)}")
    columns, rows = (_Fields(fields.need(key), labels=True).members for key in ("columns", "rows"))
    if len(rows) * len(columns) > MAX_CELLS:
        raise ValueError(f"{len(rows)} rows of {len(columns)} columns are over {MAX_CELLS} cells")

    def link(row: yaml.Node, column: yaml.Node) -> Link:
        settings = fields.get("flags", _settings, {}) | _read(row, _settings)
        with _at(row):
            return _experiment(settings | _read(column, _settings), None).link

    return Table(fields.get("title", str, ""), fields.get("note", str, ""), show, list(columns),
                 {label: [link(row, column) for column in columns.values()]
                  for label, row in rows.items()})


def _compose(stored: bytes) -> yaml.Node:
    try:
        text = decode(stored, "strict").replace("\N{NO-BREAK SPACE}", " ")
        node = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ValueError(f"line {line} is not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, UnicodeError):
        raise ValueError("it is not plain text in UTF-8 or UTF-16; save it as UTF-8") from None
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    if node is None:
        raise ValueError("it is empty")
    return node


def read(path: Path) -> Union[Figure, Table]:
    """Checks all that it can, so that a mistake shows before any time is spent."""
    try:
        with blaming(path), open(path, "rb") as file:
            fields = _Fields(_compose(read_at_most(file, MAX_DESCRIPTION_MIB)))
        return _table(fields) if "rows" in fields.members else _figure(fields)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def find(name: str) -> list[Path]:
    """A file; one figure (cc-fig5); a set (cc, textbook); or all the papers' for an empty name."""
    if name.lower().endswith((".yml", ".yaml")) or Path(name).is_file():
        return [Path(name)]
    every = sorted(PAPERS.glob("*.yml"), key=lambda path: (
        path.stem[:2], "fig" in path.stem, int(re.sub(r"\D", "", path.stem))))
    found = [path for path in every if name.lower() in ("", path.stem, path.stem[:2])]
    found += [path for path in sorted(TEXTBOOK.glob("*.yml"))
              if name.lower() in (TEXTBOOK.name, path.stem)]
    if not found:
        raise ValueError(f"there is no figure {name!r}; --list shows their names")
    return found
