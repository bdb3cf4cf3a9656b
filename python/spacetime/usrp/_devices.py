# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens the stock UHD blocks for an address."""

import os
import re
from typing import Any, Callable, NamedTuple, Optional, Sequence

from ._clocks import serials
from ._host import usb_speed
from ._rig import is_b210, is_single_chip
from ._uhd import VIRTUAL_USRP, Block, RadioError, lock_failure_of, ports, refusal_of, uhd

# UHD gives a B210 16 USB frames each way, which at 1 MS/s bridge a pause of only 16 ms.
FRAMES = {"num_send_frames": 256, "num_recv_frames": 256}


class Side(NamedTuple):
    """How the channels of one direction are set. None leaves the choice to the rig."""

    freq: float  # Hz
    gain: Optional[float] = None  # dB; by default the middle of the range
    antenna: Optional[str] = None
    channels: Optional[Sequence[int]] = None  # of each device


def _keys(address: str) -> dict[str, str]:
    return {key.strip(): value.strip()
            for key, _, value in (part.partition("=") for part in address.split(","))}


def with_frames(address: str) -> str:
    """They count only at a device's first open. The user's own values stay."""
    added = [f"{key}={count}" for key, count in FRAMES.items() if key not in _keys(address)]
    return ",".join(filter(None, [address, *added]))


def _open(address: str, channels: Sequence[int], transmit: bool) -> Block:
    """A sink for tagged bursts, or a source that waits for its stream command."""
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
    name, reference = f"usrp:{address}", _keys(address).get("clock_source", "internal")
    with refusal_of(name), lock_failure_of(name, reference):
        try:
            block = (uhd.usrp_sink(with_frames(address), stream, "packet_len") if transmit
                     else uhd.usrp_source(with_frames(address), stream, False))
        except RuntimeError as error:
            if "No devices found" not in str(error):
                raise
            unbuilt = "type=virtual" in address and not VIRTUAL_USRP.exists()
            raise RadioError("devices", f"no USRP answers to {address!r}. " + (
                "The virtual USRP was not built: install UHD's headers and build again." if unbuilt
                else "Check power and cables, and run uhd_find_devices.")) from None
    block.set_log_level("off")  # we explain what it would log
    return block


class Device:
    """What one UHD address reaches: one board, or several of one type."""

    def __init__(self, address: str, subdev: Optional[str]) -> None:
        self._address, self._subdev = address, subdev
        self.probe = _open(address, [0], transmit=False)  # keeps the device open
        self.serials = serials(self.probe)
        self.is_b210 = is_b210(self.probe)

    def describe(self) -> dict[str, Any]:
        """For a bug report."""
        info, single_chip = dict(self.probe.get_usrp_info(0)), is_single_chip(self.probe)
        virtual = info["mboard_id"].startswith("Virtual")
        link = "virtual" if virtual else "usb" if single_chip else "network"
        return {"address": with_frames(self._address), "boards": self.probe.get_num_mboards(),
                "link": link, "usb_mbps": usb_speed(info["mboard_serial"]) if single_chip else None,
                "info": info}

    def choose(self, side: Side, transmit: bool, count: Optional[int] = None) -> list[int]:
        """The side's channels, or else the first `count`, or else all."""
        block = _open(self._address, [0], transmit)
        if self._subdev:
            with refusal_of(f"subdev={self._subdev!r}"):
                block.set_subdev_spec(self._subdev, uhd.ALL_MBOARDS)
        have = sum(len(block.get_subdev_spec(board).split())
                   for board in range(block.get_num_mboards()))
        channels = list(side.channels or range(count or have))
        if len(set(channels)) < len(channels) or not set(channels) <= set(range(have)):
            need = (f"channels={','.join(map(str, channels))} must each be named once, and exist"
                    if side.channels else f"{count} channels are needed (see --tx)")
            raise ValueError(f"{need}: usrp:{self._address} has {have}, counted from 0")
        return channels

    def open(self, channels: Sequence[int], side: Side, transmit: bool) -> Block:
        block = _open(self._address, channels, transmit)
        for port in ports(block) if side.antenna else ():
            if side.antenna not in (names := block.get_antennas(port)):
                raise ValueError(f"antenna={side.antenna!r} must be one of {', '.join(names)}")
            block.set_antenna(side.antenna, port)
        return block


def open_devices(address: str, subdev: Optional[str],
                 announce: Callable[[str], None] = lambda _: None) -> list[Device]:
    """Addresses joined by + are separate devices, as several B210s must be.

    `announce` is given the address first, since opening can take long.
    """
    parts = re.split(r"\+(?!\d)", address)  # not within 1e+8
    if len(parts) > 1 and not all(part.strip() for part in parts):
        raise ValueError(f"usrp:{address}: a + must stand between two addresses")
    announce(address)
    devices = [Device(part, subdev) for part in parts]
    if len(set().union(*(device.serials for device in devices))) < len(devices):
        raise ValueError(f"usrp:{address} names one device twice; tell them apart by serial=")
    return devices
