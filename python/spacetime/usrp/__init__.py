# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs, through GNU Radio's own UHD blocks.

Rig sets such blocks up, burst_timer goes before the sinks and stream_aligner after the sources.
A station holds both, and the modem, to carry datagrams both ways.
Importing this module also gives UHD the device type "virtual".
"""

from ._aligner import stream_aligner
from ._rig import Rig
from ._station import station
from ._timer import burst_timer

__all__ = ["Rig", "burst_timer", "station", "stream_aligner"]
