# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's figures, from the reports of the modem's receiver."""

import collections
import math
import time
from typing import Any, NamedTuple

import numpy as np
import pmt
from PyQt5 import QtCore, QtWidgets

from .._arrays.losses import CERTAIN, Heard, Loss, Losses
from .._blocks import limits
from .._blocks.readers import entry
from ._base import ALARM, FAINT, INK, MessageView, make_label, side_by_side


class _Packet(NamedTuple):
    time: float
    snr_db: float
    sinr_db: float
    cfo: float
    bits: int  # 0 if the CRC was bad


class _Lost(NamedTuple):
    time: float
    outcome: str
    cause: str
    evidence: float
    link: Heard


def _link_of(outcome: Any) -> Heard:
    packet = pmt.dict_ref(outcome, pmt.intern("packet"), pmt.PMT_NIL)
    if pmt.is_null(packet):
        return {}
    link: Heard = {key: str(value) for key in ("scheme", "code", "mod")
                   if (value := entry(packet, key)) is not None}
    if "mod" not in link:
        raise ValueError("its packet must name a mod")
    pairs, rx = (np.size(entry(packet, key)) for key in ("h", "noise_var"))
    return {**link, "tx": pairs // max(rx, 1)}


class link_meter(MessageView):
    """Large figures from the modem's reports: means over the last two seconds, and totals.

    Without a `samp_rate` in Hz it leaves out the carrier offset and the throughput. If the port
    "outcome" is connected too, it says why bursts were lost in the last five seconds, and the cure.
    """

    _SECONDS = 2
    _LOSS_SECONDS = 5  # long enough to read
    _MOST_LOST = 1000
    _FIELDS = {  # label and format
        "snr_db": ("SNR", "{:.1f} dB"),
        "sinr_db": ("SINR after the equaliser", "{:.1f} dB"),
        "cfo_hz": ("Carrier offset", "{:+.0f} Hz"),
        "packets": ("Packets heard", "{}"),
        "packet_errors": ("With a bad CRC", "{}"),
        "kbit_per_s": ("Throughput", "{:.0f} kbit/s"),
    }

    def __init__(self, samp_rate: float = 0) -> None:
        limits.link_meter(samp_rate)
        self._samp_rate = samp_rate
        self._recent: collections.deque[_Packet] = collections.deque()
        self._packets = self._errors = 0
        self._figures = {key: make_label("-", 2, bold=True) for key in self._FIELDS
                         if samp_rate or key not in ("cfo_hz", "kbit_per_s")}
        self._lost: collections.deque[_Lost] = collections.deque(maxlen=self._MOST_LOST)
        self._has_outcomes = False
        self._advice = make_label("")
        super().__init__("link_meter", "report", self._panel())
        self._outcome_port = pmt.intern("outcome")
        self.message_port_register_in(self._outcome_port)
        self.set_msg_handler(self._outcome_port, self._receive_outcome)

    def _panel(self) -> Any:
        self._advice.setMinimumHeight(4 * self._advice.fontMetrics().lineSpacing())  # two causes
        self._advice.hide()
        panel = QtWidgets.QWidget()
        layout = QtWidgets.QVBoxLayout(panel)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(side_by_side(*map(self._tile, self._figures)), 1)
        layout.addWidget(self._advice)
        return panel

    def _tile(self, key: str) -> Any:
        tile = QtWidgets.QFrame()
        tile.setStyleSheet("QFrame { background: #f1f4f8; border-radius: 6px; color: %s }" % INK)
        layout = QtWidgets.QVBoxLayout(tile)
        layout.setSpacing(0)
        layout.addWidget(self._figures[key], 1, QtCore.Qt.AlignmentFlag.AlignBottom)
        layout.addWidget(make_label(self._FIELDS[key][0]), 1, QtCore.Qt.AlignmentFlag.AlignTop)
        return tile

    def reset(self, *cause: Any) -> None:
        """Starts the totals again. GRC passes the variables whose change calls this."""
        with self._lock:
            self._packets = self._errors = 0
            self._lost.clear()

    def causes(self) -> list[str]:
        """The main causes of the losses of the last five seconds: at most two."""
        with self._lock:
            return [loss.cause for loss in self._losses()]

    def readings(self) -> dict[str, float]:
        """The figures. snr_db, sinr_db and cfo_hz are missing while no packets come."""
        with self._lock:
            return self._readings()

    def _forget_old(self) -> None:
        while self._recent and self._recent[0].time < time.monotonic() - self._SECONDS:
            self._recent.popleft()

    def _losses(self) -> list[Loss]:
        while self._lost and self._lost[0].time < time.monotonic() - self._LOSS_SECONDS:
            self._lost.popleft()
        if len(self._lost) == 1 and self._lost[0].outcome not in CERTAIN:
            return []  # it may be a false alarm
        losses = Losses()
        for lost in self._lost:
            losses.add(lost.cause, lost.evidence, lost.link)
        return losses.main()

    def _readings(self) -> dict[str, float]:
        self._forget_old()
        found = {"packets": self._packets, "packet_errors": self._errors,
                 "kbit_per_s": sum(packet.bits for packet in self._recent) / self._SECONDS / 1000}
        if self._recent:
            mean = _Packet(*np.array(self._recent).mean(axis=0).tolist())
            found.update(snr_db=mean.snr_db, sinr_db=mean.sinr_db,
                         cfo_hz=mean.cfo * self._samp_rate)
        return found

    def _take(self, message: Any) -> None:
        snr_db, sinr_db, cfo = (float(entry(message, key)) for key in ("snr_db", "sinr_db", "cfo"))
        good, size = bool(entry(message, "crc_ok")), int(entry(message, "bytes"))
        if not (math.isfinite(snr_db + sinr_db + cfo) and 0 <= size < 1 << 16):
            raise ValueError("snr_db, sinr_db and cfo must be finite, and bytes 0 to 65535")
        self._forget_old()
        self._recent.append(_Packet(time.monotonic(), snr_db, sinr_db, cfo, 8 * size * good))
        self._packets += 1
        self._errors += not good

    def _receive_outcome(self, message: Any) -> None:
        self._handle(self._outcome_port, self._take_outcome, message)

    def _take_outcome(self, message: Any) -> None:
        if (outcome := str(entry(message, "outcome"))) != "ok":
            self._lost.append(_Lost(time.monotonic(), outcome, str(entry(message, "cause")),
                                    float(entry(message, "evidence")), _link_of(message)))
        self._has_outcomes = True

    def _draw_advice(self) -> None:
        lines = [f"Bursts lost, {loss.cause}: {loss.reason(self._samp_rate)}.\n"
                 f"Cure: {loss.cure(flags=False)}." for loss in self._losses()]
        self._advice.setText("\n".join(lines) or "No losses seen in the last five seconds")
        self._advice.setStyleSheet(f"color: {ALARM if lines else FAINT}")
        self._advice.show()

    def _draw(self) -> None:
        if self._has_outcomes:
            self._draw_advice()
        found = self._readings()
        for key, label in self._figures.items():
            label.setText(self._FIELDS[key][1].format(found[key]) if key in found else "-")
        self._stale = True  # silence, too, changes the figures
