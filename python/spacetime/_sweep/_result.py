# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files: a setup and its raw counts, as JSON. Rates are written too, but never read."""

import contextlib
import fcntl
import json
import os
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Optional, Union

from .._arrays.growing import growing
from .._formats.staging import StagedFile, blaming
from .._formats.text import Json, about, decode, number, parse_json, read_at_most, whole
from ._experiment import Experiment, Point, counts_version, make_point
from ._tally import Counts

FORMAT, FORMAT_VERSION = "gr-spacetime-result", 1
MAX_RESULT_MIB = 32


@growing(5)
class Result(NamedTuple):
    """A sweep: its `settings`, and its `points` by SNR. The fields are as a file holds them."""

    setup: Json  # the version, the settings of link and channel, and input files' digests
    nominal_rate: float
    true_rate: float
    simd: frozenset[str]  # the instruction sets that have added counts
    counts: dict[float, Counts]  # by SNR

    @property
    def settings(self) -> Json:
        return {**self.setup["link"], **self.setup["channel"]}

    @property
    def points(self) -> list[Point]:
        return [make_point(snr, counts, self.setup["link"]["bits"], self.nominal_rate)
                for snr, counts in self.counts.items()]

    def as_json(self) -> Json:
        return {"format": FORMAT, "format_version": FORMAT_VERSION, **self.setup,
                "nominal_rate": self.nominal_rate, "true_rate": self.true_rate,
                "simd": sorted(self.simd), "points": list(map(_point_as_json, self.points))}


def empty_result(experiment: Experiment) -> Result:
    link = experiment.link
    return Result(experiment.setup, link.nominal_rate, link.true_rate, frozenset(), {})


def _point_as_json(point: Point) -> Json:
    fields = point._asdict()
    if iterations := fields.pop("iterations"):
        fields["iterations"] = [iteration._asdict() for iteration in iterations]
    return fields


def _member(fields: Any, key: str, kind: type) -> Any:
    value = fields.get(key) if isinstance(fields, dict) else None
    if not isinstance(value, kind):
        name = {"dict": "an object", "list": "a list", "str": "text"}[kind.__name__]
        raise ValueError(f'"{key}" is missing, or not {name}')
    return value


def _parse_counts(point: Any, bits: int) -> Counts:
    counts = [whole(point, "frames", 1)]
    for stage in point, *(_member(point, "iterations", list) if "iterations" in point else ()):
        wrong = whole(stage, "frame_errors", 0, counts[0])
        wrong_bits = whole(stage, "bit_errors", wrong, wrong * bits)
        counts += wrong, wrong_bits, whole(stage, "code_word_errors", wrong, wrong_bits)
    return tuple(counts)


def _parse(document: Json) -> Result:
    if document.get("format") != FORMAT:
        raise ValueError(f'it is not a result of sim, which has "format": "{FORMAT}"')
    if whole(document, "format_version", 1) != FORMAT_VERSION:
        raise ValueError(f"its format is newer than version {FORMAT_VERSION}; update gr-spacetime")
    setup = {key: _member(document, key, str if key == "version" else dict)
             for key in ("version", "link", "channel", "files")}
    bits = setup["link"]["bits"] = whole(setup["link"], "bits", 1, 2**31)
    counts: dict[float, Counts] = {}
    for place, point in enumerate(_member(document, "points", list), 1):
        try:
            snr = float(number(point, "snr_db", -1000, 1000))
            if snr in counts:
                raise ValueError(f"{snr:g} dB is there twice")
            counts[snr] = _parse_counts(point, bits)
            if len(counts[snr]) != len(next(iter(counts.values()))):
                raise ValueError("its number of iterations differs from the first point's")
        except ValueError as error:
            raise ValueError(f"in point {place}, {error}") from None
    nominal, true = (number(document, key, 1e-12, 1e6) for key in ("nominal_rate", "true_rate"))
    simd = frozenset(map(str, _member(document, "simd", list)))
    return Result(setup, nominal, true, simd, counts)


def read_result(path: "Union[str, os.PathLike[str]]") -> Result:
    """Reads a file that `sim --out` or Simulator.sweep wrote."""
    path = Path(path)
    with blaming(path), about(str(path)), open(path, "rb") as file:
        return _parse(parse_json(decode(read_at_most(file, MAX_RESULT_MIB))))


def _comparable(setup: Json) -> Json:
    """An input file counts by its contents, so it may be moved."""
    files = {name: f"SHA-256 {digest}" for name, digest in setup["files"].items()}
    return {"version": setup["version"], **setup["channel"], **setup["link"], **files}


def _check_same(path: Path, stored: Json, wanted: Json) -> None:
    def shown(value: Any) -> str:
        return "unset" if value is None else f"{value!r:.40}"

    old, new = _comparable(stored), _comparable(wanted)
    if counts_version(old["version"]) == counts_version(new["version"]):
        old["version"] = new["version"]
    differences = [f"{name} is {shown(old.get(name))} there, but {shown(new.get(name))} here"
                   for name in {**new, **old} if old.get(name) != new.get(name)]
    if differences:
        raise ValueError(
            f"{path} holds another experiment: {'; '.join(differences[:3])}. Choose another name")


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The file itself is replaced by every save, so it cannot carry the lock."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # not every file system locks folders
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _stored(path: Path, setup: Json) -> Optional[Result]:
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} must be a regular file, so that it can be resumed")
    if not path.exists() or path.stat().st_size == 0:
        return None
    stored = read_result(path)
    _check_same(path, stored.setup, setup)
    return stored


def merge_into(path: Path, result: Result) -> Result:
    """Saves a result, keeping any point for which the file has more frames; returns the whole.

    All counts start from frame 0, so the longer run holds the shorter. That lets several
    commands share a file.
    """
    with _locked(Path(os.path.realpath(path)).parent):
        stored = _stored(path, result.setup)
        if stored:
            every = sorted([*stored.counts.items(), *result.counts.items()])
            result = result._replace(simd=stored.simd | result.simd, counts=dict(every))
            if result.counts == stored.counts:  # this version has added nothing
                result = result._replace(setup={**result.setup, "version": stored.setup["version"]})
        else:
            result = result._replace(counts=dict(sorted(result.counts.items())))
        if result != stored:
            with StagedFile(path) as file:
                file.write(json.dumps(result.as_json(), indent=2).encode() + b"\n")
                file.commit()
    return result
