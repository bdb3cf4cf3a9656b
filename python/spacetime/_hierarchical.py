# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem as two blocks, with PDUs on one side and antennas on the other."""

import math
from typing import Any, Optional

from ._channel import Channel, Model

ANTENNA_RMS = 0.25  # of a burst


def burst_channel(channel: Optional[Model] = None, *, tx: int = 2, **settings: Any) -> Channel:
    """A Channel whose defaults suit the modem's bursts: their shape, their level, a gap between."""
    level = ANTENNA_RMS * math.sqrt(max(tx, 1))
    suited: dict[str, Any] = {"rx": tx, "sps": 2, "pulse": "none", "level": level, "gap": 400}
    return Channel(channel, tx=tx, **{**suited, **settings})
