# SPDX-License-Identifier: GPL-3.0-or-later
"""What a station puts before each datagram, format 1. docs/stations.md gives the fields."""

import math
import struct
from typing import NamedTuple, Optional

MARK = 0xD1  # 0xD0 plus the version
MODULUS = 1 << 16  # of ids, runs and counts
_HEAD = struct.Struct(">BBHHH")
_REPORT = struct.Struct(">HHHHh")
MAX_BYTES = _HEAD.size + _REPORT.size
_HAS_DATAGRAM, _HAS_REPORT, _WANTS_REPORTS = 1, 2, 4
_STEPS_PER_DB, _UNKNOWN = 16, -1 << 15


class Name(NamedTuple):
    station: int
    run: int  # drawn at each start, so that a restart is not taken for a loss


class Report(NamedTuple):
    """On the packets from another station."""

    about: Name
    heard: int
    lost: int
    sinr_db: float  # of the last; NaN if unknown


class Message(NamedTuple):
    sender: Name
    number: int
    wants_reports: bool
    report: Optional[Report]
    datagram: Optional[bytes]


def pack(message: Message) -> bytes:
    sender, number, wants_reports, report, datagram = message
    flags = (_HAS_DATAGRAM * (datagram is not None) | _HAS_REPORT * (report is not None)
             | _WANTS_REPORTS * wants_reports)
    packed = _HEAD.pack(MARK, flags, *sender, number % MODULUS)
    if report is not None:
        sinr = (_UNKNOWN if math.isnan(report.sinr_db)
                else round(_STEPS_PER_DB * min(max(report.sinr_db, -1000), 1000)))
        packed += _REPORT.pack(*report.about, report.heard % MODULUS, report.lost % MODULUS, sinr)
    return packed + (datagram or b"")


def unpack(payload: bytes) -> Message:
    """Raises ValueError for anything else. Unknown flags are ignored."""
    if len(payload) < _HEAD.size or payload[0] != MARK:
        raise ValueError("not a station's packet")
    _, flags, station, run, number = _HEAD.unpack_from(payload)
    report, start = None, _HEAD.size
    if flags & _HAS_REPORT:
        if len(payload) < MAX_BYTES:
            raise ValueError("the report is cut short")
        about, its_run, heard, lost, sinr = _REPORT.unpack_from(payload, start)
        sinr_db = math.nan if sinr == _UNKNOWN else sinr / _STEPS_PER_DB
        report, start = Report(Name(about, its_run), heard, lost, sinr_db), MAX_BYTES
    return Message(Name(station, run), number, bool(flags & _WANTS_REPORTS), report,
                   payload[start:] if flags & _HAS_DATAGRAM else None)
