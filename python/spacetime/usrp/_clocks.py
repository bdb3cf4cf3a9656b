# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives all boards of a rig one reference and one time."""

import re
import time
from typing import Callable, NamedTuple, Optional, Sequence

from ._uhd import (
    Block, RadioError, comes_true, lock_failure_of, ports, refusal_of, uhd, unlocked)

REFERENCE_WAIT = 30.0  # seconds, as long as an X310 and UHD's own tools wait
PPS_WAIT = 1.3
TOLERANCE = 1e-4  # seconds, beyond the time that reading the clocks takes
ATTEMPTS = 3  # a busy host may miss the second between two edges


class Board(NamedTuple):
    """A motherboard, reached through one block of its device."""

    number: int  # in the rig
    block: Block
    place: int  # in its device
    product: str

    def __str__(self) -> str:
        return f"board {self.number} ({self.product})"

    @property
    def clock_source(self) -> str:
        return str(self.block.get_clock_source(self.place))

    @property
    def time_source(self) -> str:
        return str(self.block.get_time_source(self.place))

    def now(self) -> float:
        return float(self.block.get_time_now(self.place).get_real_secs())

    def last_pps(self) -> float:
        return float(self.block.get_time_last_pps(self.place).get_real_secs())

    def locked(self) -> bool:
        """Whether it follows its reference. On the internal one the sensor means nothing."""
        source = self.clock_source
        if source == "internal":
            return True
        wanted = {"ref_locked", "mimo_locked"} if source == "mimo" else {"ref_locked"}
        return all(self.block.get_mboard_sensor(name, self.place).to_bool()
                   for name in wanted & set(self.block.get_mboard_sensor_names(self.place)))


def serials(block: Block) -> set[str]:
    return {block.get_usrp_info(port)["mboard_serial"] for port in ports(block)}


def _divide_one_device(first: Block, second: Block) -> bool:
    """Whether a sink and a source could each have some of one device's boards. A block knows only
    the serials of its own channels, so they cannot be told by those."""
    return bool(type(first) is not type(second) and first.get_num_mboards()
                == second.get_num_mboards() >= len(serials(first) | serials(second)))


def _find_boards(blocks: Sequence[Block]) -> list[Board]:
    """Each board once, though a sink and a source may share a device."""
    if len(blocks) == 2 and _divide_one_device(*blocks):
        blocks = blocks[:1]
    boards: list[Board] = []
    seen: set[str] = set()
    for block in blocks:
        if seen.isdisjoint(serials(block)):
            product = block.get_usrp_info(0)["mboard_id"]
            for place in range(block.get_num_mboards()):
                boards.append(Board(len(boards), block, place, product))
        seen |= serials(block)
    return boards


def _sources(name: str, given: Optional[str], boards: Sequence[Board]) -> list[str]:
    """A source for each board; an empty one keeps what the board has."""
    pair = len(boards) == 2 and (
        boards[1].clock_source == "mimo" if name == "time_source"  # the cable carries both
        else boards[1].place == 1 and re.search("N2[01]0", boards[0].product))
    usual = "mimo" if pair else "external" if len(boards) > 1 else ""
    names = [part.strip() for part in (given or usual).split(",")]
    if names == ["mimo"] and len(boards) == 2:
        return ["internal" if name == "clock_source" else "none", "mimo"]
    if len(names) not in (1, len(boards)):
        raise ValueError(f"{name}={given!r} must be one name, or one for each of the "
                         f"{len(boards)} boards")
    return names * (len(boards) // len(names))


def _choose_sources(boards: Sequence[Board], clock: Optional[str], pps: Optional[str]) -> None:
    for kind, given in (("clock", clock), ("time", pps)):
        for board, name in zip(boards, _sources(f"{kind}_source", given, boards)):
            # Setting it again would reset an X310's clocks, and undo the alignment of its DACs.
            if name and name != getattr(board, f"{kind}_source"):
                with refusal_of(f"{kind}_source={name!r} on {board}"), lock_failure_of(board, name):
                    getattr(board.block, f"set_{kind}_source")(name, board.place)
    for board, name in zip(boards, _sources("clock_source", clock, boards)):
        if clock and name and board.clock_source != name:  # an N310 changes it to suit its PPS
            raise ValueError(f"clock_source={name!r} does not go with time_source="
                             f"{board.time_source!r} on {board}, which chose {board.clock_source}")
    free = [board for board in boards if board.clock_source == "internal"]
    others = [board for board in boards if board.clock_source not in ("internal", "mimo")]
    if free and len(free + others) > 1:
        raise RadioError("reference", f"{free[0]} runs on its own oscillator, so its antennas "
                         "would drift against the others. Feed all boards one 10 MHz reference "
                         "and use the clock source external.")


def _await_locks(boards: Sequence[Board]) -> None:
    for board in boards:
        if not comes_true(board.locked, REFERENCE_WAIT):
            raise unlocked(board, board.clock_source)


def _await_edge(boards: Sequence[Board]) -> None:
    """Returns just after a PPS edge that every board has seen."""
    before = [board.last_pps() for board in boards]

    def silent() -> list[Board]:
        return [board for board, then in zip(boards, before) if board.last_pps() == then]

    if not comes_true(lambda: not silent(), PPS_WAIT) and (deaf := silent()):
        raise RadioError("PPS", f"{deaf[0]} sees no PPS from its time source "
                         f"{deaf[0].time_source}. Check the cable at PPS IN, and its level.")


def _out_of_step(boards: Sequence[Board]) -> Optional[Board]:
    """A board whose time does not lie between two readings of the first board's."""
    for board in boards[1:]:
        before, between, after = boards[0].now(), board.now(), boards[0].now()
        if not before - TOLERANCE <= between <= after + TOLERANCE:
            return board
    return None


def _set_time(leaders: Sequence[Board]) -> bool:
    """Starts the time from 0, and tells whether a PPS edge did that."""
    if len(leaders) == 1 and leaders[0].time_source not in ("external", "gpsdo"):
        leaders[0].block.set_time_now(uhd.time_spec(0.0), leaders[0].place)
        time.sleep(0.05)  # for the time to cross a MIMO cable
        return False
    _await_edge(leaders)
    for block in {board.block for board in leaders}:  # the call sets all boards of a device
        block.set_time_next_pps(uhd.time_spec(0.0))
    time.sleep(1.2)  # past the next edge, which an N310 reports late
    return True


class TimeBase:
    """The boards behind some blocks, locked to one reference.

    `passed(subject, finding)` hears of each step.
    """

    def __init__(self, blocks: Sequence[Block], clock_source: Optional[str],
                 time_source: Optional[str], passed: Callable[[str, str], None]) -> None:
        self._passed = passed
        with refusal_of("channels"):
            self.boards = _find_boards(blocks)
        products = [board.product for board in self.boards]
        found = sorted(set().union(*map(serials, blocks)))
        passed("devices", f"{', '.join(products)}; serial {', '.join(found)}")
        _choose_sources(self.boards, clock_source, time_source)
        _await_locks(self.boards)
        sources = [board.clock_source for board in self.boards]
        passed("reference", ", ".join(
            source if source == "internal" else f"{source} (locked)" for source in sources))
        self.settings = {"boards": products, "serials": found, "clock_source": sources,
                         "time_source": [board.time_source for board in self.boards]}

    def synchronise(self) -> None:
        """Gives all boards one time."""
        leaders = [board for board in self.boards if board.time_source != "mimo"]
        if not leaders:
            raise ValueError("time_source='mimo' needs a second board, which leads")
        stray = None
        for _ in range(ATTEMPTS):
            by_pps = _set_time(leaders)
            if not (stray := _out_of_step(self.boards)):
                break
        if stray:
            cure = ("Check the MIMO cable." if stray.time_source == "mimo" else
                    "Feed all boards one PPS and use the time source external.")
            raise RadioError("time", f"the time of {stray} does not follow that of "
                             f"{self.boards[0]}. {cure}")
        if by_pps:
            self._passed("PPS", "reaches every board")
        if len(self.boards) > 1:
            self._passed("time", f"{len(self.boards)} boards agree")
