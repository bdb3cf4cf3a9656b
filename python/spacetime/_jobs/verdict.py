# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx tells of a poor reception, once it has taken a second look."""

from typing import Any, Iterator, Optional

from .._formats.recordings import Reader
from . import sights
from .reading import Reading
from .reception import Reception
from .second_look import Trial

_LARGE_LAG = 100_000  # samples


def _findings(better: Reading, before: Reading, sample_rate: Optional[float]) -> Iterator[str]:
    changes = better.changes(before)
    if "datatype" in changes:
        yield f"the samples are stored as {better.datatype}"
    if "rx" in changes:
        yield f"there are {better.rx} antennas, interleaved where they share a file"
    if "lag" in changes and better.lag:
        yield f"the antennas start {max(better.lag) - min(better.lag)} samples apart"
    if "swap_iq" in changes:
        yield "the spectrum is " + ("mirrored, as if I and Q were swapped" if better.swap_iq
                                    else "not mirrored")
    if "offset" in changes:
        yield f"the signal lies {'off' if better.offset else 'at'} the centre frequency"
    if changes.keys() & {"sps", "symbol_rate"}:
        period = better.period(sample_rate)
        same = not (before.symbol_rate or better.offset) and abs(period - before.sps) < 1e-6
        yield ("other signals must be filtered out" if same
               else f"the sample rate is {period:.6g} times the symbol rate")
    if "tx" in changes:
        yield f"the sender has {better.tx} antenna{'s' * (better.tx > 1)}"


def cure(trial: Trial, before: Reading, sample_rate: Optional[float], applied: bool) -> str:
    found = "; ".join(_findings(trial.reading, before, sample_rate))
    flags = trial.reading.advice(before, sample_rate)
    if trial.reading.tuned and not sample_rate:
        found += " (no sample rate is stated, so the rates here count only as ratios)"
    if applied:
        return f"{found}; so it was read with {flags}"
    gain = f"{trial.good} good packets" if trial.good else f"{trial.headers} valid headers"
    return f"{found}; a short stretch gave {gain} with {flags}"


def stated_lag(reception: Reception) -> list[str]:
    """It may be too large for a second look to have tried it."""
    source = reception.source
    starts = source.starts if isinstance(source, Reader) and not reception.reading.lag else []
    if None in starts or len(set(starts)) < 2 or not source.sample_rate:
        return []
    first, rate = starts[0] or 0, source.sample_rate
    lags = [round((first - (start or 0)) * 1e-9 * rate) for start in starts]
    if max(lags) - min(lags) < _LARGE_LAG:
        return []
    return [f"by their metadata, the files start {max(lags) - min(lags)} samples apart; if that is "
            f"true, --lag {','.join(map(str, lags))} lines them up"]


def sightings(reception: Reception, report: dict[str, Any]) -> list[str]:
    """Where no other reading did better. The receiver's causes speak for bursts that it found."""
    excerpt = reception.excerpt
    if (y := next(excerpt.stretches(), None)) is None or not y.size:
        return []
    heard = report["packets_ok"] + report["packets_bad"] + report["unsupported"]
    if excerpt.datatypes and report["bad_samples"] > report["samples"] / 10 and not heard:
        name = excerpt.datatypes[0].name
        y = next(excerpt.stretches(name))
        found = "their bytes look random, as if compressed or of an unknown form"
        if not sights.is_random(y):
            held = next(sights.clipping(y), sights.contents(y, reception.source.sample_rate))
            found = f"their bytes look like {name}, and read so, {held}"
        return [f"no packets in {report['samples']} samples; {found}"]
    seen = [] if "clipping" in report["causes"] else list(sights.clipping(y))
    if heard or seen or set(report["causes"]) - {"unknown", "weak"}:
        return seen
    if report["broken"] > report["headers_bad"]:
        return []
    if bursts := report["headers_bad"]:
        return [f"no packets in {report['samples']} samples: {bursts} preambles were found, but no "
                "setting that was tried gave a valid header"]
    return [f"no packets in {report['samples']} samples; "
            f"{sights.contents(y, reception.source.sample_rate)}"]
