# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs examples/modem_loopback.grc, as grcc compiled it, on any link and channel."""

import importlib
import os
from typing import Any

from .. import Channel, Link, burst_channel

EXAMPLE = "modem_loopback"
ANTENNAS = 4  # of the example, at each end
RADIOS = {"cfo": 0.002, "ppm": 5, "random_phase": True}  # likewise
MOST_PATHS = 4
PATH_SETTINGS = {"channel", "path_delays", "delay_spread"}


class _AnyAntennas:
    """GRC draws one wire for each antenna of the example. This draws one for each of the link's."""

    def connect(self: Any, source: tuple[Any, int], sink: tuple[Any, int]) -> None:
        if source[1] == 0:
            for port in range(sink[0].input_signature().min_streams()):
                super().connect((source[0], port), (sink[0], port))  # type: ignore[misc]


def set_up(link_settings: dict[str, Any], channel_settings: dict[str, Any]) -> tuple[Link, Channel]:
    """The example's link and channel, with these settings in place of its own."""
    link_settings, channel_settings = dict(link_settings), {**RADIOS, **channel_settings}
    channel_settings["sps"] = link_settings.pop("sps", 2)
    if str(channel_settings.get("channel")).lower().endswith(".npy"):
        measured = Channel(channel_settings["channel"])
        link_settings = {"tx": measured.tx, "rx": measured.rx, **link_settings}
    if Link(link_settings.get("scheme")).scheme == "wstc":
        link_settings.setdefault("tx", ANTENNAS)
    link = Link(**{"rx": max(ANTENNAS, link_settings.get("tx", 1)), **link_settings})
    # A scheme with blocks is made for multipath, so by default it is shown in that.
    if link.block and link.guard and not channel_settings.keys() & PATH_SETTINGS:
        channel_settings.setdefault("taps", min(link.guard + 1, MOST_PATHS))
    return link, burst_channel(tx=link.tx, rx=link.rx, **channel_settings)


def build(link: Link, channel: Channel, in_file: str, out_file: str) -> Any:
    """The flowgraph, ready to run once."""
    example = getattr(importlib.import_module(f"..examples.{EXAMPLE}", __package__), EXAMPLE)
    if os.path.getsize(in_file) == 0:
        in_file = os.devnull  # the File Source refuses an empty file, but not an empty device
    flowgraph = type(EXAMPLE, (_AnyAntennas, example), {})(
        other_link=link, sps=channel.sps,
        in_file=os.fsencode(in_file), out_file=os.fsencode(out_file))
    flowgraph.channel.set_channel(channel)
    return flowgraph


def run(flowgraph: Any) -> None:
    """Runs to the end. Ctrl-C raises KeyboardInterrupt, rather than pass for the end."""
    flowgraph.handle_sigint = False
    try:
        flowgraph.run()
    finally:
        flowgraph.stop()
        flowgraph.wait()
        flowgraph.sink.close()
