# SPDX-License-Identifier: GPL-3.0-or-later
"""The burst log, for a flowgraph."""

import os
import threading
from pathlib import Path
from typing import Any, Optional, Union

import pmt
from gnuradio import gr

from .._formats.burst_log import BurstLog, link_text
from . import limits
from .readers import BAD_INPUT, Dropping, entry

_FIELDS = {"number": int, "start": int, "outcome": str, "evidence": float, "snr_db": float,
           "sinr_db": float, "cfo": float, "passes": int}


def _row(outcome: Any) -> dict[str, Any]:
    row = {name: kind(entry(outcome, name)) for name, kind in _FIELDS.items()}
    row["cause"] = entry(outcome, "cause")
    if pmt.dict_has_key(outcome, pmt.intern("rx_time")):
        seconds, fraction = entry(outcome, "rx_time")
        row["time"] = int(seconds) * 10**9 + round(fraction * 1e9)
    if not pmt.is_null(packet := pmt.dict_ref(outcome, pmt.intern("packet"), pmt.PMT_NIL)):
        row["link"] = link_text({name: entry(packet, name) for name in ("scheme", "code", "mod")})
    return row


class burst_log(gr.basic_block, Dropping):
    """Writes a row of CSV for each message on the port "outcome", as rx --log does.

    The file is made anew when the flowgraph first starts. `samp_rate` gives the column cfo_hz.
    """

    def __init__(self, path: Union[str, "os.PathLike[str]"], samp_rate: Optional[float] = None):
        limits.burst_log(path, samp_rate)
        gr.basic_block.__init__(self, "burst_log", None, None)
        self._path, self._samp_rate = Path(path), samp_rate
        self._log: Optional[BurstLog] = None
        self._lock = threading.Lock()
        self.message_port_register_in(pmt.intern("outcome"))
        self.set_msg_handler(pmt.intern("outcome"), self._take)

    def start(self) -> bool:
        try:
            self._opened()
        except OSError as error:
            self._drop("the log's heading", error, count=0)
        return True

    def _opened(self) -> BurstLog:
        with self._lock:
            self._log = self._log or BurstLog(self._path)
            return self._log

    def _take(self, outcome: Any) -> None:
        try:
            self._opened().add(_row(outcome), self._samp_rate)
        except (*BAD_INPUT, OSError) as error:
            self._drop("an outcome", error)

    def __del__(self) -> None:
        if log := vars(self).get("_log"):
            log.close()
