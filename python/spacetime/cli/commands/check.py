# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells whether a set-up of USRPs is sound, and what to do if not.

Without --freq it checks devices, references, PPS and time. With --freq it also tunes, and listens
on --from. It transmits only with --to, --from and --freq together, and then measures clipping,
carrier offset, skew and each link's gain.
"""

import argparse
import math
import textwrap
from typing import TYPE_CHECKING, Any, Optional

from ..._words import typed
from ...spacetime_python import MODEM_MAX_TX
from .. import endpoints, radio_flags
from ..output import DONE, FAILED, print_json, print_table, say

if TYPE_CHECKING:
    from ...usrp._checkup import Checkup, Finding

SUMMARY = "check a set-up of USRPs"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--to", metavar="usrp:ARGS", help="the transmitter")
    parser.add_argument("--from", dest="source", metavar="usrp:ARGS",
                        help="the receiver, which may be the same")
    parser.add_argument("--tx", type=typed.whole_from(1, MODEM_MAX_TX), default=2, metavar="N",
                        help="transmit antennas (default: %(default)s)")
    radio_flags.add_loop_flags(parser)


def _address(flag: str, name: Optional[str]) -> Optional[str]:
    return None if name is None else endpoints.required_radio(flag, name)


def _printer() -> Any:
    ends: list[str] = []

    def show(finding: "Finding") -> None:
        if ends[-1:] != [finding.end]:
            ends.append(finding.end)
            say(finding.end.capitalize())
        status = "FAILED" if finding.status == "failed" else finding.status
        margin = f"  {status:8}{finding.subject:13}"
        for line in textwrap.wrap(finding.text, 100, initial_indent=margin,
                                  subsequent_indent=" " * len(margin), break_on_hyphens=False):
            say(line)

    return show


def _links(checkup: "Checkup") -> Optional[dict[str, Any]]:
    if checkup.links is None:
        return None
    tables = {name: [[None if math.isnan(value) else value for value in row]
                     for row in getattr(checkup.links, name).tolist()]
              for name in ("gain_db", "snr_db")}
    return {**checkup.links._asdict(), **tables}


def _print_links(links: dict[str, Any]) -> None:
    say()
    say("Each link's gain from samples to samples, and its SNR, in dB:")
    print_table(
        ["", *(f"from tx {antenna}" for antenna in range(len(links["gain_db"][0])))],
        ([f"to rx {antenna}", *("none" if gain is None or snr < 0 else f"{gain:.1f}, SNR {snr:.0f}"
                                for gain, snr in zip(*rows))]
         for antenna, rows in enumerate(zip(links["gain_db"], links["snr_db"]))), left=1)


def run(options: argparse.Namespace) -> int:
    to, source = _address("--to", options.to), _address("--from", options.source)
    if to is None and source is None:
        raise ValueError("name the radios: --to usrp:ARGS, --from usrp:ARGS, or both")
    if source is None:
        radio_flags.refuse_receiver_flags(options)
    from ...usrp._checkup import Checkup  # UHD is slow to load

    checkup = Checkup((lambda finding: None) if options.json else _printer())
    if options.freq is not None:
        checkup.everything(to, source, options.tx,
                           **radio_flags.settings(options, to is not None, source is not None))
    else:
        ends = {"radio": to} if to == source else {"transmitter": to, "receiver": source}
        for end, address in ends.items():
            if address is not None:
                checkup.clocks(end, address, options.clock_source, options.time_source,
                               radio_flags.announce)

    sound = all(finding.status != "failed" for finding in checkup.findings)
    links = _links(checkup)
    if options.json:
        print_json({"sound": sound, "findings": [item._asdict() for item in checkup.findings],
                    "links": links, "radios": checkup.radios, "devices": checkup.devices,
                    **checkup.host})
        return DONE if sound else FAILED
    if links:
        _print_links(links)
    say()
    warned = any(finding.status == "warning" for finding in checkup.findings)
    rest = "" if links else " so far. With --to, --from and --freq, check also sends test packets"
    but = ", but for its warnings" if warned and links else ""
    say(f"The set-up is sound{but}{rest}." if sound else "The set-up is NOT sound.")
    return DONE if sound else FAILED
