# SPDX-License-Identifier: GPL-3.0-or-later
"""One run of rx, from the source's samples to its outputs and its report."""

import argparse
import contextlib
import threading
from typing import Any, Iterator, Optional

from .. import _sigmf
from .._modem import Demodulator, Packet
from .._staging import StagedFile, check_targets
from .._streams import Chunk, SampleSource
from .._transfer import Assembler
from . import flags
from .channel_log import ChannelLog
from .output import complain
from .progress import progress_bar
from .quality import Quality


def make_demodulator(options: argparse.Namespace, rx: Optional[int] = None) -> Demodulator:
    return Demodulator(tx=options.tx, rx=rx, sps=options.sps, **flags.given(options, flags.TABLES))


class Reception:
    """Takes an open source's samples to the file, the recording and the channel log."""

    def __init__(self, options: argparse.Namespace, source: SampleSource, file: Assembler) -> None:
        self._options, self._source, self._file = options, source, file
        self._recording = source if isinstance(source, _sigmf.Reader) else None
        if options.rx not in (None, source.channels):
            raise ValueError(f"--rx is {options.rx}, but the source has {source.channels} channels")
        self._demodulator = make_demodulator(options, source.channels)
        self._quality = Quality()
        self._recorder: Optional[_sigmf.Recorder] = None
        self._log: Optional[ChannelLog] = None
        self._gaps = 0
        self._limit: Optional[int] = None
        if options.duration:
            if not source.sample_rate:
                raise ValueError("--duration needs a sample rate, and the recording states none; "
                                 "give --samp-rate")
            self._limit = round(options.duration * source.sample_rate)

    def open_outputs(self, files: contextlib.ExitStack) -> None:
        options, source = self._options, self._source
        record = _sigmf.pair_paths(options.record) if options.record else ()
        check_targets((options.out, options.log_channels, *record),
                      self._recording.paths if self._recording else ())
        if options.log_channels:
            staged = files.enter_context(StagedFile(options.log_channels))
            self._log = ChannelLog(
                staged, source.channels, self._demodulator.tx, options.log_taps or 1)
            files.callback(self._log.commit)
        if options.record:
            frequency = options.freq
            if frequency is None and self._recording:
                frequency = self._recording.frequency
            self._recorder = files.enter_context(
                _sigmf.Recorder(options.record, source.channels, source.sample_rate, frequency))

    def _chunks(self) -> Iterator[Chunk]:
        """As far as --duration, in which lost samples count too."""
        left = self._limit
        for samples, lost in self._source:
            if left is not None:
                left -= lost or 0
                samples = samples[:, :max(left, 0)]
                left -= samples.shape[1]
            yield Chunk(samples, lost)
            if left is not None and left <= 0:
                return

    def _take(self, packets: list[Packet]) -> None:
        for packet in packets:
            self._quality.add(packet)
            if self._log:
                self._log.add(packet)
            if packet.crc_ok:
                self._file.add(packet.payload)

    def run(self, stop: threading.Event) -> None:
        """A recording is read to its end even if the file is complete, so that all bursts count."""
        if not self._recording:
            complain(f"Listening on {self._source.channels} channels at "
                     f"{self._options.freq / 1e6:.9g} MHz; Ctrl-C ends it")
        with progress_bar() as show:
            for chunk in self._chunks():
                if chunk.lost != 0:
                    self._gaps += 1
                    self._take(self._demodulator.flush())
                self._take(self._demodulator.demodulate(chunk.samples))
                if self._recorder:
                    self._recorder.write(chunk)
                if self._file.outcome.complete and not self._recording:
                    return  # a burst under way is not wanted, so it does not count as cut short
                if stop.is_set():
                    break
                counts, snr = self._demodulator.counts, self._quality.snr_db
                text = f"{counts['packets_ok']} packets" + (f", SNR {snr:.1f} dB" if snr else "")
                if self._recording:
                    show(text, counts["samples"], self._recording.length)
                else:
                    show(text, *self._file.progress)
        self._take(self._demodulator.flush())

    def _warnings(self) -> Iterator[str]:
        counts, demodulator = self._demodulator.counts, self._demodulator
        if counts["bad_samples"]:
            yield f"samples that were not finite, and were taken as zero: {counts['bad_samples']}"
        if counts["unsupported"]:
            yield (f"bursts of an unknown link: {counts['unsupported']}; give the sender's "
                   "--trellis or --dispersion, or use its version of gr-spacetime")
        if not counts["samples"]:
            yield "no samples were taken"
        elif not counts["packets_ok"] + counts["packets_bad"] + counts["unsupported"]:
            also = ", and the same --freq and --samp-rate; or try more --gain"
            if self._recording:
                also = ", and that --datatype is right" if self._recording.raw else ""
            yield (f"no packets in {counts['samples']} samples; check that the sender has "
                   f"--tx {demodulator.tx} and --sps {demodulator.sps}{also}")
        yield from self._quality.advice()

    def report(self) -> dict[str, Any]:
        source = dict(self._source.report())
        recorded = self._recorder.report() if self._recorder else {}
        return {
            **self._demodulator.counts,
            "gaps": self._gaps,
            **self._quality.report(self._source.sample_rate),
            "recording": recorded["path"] if recorded.get("samples") else None,
            "warnings": [*source.pop("warnings", []), *self._warnings()],
            **({} if self._recording else {"radio": source}),
        }
