# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries UDP datagrams or IP packets to other stations, and theirs back.

There is no medium access and no retransmission: bursts that overlap on one frequency may be lost,
so give each direction its own with --rx-freq. Nothing is encrypted or authenticated, so with --tun
anyone in range can send packets into this host.
"""

import argparse
import math
import sys
import threading
import time
from typing import TYPE_CHECKING, Any, Optional

from ... import Link
from ..._blocks import limits
from ..._jobs.contest import read_entries
from ..._jobs.traffic import Tun, Udp
from ..._words import flags, typed
from .. import arguments, endpoints, radio_flags
from ..output import DONE, FAILED, complain, explain, print_json, say, write_or_discard
from ..progress import stop_request

if TYPE_CHECKING:
    from ..._jobs.station import StationRadio

SUMMARY = "carry UDP or IP both ways over a radio"

_LINK_FLAGS = flags.without(flags.LINK_FLAGS, *flags.NOT_FOR_BURSTS)
_LINE_SECONDS, _POLL = 1.0, 0.1


def _ports(text: str) -> tuple[int, int]:
    if text.count(":") != 1:
        raise typed.BadValue(f"{text!r} must be two ports, such as 52001:53001")
    listen, deliver = map(typed.whole_from(1, 65535), text.split(":"))
    if listen == deliver:
        raise typed.BadValue("the two ports must differ, or all that arrives would be sent again")
    return listen, deliver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    count, seconds = typed.whole_number, typed.positive_number
    parser.add_argument("--radio", required=True, metavar="usrp:ARGS", help="for both directions")
    parser.add_argument("--id", required=True, type=count, metavar="N",
                        help="0 to 65535, and different at each station")
    parser.add_argument("--rx-freq", type=typed.hertz, metavar="HZ",
                        help="the other station's --freq (default: the same as this one's)")
    traffic = parser.add_mutually_exclusive_group(required=True)
    traffic.add_argument(
        "--udp", type=_ports, metavar="LISTEN:DELIVER",
        help="send what arrives on the first port of 127.0.0.1, and deliver to the second")
    traffic.add_argument("--tun", metavar="NAME", help="carry IP through this TUN device")
    parser.add_argument("--adapt", action="store_true",
                        help="pick the link from a ladder, by the far end's reports")
    parser.add_argument(
        "--ladder", nargs="+", metavar="LINK",
        help="such as alamouti wstc:mod=16qam (default: the link with bpsk to 64qam)")
    parser.add_argument(
        "--lead", type=seconds, default=limits.STATION_LEAD, metavar="SECONDS",
        help="from a burst's making to its start; it grows if bursts are late "
             "(default: %(default)s)")
    parser.add_argument("--max-wait", type=seconds, default=limits.STATION_MAX_WAIT,
                        metavar="SECONDS", help="then a datagram is dropped (default: %(default)s)")
    parser.add_argument("--max-bytes", type=count, default=limits.STATION_MAX_BYTES, metavar="N",
                        help="a larger datagram is refused (default: %(default)s)")
    parser.add_argument("--duration", type=seconds, metavar="SECONDS",
                        help="default: until Ctrl-C")
    parser.add_argument("--sps", type=count, default=2, metavar="N",
                        help="samples per symbol (default: %(default)s)")
    arguments.add_flags(parser, "link (--tx must be the same at all stations)", _LINK_FLAGS)
    radio_flags.add_loop_flags(parser, when="")


def _block_settings(options: argparse.Namespace) -> dict[str, Any]:
    """Keywords for the block. Bad values are refused here, before a radio is opened."""
    from ...usrp._station import choose_links

    given, ladder = arguments.given(options, _LINK_FLAGS), None
    if options.ladder:
        if not options.adapt:
            raise ValueError("--ladder needs --adapt")
        if others := sorted(given.keys() - {"tx"}):
            raise ValueError(f"{flags.flag_for(others[0])} does not apply with --ladder, whose "
                             "links have their own settings")
        ladder = list(read_entries(options.ladder, given.get("tx", 2), "--ladder").values())
    elif options.adapt and "mod" in given:
        raise ValueError("--mod does not apply with --adapt, which picks it")
    link = ladder[0] if ladder else Link(**given)
    limits.station(options.id, link.rx, options.lead, options.max_wait, options.max_bytes)
    choose_links(link, options.adapt, ladder, options.sps, options.max_bytes)
    same = arguments.given(options, ("adapt", "sps", "lead", "max_wait", "max_bytes"))
    return {"station_id": options.id, "link": link, "ladder": ladder, **same}


def _loss(heard: int, lost: int) -> str:
    return f"{100 * lost / (heard + lost):.1f} %" if heard + lost else "-"


def _milliseconds(seconds: Optional[float]) -> str:
    return "-" if seconds is None else f"{1e3 * seconds:.0f} ms"


def _line(before: dict[str, int], now: dict[str, int], seconds: float,
          status: dict[str, Any]) -> str:
    new = {name: now[name] - before[name] for name in now}
    sent, received = (8e-3 * new[name] / seconds for name in ("bytes_sent", "bytes_received"))
    return (f"out {sent:.0f} in {received:.0f} kbit/s | loss {_loss(new['heard'], new['lost'])} | "
            f"dropped {new['overload'] + new['too_large']} | {status['link']} | "
            f"delay {_milliseconds(status['delay'])}")


def _serve(radio: "StationRadio", duration: float, stop: threading.Event, told: set[str]) -> None:
    """The live line replaces itself on a terminal, and fills a log elsewhere."""
    clear, ending = ("\r\x1b[K", "") if sys.stderr.isatty() else ("", "\n")
    shown_at, before = time.monotonic(), radio.counts()
    end = shown_at + duration
    try:
        while not stop.is_set() and (left := end - time.monotonic()) > 0:
            radio.carry(min(left, _POLL))
            for warning in (warning for warning in radio.warnings if warning not in told):
                write_or_discard(sys.stderr, clear)
                complain(warning)
                told.add(warning)
            if (seconds := time.monotonic() - shown_at) >= _LINE_SECONDS:
                now = radio.counts()
                line = _line(before, now, seconds, radio.station.status())
                write_or_discard(sys.stderr, clear + line + ending)
                shown_at, before = shown_at + seconds, now
    finally:
        write_or_discard(sys.stderr, clear)


def _print_report(report: dict[str, Any]) -> None:
    def rate(name: str) -> str:
        return f"{report[name]} bytes, {8e-3 * report[name] / report['seconds']:.0f} kbit/s"

    say(f"Station:  {report['id']}, for {report['seconds']:.1f} s")
    say(f"Sent:     {report['sent']} of {report['offered']} datagrams, {rate('bytes_sent')}")
    say(f"Dropped:  {report['overload']} in overload, {report['too_large']} too large")
    say(f"Received: {report['received']} datagrams, {rate('bytes_received')}")
    say(f"Loss:     {_loss(report['heard'], report['lost'])} coming in, "
        f"{_loss(report['far_heard'], report['far_lost'])} going out, as far as was reported")
    say(f"Ignored:  {report['own']} packets of its own, {report['foreign']} of no station")
    for step in report["ladder"]:
        if step["sent"] or step["link"] == report["link"]:
            say(f"Link:     {step['link']}, for {step['sent']} datagrams")
    say(f"Delay:    {_milliseconds(report['delay'])} to the end of a burst, with a lead of "
        f"{_milliseconds(report['lead'])}")


def run(options: argparse.Namespace) -> int:
    address = endpoints.required_radio("--radio", options.radio)
    traffic = Udp(*options.udp) if options.udp else Tun(options.tun)
    block, settings = _block_settings(options), radio_flags.settings(options, True, True)
    if options.rx_freq is not None:
        settings["rx"] = settings["rx"]._replace(freq=options.rx_freq)
    from ..._jobs.station import StationRadio

    radio = StationRadio(address, traffic, block, **settings)
    failures: list[str] = []
    told: set[str] = set()
    with traffic, stop_request() as stop:
        with radio:
            complain(f"Station {options.id} carries {traffic.name}, with no medium access and no "
                     "retransmission; Ctrl-C ends it")
            began = time.monotonic()
            try:
                _serve(radio, options.duration or math.inf, stop, told)
            except OSError as error:
                failures.append(explain(error))
            seconds = time.monotonic() - began
        counts = radio.counts()

    hardware = dict(radio.report())
    warnings = hardware.pop("warnings") + failures
    report = {"id": options.id, "seconds": seconds, **counts, **radio.station.status(),
              "radio": hardware, "warnings": warnings}
    for warning in (warning for warning in warnings if warning not in told):
        complain(warning)
    if options.json:
        print_json(report)
    else:
        _print_report(report)
    return FAILED if failures else DONE
