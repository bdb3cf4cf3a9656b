# SPDX-License-Identifier: GPL-3.0-or-later
"""Tests a set-up step by step, and says what to do about each fault."""

import contextlib
from typing import Any, Callable, NamedTuple, Optional

import numpy as np

from . import _host
from ._clocks import TimeBase
from ._devices import open_devices
from ._loop import Loop
from ._sounding import AGREEMENT, CLIPPED, FEW_ECHOES, Levels, Links, Sounding
from ._uhd import RadioError, radio_failures

OK, WARNING, FAILED = "ok", "warning", "failed"
LISTEN = 0.5  # seconds, without a loop
SETTLING = 0.05  # seconds at the start, in which the front end's transient is no clipping
USB_3 = 5000  # Mbit/s
SOCKET_BYTES = 2_500_000  # what UHD asks for on 1 Gbit/s Ethernet
AMPLE_SOCKET_BYTES = 50_000_000  # the most that it asks for, with an N210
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
        self.devices: dict[str, list[dict[str, Any]]] = {}
        self.host = _host.describe()

    def _note(self, end: str, subject: str, status: str, text: str) -> None:
        self.findings.append(Finding(end, subject, status, text))
        self._show(self.findings[-1])

    def clocks(self, end: str, address: str, clock_source: Optional[str],
               time_source: Optional[str], announce: Callable[[str], None]) -> None:
        """As far as is possible without a frequency."""
        try:
            with radio_failures():
                devices = open_devices(address, None, announce)
                self.devices[end] = [device.describe() for device in devices]
                time_base = TimeBase([device.probe for device in devices], clock_source,
                                     time_source, lambda *step: self._passed(end, *step))
                self.radios[end] = time_base.settings
                time_base.synchronise()
        except RadioError as error:
            self._note(end, error.subject, FAILED, str(error))
        self._judge_transport(end)

    def _passed(self, end: str, subject: str, text: str) -> None:
        self._note(end, subject, OK, text)

    def _doubted(self, end: str, subject: str, text: str) -> None:
        self._note(end, subject, WARNING, text)

    def _judge_transport(self, end: str) -> None:
        devices = self.devices.get(end, [])
        for device in devices:
            if (device["usb_mbps"] or USB_3) < USB_3:
                self._note(end, "USB", WARNING, f"{device['info']['mboard_serial']} runs on USB 2, "
                           "which limits the sample rate and may not power it. Use a USB 3 port "
                           "and cable, without a hub.")
        for name in ("rmem_max", "wmem_max"):
            limit = self.host["buffers"][name]
            if limit < SOCKET_BYTES and any(device["link"] == "network" for device in devices):
                self._note(end, "buffers", WARNING, f"net.core.{name} is {limit} bytes, and UHD "
                           f"asks for {SOCKET_BYTES} or more, so a short pause of the host loses "
                           f"samples. Run: sudo sysctl -w net.core.{name}={AMPLE_SOCKET_BYTES}")

    def everything(self, to: Optional[str], source: Optional[str], antennas: int,
                   **settings: Any) -> None:
        """Transmits only if there are both addresses. The keywords are Loop's."""
        loop = Loop(to, source, antennas=antennas, **settings, passed=self._passed,
                    doubted=self._doubted)
        try:
            with loop:
                if source is not None:
                    self._listen(loop, None if to is None else antennas, to == source)
        except RadioError as error:
            self._note(loop.opening, error.subject, FAILED, str(error))
        else:
            self._judge_streaming(loop, loop.opening if to is None or source is None else "loop",
                                  listened=source is not None)
        for end, radio in loop.radios.items():
            self.devices[end] = radio.devices
            if radio.report():
                self.radios[end] = radio.report()
            self._judge_transport(end)

    def _judge_streaming(self, loop: Loop, end: str, listened: bool) -> None:
        before, said = len(self.findings), {finding.text for finding in self.findings}
        for report in loop.reports().values():
            broken = report.get("failed") or report.get("overflows")
            for warning in report["warnings"]:
                if warning not in said:
                    self._note(end, "streaming", FAILED if broken else WARNING, warning)
        if listened and len(self.findings) == before:
            self._note(end, "streaming", OK, "nothing late, and no samples lost")

    def _listen(self, loop: Loop, tx: Optional[int], one_radio: bool) -> None:
        rate = loop.receiver.sample_rate or 1.0
        levels = Levels(loop.receiver.channels, round(SETTLING * rate))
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
        if one_radio:
            self._note("loop", "leakage", OK, "not tested. Within one radio it can pass for a "
                       "cable: put loads in place of the cables, and check that every gain falls "
                       "by 20 dB or more.")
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
