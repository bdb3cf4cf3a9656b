# SPDX-License-Identifier: GPL-3.0-or-later
"""The one set-up of radios, for the commands and for flowgraphs."""

import logging
import math
import re
import time
from typing import Any, NamedTuple, Optional, Sequence

from .._blocks import limits
from ._clocks import TimeBase, serials
from ._uhd import (
    Block, RadioError, comes_true, keep_awake, ports, radio_failures, refusal_of, uhd,
    widen_buffers)
from ._watch import Watch

TUNE_LEAD = 0.3  # seconds for the commands to reach all boards
LO_WAIT = 2.0  # seconds
START_LEAD = 4.0  # for separate sources: a B210 waits for a PPS edge as it starts
SOURCE_BUFFER = 1 << 18  # samples, to bridge the pauses of a Python block
FREQ_TOLERANCE = 100.0  # Hz
B210_PAIR_CLOCK = 30.72e6  # its fastest master clock with two channels
EVEN_RATES = (250e3, 500e3, 1.25e6, 2.5e6, 6.25e6, 12.5e6)  # on an N210, an X310 and an N310


class _Chain(NamedTuple):
    """One channel of one block."""

    name: str
    block: Block
    port: int


def _chains(direction: str, blocks: Sequence[Block]) -> list[_Chain]:
    places = [(block, port) for block in blocks for port in ports(block)]
    return [_Chain(f"{direction} antenna {n}", *place) for n, place in enumerate(places)]


def _within(name: str, value: float, span: Any, unit: str, chain: _Chain) -> float:
    if not span.start() <= value <= span.stop():
        raise ValueError(f"{name}={value:g} is beyond {chain.name}, whose range is "
                         f"{span.start():g} to {span.stop():g} {unit}")
    return value


def is_b210(block: Block) -> bool:
    return "B210" in block.get_usrp_info(0)["mboard_id"]


def is_single_chip(block: Block) -> bool:
    """The B200 family, with an AD936x on USB."""
    return bool(re.search(r"B2\d\d", block.get_usrp_info(0)["mboard_id"]))


def _droop(block: Block, rate: float) -> str:
    """The warning for a rate that leaves out the half-band filters; empty for any other."""
    clock = float(block.get_clock_rate(0))
    divider = round(clock / rate)
    if is_single_chip(block) or divider == 1 or divider % 2 == 0:  # the first picks its own clock
        return ""
    better = next((other for other in EVEN_RATES if rate < other < 2 * rate
                   and round(clock / other, 6) % 2 == 0), clock / (divider - 1))
    return (f"{rate:.9g} S/s is {clock / 1e6:.9g} MHz over {divider}. With an odd divider the "
            "radio has only its CIC filter, whose droop distorts the signal. Use a sample rate "
            f"such as {better / 1e6:.9g}M at both ends.")


def _require_freq(name: str, freq: Optional[float]) -> float:
    if not freq:
        raise ValueError(f"{name} must be given, and not 0. It has no default, because you may "
                         "transmit only where you are licensed to")
    return freq


def _refuse_three_chains(sinks: Sequence[Block], sources: Sequence[Block]) -> None:
    """UHD would refuse them only as the flowgraph starts, which then hangs."""
    for sink in filter(is_b210, sinks):
        for source in sources:
            if serials(sink) == serials(source) and len(ports(sink)) != len(ports(source)):
                raise ValueError("a B210 cannot run 2 TX with 1 RX, or 1 TX with 2 RX: open both "
                                 "channels in both directions, and leave one unused")


def _settle_b210_clock(block: Block, rate: float) -> None:
    """UHD would lower it only as a two-channel stream opens. The time, which is kept in its ticks,
    would then jump, after it had been set."""
    if is_b210(block) and len(ports(block)) == 2 and block.get_clock_rate(0) > B210_PAIR_CLOCK:
        multiple = 2 ** math.floor(math.log2(B210_PAIR_CLOCK / rate))
        block.set_clock_rate(rate * (1 if multiple == 2 else multiple), 0)  # as UHD would choose


class Rig:
    """Sets up UHD sinks and sources as one radio: reference, rate, time, gain and timed tuning.

    Make it after the blocks, which must not synchronise themselves, and before the flowgraph
    starts. Settings that are None take their defaults. A bad setting raises ValueError, and a
    radio that fails OSError. Trouble that does not stop it goes to the logger "gnuradio.spacetime".
    `samp_rate` and the dictionary `settings` are as read back.
    """

    @radio_failures()
    def __init__(
        self,
        sinks: Sequence[Block] = (),
        sources: Sequence[Block] = (),
        *,
        samp_rate: float = 1e6,
        tx_freq: Optional[float] = None,
        rx_freq: Optional[float] = None,
        tx_gain: Optional[float] = None,
        rx_gain: Optional[float] = None,
        lo_offset: Optional[float] = None,
        clock_source: Optional[str] = None,
        time_source: Optional[str] = None,
    ) -> None:
        self._sinks, self._sources = list(sinks), list(sources)  # shared with timer and aligner
        self._blocks = [*sinks, *sources]
        if not self._blocks:
            raise ValueError("a rig needs a UHD sink or a UHD source")
        limits.rig(samp_rate)
        sides = {"tx": _chains("transmit", sinks), "rx": _chains("receive", sources)}
        given = {"tx": (tx_freq, tx_gain), "rx": (rx_freq, rx_gain)}
        freqs = {side: _require_freq(f"{side}_freq", given[side][0])
                 for side in sides if sides[side]}
        time_base = TimeBase(self._blocks, clock_source, time_source, self._passed)
        self._watch = Watch(time_base.boards, self._tell)  # the timer and the aligner share it
        self.settings: dict[str, Any] = time_base.settings
        _refuse_three_chains(sinks, sources)
        self.samp_rate = self._set_rate(samp_rate)
        for side in freqs:
            self._set_gain(side, sides[side], given[side][1])
        time_base.synchronise()
        self._tune({side: (sides[side], freq) for side, freq in freqs.items()}, lo_offset)
        for source in sources:
            widen_buffers(source, SOURCE_BUFFER)
            keep_awake(source)
        if len(sources) > 1:  # or their samples would be a fraction of a sample apart
            start = uhd.time_spec(float(math.ceil(self.now() + START_LEAD)))
            for source in sources:
                source.set_start_time(start)

    def now(self) -> float:
        """The radios' time in seconds."""
        return self._watch.now()

    def _passed(self, subject: str, finding: str) -> None:
        """Hears of each step of the set-up that has succeeded."""

    def _doubt(self, subject: str, warning: str) -> None:
        """Hears of each setting that works, but not well."""
        self._watch.warn(warning)

    def _open_streamers(self) -> None:
        """Before the time is set, because opening them upsets a B210's. A stock source would also
        begin to stream, so it opens later, and START_LEAD allows for that."""
        with refusal_of("the transmitter"):
            for sink in self._sinks:
                sink.start()

    def _tell(self, warning: str) -> None:
        logging.getLogger("gnuradio.spacetime").warning(warning)

    def _set_rate(self, wanted: float) -> float:
        with refusal_of(f"samp_rate={wanted:g}"):
            for block in self._blocks:
                if wanted > B210_PAIR_CLOCK and is_b210(block) and len(ports(block)) == 2:
                    raise RuntimeError("with two channels a B210 reaches 30.72 MS/s at most")
                block.set_samp_rate(wanted)
            for block in self._blocks:
                _settle_b210_clock(block, wanted)
        self._open_streamers()
        rates = sorted(float(block.get_samp_rate()) for block in self._blocks)
        if not math.isclose(rates[0], rates[-1]):
            raise ValueError(f"samp_rate={wanted:g} becomes {rates[0]:.9g} on one radio and "
                             f"{rates[-1]:.9g} on another; choose a rate that all can make")
        if not math.isclose(rates[0], wanted, rel_tol=1e-6):
            self._doubt("sample rate", f"The radio runs at {rates[0]:.9g} S/s, the nearest it has "
                        f"to {wanted:.9g}. The other end must run at the same rate.")
        for warning in sorted({_droop(block, rates[0]) for block in self._blocks} - {""}):
            self._doubt("sample rate", warning)
        self.settings["samp_rate"] = rates[0]
        self.settings["master_clock_rate"] = self._blocks[0].get_clock_rate(0)
        self._passed("sample rate", f"{rates[0]:.9g} S/s")
        return rates[0]

    def _set_gain(self, side: str, chains: Sequence[_Chain], gain: Optional[float]) -> None:
        for chain in chains:
            span = chain.block.get_gain_range(chain.port)
            chosen = (span.start() + span.stop()) / 2 if gain is None else gain
            chain.block.set_gain(_within("gain", chosen, span, "dB", chain), chain.port)
        self.settings[f"{side}_gain"] = [chain.block.get_gain(chain.port) for chain in chains]
        self.settings[f"{side}_antenna"] = [chain.block.get_antenna(chain.port) for chain in chains]

    def _usual_lo_offset(self, chain: _Chain) -> float:
        """Outside the sampled band, as far as the analog filter and the converters allow."""
        width = min(chain.block.get_bandwidth_range(chain.port).stop(),
                    chain.block.get_clock_rate(0))
        return float(max(0.0, min(0.75 * self.samp_rate, (width - self.samp_rate) / 2)))

    def _narrow(self, chains: Sequence[_Chain], offset: float) -> None:
        """UHD leaves an AD936x's filter wide open, so that a signal far outside the band could
        saturate the converter unseen. The other products' filters are fixed, or 20 MHz at least."""
        for chain in chains:
            if is_single_chip(chain.block):
                width = 2 * (abs(offset) + self.samp_rate)
                span = chain.block.get_bandwidth_range(chain.port)
                chain.block.set_bandwidth(span.clip(width), chain.port)
        self.settings["rx_bandwidth"] = [chain.block.get_bandwidth(chain.port) for chain in chains]

    def _tune(self, sides: dict[str, tuple[list[_Chain], float]], offset: Optional[float]) -> None:
        wanted = [(chain, freq) for chains, freq in sides.values() for chain in chains]
        for chain, freq in wanted:
            _within("freq", freq, chain.block.get_freq_range(chain.port), "Hz", chain)
        if offset is None:
            offset = min(self._usual_lo_offset(chain) for chain, _ in wanted)
        if "rx" in sides:
            self._narrow(sides["rx"][0], offset)
        moment = self.now() + TUNE_LEAD
        try:
            for block in self._blocks:
                block.set_command_time(uhd.time_spec(moment), uhd.ALL_MBOARDS)
            for chain, freq in wanted:
                chain.block.set_center_freq(uhd.tune_request(freq, offset), chain.port)
        finally:
            for block in self._blocks:
                block.clear_command_time(uhd.ALL_MBOARDS)
        time.sleep(max(0.0, moment - self.now()))
        for chain, freq in wanted:
            self._confirm_tuning(chain, freq, offset)
        self.settings.update({f"{side}_freq": freq for side, (_, freq) in sides.items()},
                             lo_offset=offset)
        carriers = " and ".join(dict.fromkeys(f"{freq / 1e6:.9g}" for _, freq in wanted))
        self._passed("tuning", f"{carriers} MHz, LO {offset / 1e3:g} kHz off and locked")

    @staticmethod
    def _confirm_tuning(chain: _Chain, freq: float, offset: float) -> None:
        actual = chain.block.get_center_freq(chain.port)
        if not abs(actual - freq) <= FREQ_TOLERANCE:
            raise ValueError(f"{chain.name} tunes to {actual:.9g} Hz, not to {freq:.9g}; "
                             f"lo_offset={offset:g} may be too large")
        if "lo_locked" in chain.block.get_sensor_names(chain.port) and not comes_true(
                lambda: chain.block.get_sensor("lo_locked", chain.port).to_bool(),
                LO_WAIT):
            raise RadioError("tuning", f"the LO of {chain.name} does not lock at {freq / 1e6:.9g} "
                             "MHz. Check the reference, and that the daughterboard covers this "
                             "frequency.")
