# SPDX-License-Identifier: GPL-3.0-or-later
"""One reception of a file, from the source's samples to its outputs and its report."""

import contextlib
import threading
from pathlib import Path
from typing import Any, Callable, Iterator, Optional

from .._arrays.modem import Demodulator, Packet
from .._formats.sigmf import Reader, Recorder, pair_paths
from .._formats.staging import StagedFile, check_targets
from .._formats.streams import Chunk, SampleSource
from .._formats.transfer import Assembler
from .channel_log import ChannelLog
from .diagnosis import Diagnosis
from .quality import Quality, stated_effort


class Reception:
    """Takes an open source's samples to the file, the recording and the channel log.

    `duration` limits the samples that are taken, in seconds.
    """

    def __init__(self, source: SampleSource, demodulator: Demodulator, file: Assembler,
                 duration: Optional[float] = None) -> None:
        self._source, self._demodulator, self._file = source, demodulator, file
        self._recording = source if isinstance(source, Reader) else None
        self._quality, self._diagnosis = Quality(), Diagnosis()
        demodulator.watch(self._diagnosis.add)
        self._recorder: Optional[Recorder] = None
        self._log: Optional[ChannelLog] = None
        self._gaps = 0
        self._limit: Optional[int] = None
        if duration:
            if not source.sample_rate:
                raise ValueError("--duration needs a sample rate, and the recording states none; "
                                 "give --samp-rate")
            self._limit = round(duration * source.sample_rate)

    @property
    def live(self) -> bool:
        """Whether the source is a radio."""
        return not self._recording

    def open_outputs(self, files: contextlib.ExitStack, *, out: Optional[Path],
                     log_channels: Optional[Path], log_taps: int, record: Optional[str],
                     frequency: Optional[float]) -> None:
        """`out` is the file's own target. No output may replace another, or the source."""
        source = self._source
        check_targets((out, log_channels, *(pair_paths(record) if record else ())),
                      self._recording.paths if self._recording else ())
        if log_channels:
            staged = files.enter_context(StagedFile(log_channels))
            self._log = ChannelLog(staged, source.channels, self._demodulator.tx, log_taps)
            files.callback(self._log.commit)
        if record:
            if frequency is None and self._recording:
                frequency = self._recording.frequency
            self._recorder = files.enter_context(
                Recorder(record, source.channels, source.sample_rate, frequency))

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
                self._diagnosis.stopping = True
                return

    def _take(self, packets: list[Packet]) -> None:
        for packet in packets:
            self._quality.add(packet)
            if self._log:
                self._log.add(packet)
            if packet.crc_ok:
                self._file.add(packet.payload)

    def run(self, stop: threading.Event, show: Callable[[str, int, Optional[int]], None]) -> None:
        """A recording is read to its end even if the file is complete, so that all bursts count.

        show(text, done, total) is told of the progress.
        """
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
                self._diagnosis.stopping = True
                break
            counts, snr = self._demodulator.counts, self._quality.snr_db
            text = f"{counts['packets_ok']} packets" + (f", SNR {snr:.1f} dB" if snr else "")
            if self._recording:
                show(text, counts["samples"], self._recording.length)
            else:
                show(text, *self._file.progress)
        self._take(self._demodulator.flush())

    def _settings_may_differ(self, causes: list[str]) -> bool:
        """Wrong settings give no bursts, or bad headers that nothing else explains."""
        counts = self._demodulator.counts
        if counts["packets_ok"] + counts["packets_bad"] + counts["unsupported"]:
            return False
        if counts["headers_bad"]:
            return set(causes) <= {"unknown", "weak"}
        return not counts["broken"]

    def _warnings(self, causes: list[str]) -> Iterator[str]:
        counts, demodulator = self._demodulator.counts, self._demodulator
        if counts["bad_samples"]:
            yield f"samples that were not finite, and were taken as zero: {counts['bad_samples']}"
        if counts["unsupported"]:
            yield (f"bursts of an unknown link: {counts['unsupported']}; give the sender's "
                   "--trellis, --dispersion or --alist, or use its version of gr-spacetime")
        if not counts["samples"]:
            yield "no samples were taken"
        elif self._settings_may_differ(causes):
            also = ", and the same --freq and --samp-rate; or try more --gain"
            if self._recording:
                also = ", and that --datatype is right" if self._recording.raw else ""
            yield (f"no packets in {counts['samples']} samples; check that the sender has "
                   f"--tx {demodulator.tx} and --sps {demodulator.sps}{also}")

    def report(self) -> dict[str, Any]:
        """After the file's finish(). The warnings leave out the causes."""
        diagnosis = self._diagnosis.report(self._file.outcome, self._source.sample_rate)
        source = dict(self._source.report())
        recorded = self._recorder.report() if self._recorder else {}
        return {
            **self._demodulator.counts,
            "gaps": self._gaps,
            **self._quality.report(self._source.sample_rate),
            "effort": stated_effort(self._demodulator),
            **diagnosis,
            "recording": recorded["path"] if recorded.get("samples") else None,
            "warnings": [*source.pop("warnings", []), *self._warnings(diagnosis["causes"])],
            **({} if self._recording else {"radio": source}),
        }
