# SPDX-License-Identifier: GPL-3.0-or-later
"""Why rx lost packets, from the reports of the bursts and from what became of the file."""

from typing import Any, Optional

from .._arrays.losses import CERTAIN, UNKNOWN, Loss, Losses
from .._arrays.modem import BurstReport
from .._formats.transfer import Outcome


class Diagnosis:
    def __init__(self) -> None:
        self._all, self._certain = Losses(), Losses()
        self.stopping = False  # set it before a stream is ended on purpose

    def add(self, report: BurstReport) -> None:
        if report.cause is None or (self.stopping and report.outcome == "broken"):
            return
        lost = report.cause, report.evidence, report.packet.link if report.packet else {}
        self._all.add(*lost)
        if report.outcome in CERTAIN:
            self._certain.add(*lost)

    def report(self, file: Outcome, sample_rate: Optional[float]) -> dict[str, Any]:
        """If the whole file came, only a burst with a valid header can have been a lost repeat."""
        losses = self._certain if file.sha256 else self._all
        details = [_details(loss, loss.reason(sample_rate)) for loss in losses.main()]
        # What is missing at either end of a file may have been sent while rx did not listen.
        if not details and any(0 < start and end != file.bytes for start, end in file.missing):
            details = [_details(Loss(UNKNOWN, 0, None, {}),
                                "pieces of the file are missing, and their bursts were not found")]
        return {"bursts_lost": losses.total, "causes": [row["cause"] for row in details],
                "cause_details": details}


def _details(loss: Loss, reason: str) -> dict[str, Any]:
    return {"cause": loss.cause, "bursts": loss.bursts, "evidence": loss.evidence,
            "unit": loss.unit, "reason": reason, "cure": loss.cure(flags=True)}


def finding(row: dict[str, Any], bursts_lost: int) -> str:
    """One of the report's cause_details in words, without its cure."""
    share = f", for {row['bursts']} of {bursts_lost} lost bursts" if bursts_lost else ""
    return f"{row['cause']}{share}: {row['reason']}"


def advice(report: dict[str, Any]) -> list[str]:
    """The warnings for the report's causes."""
    return [f"cause {finding(row, report['bursts_lost'])}; {row['cure']}"
            for row in report["cause_details"]]
