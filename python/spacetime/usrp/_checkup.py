# SPDX-License-Identifier: GPL-3.0-or-later
"""Tests a set-up step by step, and says what to do about each fault."""

import contextlib
from typing import Any, Callable, NamedTuple, Optional

import numpy as np

from ._clocks import TimeBase
from ._devices import open_devices
from ._loop import Loop
from ._sounding import AGREEMENT, CLIPPED, FEW_ECHOES, Levels, Links, Sounding
from ._uhd import RadioError

OK, WARNING, FAILED = "ok", "warning", "failed"
LISTEN = 0.5  # seconds, without a loop
HEADROOM_DB = 3.0
GOOD_SNR_DB = 15.0
WEAK_DB = 15.0  # an antenna so far below the best is suspect
MAX_CFO = 0.02  # cycles per sample; the modem copes with 0.03
SMALL_SKEW, LARGE_SKEW = 0.12, 1.05  # symbols: what needs no equaliser, and one; with a margin


class Finding(NamedTuple):
    end: str  # transmitter, receiver, radio (which is both) or loop
    subject: str
    status: str
    text: str


class Checkup:
    """`show` hears of each finding as it is made."""

    def __init__(self, show: Callable[[Finding], None]) -> None:
        self._show = show
        self.findings: list[Finding] = []
        self.links: Optional[Links] = None
        self.radios: dict[str, dict[str, Any]] = {}

    def _note(self, end: str, subject: str, status: str, text: str) -> None:
        self.findings.append(Finding(end, subject, status, text))
        self._show(self.findings[-1])

    def clocks(self, end: str, address: str, clock_source: Optional[str],
               time_source: Optional[str]) -> None:
        """As far as is possible without a frequency."""
        try:
            blocks = [device.probe for device in open_devices(address, None)]
            TimeBase(blocks, clock_source, time_source,
                     lambda subject, text: self._note(end, subject, OK, text)).synchronise()
        except RadioError as error:
            self._note(end, error.subject, FAILED, str(error))

    def everything(self, to: Optional[str], source: Optional[str], antennas: int,
                   **settings: Any) -> None:
        """Transmits only if there are both addresses. The keywords are Loop's."""
        loop = Loop(to, source, antennas=antennas, **settings,
                    passed=lambda end, subject, text: self._note(end, subject, OK, text))
        try:
            with loop:
                if source is not None:
                    self._listen(loop, None if to is None else antennas)
        except RadioError as error:
            self._note(loop.opening, error.subject, FAILED, str(error))
            return
        self.radios = loop.reports()
        end = loop.opening if to is None or source is None else "loop"
        for report in self.radios.values():
            broken = report.get("failed") or report.get("overflows")
            for warning in report["warnings"]:
                self._note(end, "streaming", FAILED if broken else WARNING, warning)
        if source is not None and not any(report["warnings"] for report in self.radios.values()):
            self._note(end, "streaming", OK, "nothing late, and no samples lost")

    def _listen(self, loop: Loop, tx: Optional[int]) -> None:
        levels, rate = Levels(loop.receiver.channels), loop.receiver.sample_rate or 1.0
        if tx is None:
            for chunk in loop.receiver:
                levels.add(chunk.samples)
                if levels.samples > LISTEN * rate:
                    break
            self._judge_levels("receiver", levels)
            return
        sounding = Sounding(tx, loop.receiver.channels, loop.receiver.sample_rate)
        with contextlib.closing(loop.exchange(sounding.bursts())) as chunks:
            for chunk in chunks:
                levels.add(chunk.samples)
                sounding.add(chunk)
        self._judge_levels("loop", levels)
        self.links = sounding.links()
        if self.links is None:
            self._note("loop", "links", FAILED,
                       "no packet arrived. Check cables and antenna ports, then raise --gain and "
                       "--rx-gain in steps of 10 dB. Radios on separate references may also be "
                       "too far apart in frequency: raise --samp-rate.")
            return
        self._judge_links(self.links)
        self._judge_carrier(self.links.cfo, rate)
        self._judge_echoes(self.links)
        if self.links.skew is not None:
            self._judge_skew(self.links.skew)

    def _judge_levels(self, end: str, levels: Levels) -> None:
        loudest = int(levels.peak.argmax())
        headroom = -20 * np.log10(max(levels.peak[loudest], 1e-9))
        cure = "Lower --rx-gain or --gain, or add attenuation."
        if levels.peak[loudest] >= CLIPPED:
            self._note(end, "clipping", FAILED, f"receive antenna {loudest} clips. {cure}")
        elif headroom < HEADROOM_DB:
            self._note(end, "clipping", WARNING, f"receive antenna {loudest} peaks only "
                       f"{headroom:.1f} dB below full scale. {cure}")
        else:
            self._note(end, "clipping", OK, f"the peak is {headroom:.0f} dB below full scale")

    def _judge_links(self, links: Links) -> None:
        """Antenna by antenna, because a cabled loop rightly lacks most links."""
        snr, before = np.nan_to_num(links.snr_db, nan=-np.inf), len(self.findings)
        for direction, axis in (("transmit", 0), ("receive", 1)):
            for antenna, best in enumerate(snr.max(axis=axis)):
                name, cure = f"{direction} antenna {antenna}", "Check its cable and its port."
                if best < 0:
                    self._note("loop", "links", FAILED, f"{name} passes no signal. {cure}")
                elif best < snr.max() - WEAK_DB:
                    self._note("loop", "links", WARNING, f"{name} is {snr.max() - best:.0f} dB "
                               f"weaker than the best. {cure}")
        if snr.max() < GOOD_SNR_DB:
            self._note("loop", "links", WARNING, f"the best link has an SNR of only "
                       f"{snr.max():.0f} dB. Raise --gain, or remove attenuation.")
        if len(self.findings) == before:
            self._note("loop", "links", OK, "every antenna passes the signal")

    def _judge_carrier(self, cfo: float, rate: float) -> None:
        text = f"the offset is {round(cfo * rate):+d} Hz, {abs(cfo):.1%} of the sample rate"
        if abs(cfo) > MAX_CFO:
            self._note("loop", "carrier", WARNING, f"{text}, and the modem's limit is 3%. Raise "
                       "--samp-rate, or give both ends one reference.")
        else:
            self._note("loop", "carrier", OK, text)

    def _judge_echoes(self, links: Links) -> None:
        """They are no fault: the receiver equalises them, and rx tells if they cost packets."""
        if links.echoes is None:
            return
        text = f"{100 * links.echoes:.0f} % of a link's power lies outside its strongest path"
        if links.disagreement is not None and links.disagreement > AGREEMENT:
            text += (f"; the receive antennas differ by {links.disagreement:.2f} symbols on the "
                     "delay between transmit antennas, as they do in multipath")
        if links.echoes >= FEW_ECHOES:
            text += ". The receiver equalises echoes, except for alamouti and precoded wstc."
        self._note("loop", "echoes", OK, text)

    def _judge_skew(self, skew: float) -> None:
        if skew <= SMALL_SKEW:
            self._note("loop", "skew", OK, f"the links arrive within {skew:.2f} symbols")
            return
        self._note("loop", "skew", FAILED if skew > LARGE_SKEW else WARNING,
                   f"the antennas are {skew:.2f} symbols apart, and echoes do not explain it. The "
                   "receiver must equalise that, which alamouti and precoded wstc do not allow. "
                   "Match the lengths of the PPS and antenna cables, or lower --samp-rate.")
