# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens the stock UHD blocks for an address."""

import os
import re
from typing import NamedTuple, Optional, Sequence

from ._clocks import serials
from ._rig import is_b210
from ._uhd import VIRTUAL_USRP, Block, RadioError, ports, refusal_of, uhd


class Side(NamedTuple):
    """How the channels of one direction are set. None leaves the choice to the rig."""

    freq: float  # Hz
    gain: Optional[float] = None  # dB; by default the middle of the range
    antenna: Optional[str] = None
    channels: Optional[Sequence[int]] = None  # of each device


def _open(address: str, channels: Sequence[int], transmit: bool) -> Block:
    """A sink for tagged bursts, or a source that waits for its stream command."""
    # GNU Radio logs to stdout, which is the commands' own, and we explain what these blocks log.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
    with refusal_of(f"usrp:{address}"):
        try:
            block = (uhd.usrp_sink(address, stream, "packet_len") if transmit
                     else uhd.usrp_source(address, stream, False))
        except RuntimeError as error:
            if "No devices found" not in str(error):
                raise
            unbuilt = "type=virtual" in address and not VIRTUAL_USRP.exists()
            raise RadioError("devices", f"no USRP answers to {address!r}. " + (
                "The virtual USRP was not built: install UHD's headers and build again." if unbuilt
                else "Check power and cables, and run uhd_find_devices.")) from None
    block.set_log_level("off")
    return block


class Device:
    """What one UHD address reaches: one board, or several of one type."""

    def __init__(self, address: str, subdev: Optional[str]) -> None:
        self._address, self._subdev = address, subdev
        self.probe = _open(address, [0], transmit=False)  # keeps the device open
        self.serials = serials(self.probe)
        self.is_b210 = is_b210(self.probe)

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


def open_devices(address: str, subdev: Optional[str]) -> list[Device]:
    """Addresses joined by + are separate devices, as several B210s must be."""
    parts = re.split(r"\+(?!\d)", address)  # not within 1e+8
    if len(parts) > 1 and not all(part.strip() for part in parts):
        raise ValueError(f"usrp:{address}: a + must stand between two addresses")
    devices = [Device(part, subdev) for part in parts]
    if len(set().union(*(device.serials for device in devices))) < len(devices):
        raise ValueError(f"usrp:{address} names one device twice; tell them apart by serial=")
    return devices
