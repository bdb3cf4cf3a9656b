# SPDX-License-Identifier: GPL-3.0-or-later
"""One reception of a file, from the source's samples to its outputs and its report."""

import collections
import math
import threading
from typing import Any, Callable, Iterator, Optional

from .._arrays.modem import BurstReport, Demodulator
from .._formats.recordings import Reader
from .._formats.streams import Chunk, SampleSource
from .._formats.transfer import Assembler
from .._words import flags
from .channel_survey import ChannelSurvey
from .diagnosis import Diagnosis
from .excerpt import Excerpt
from .quality import Quality, stated_effort
from .reading import Reading, aligned
from .records import Records
from .second_look import is_lopsided

_JUDGED = 20  # the first packets, for whether all antennas hear them
_REPLAYED_BITS = 100_000  # at most, in a frame of sim


class Reception:
    """Takes an open source's samples to the file and the records.

    `duration` limits the samples that are taken, in seconds. `survey` is fed if it is set.
    """

    def __init__(self, source: SampleSource, demodulator: Demodulator, file: Assembler,
                 reading: Reading, duration: Optional[float] = None) -> None:
        self.source, self.reading = source, reading
        self._demodulator, self._file = demodulator, file
        self._recording = source if isinstance(source, Reader) else None
        self._quality, self._diagnosis = Quality(), Diagnosis()
        self.excerpt = Excerpt(source)
        self.survey: Optional[ChannelSurvey] = None
        self._reports: list[BurstReport] = []
        demodulator.watch(self._reports.append)
        self._gaps = self._good = self._found = self._lopsided = self._longest = 0
        self._doubts: collections.deque[int] = collections.deque(maxlen=10_000)  # their positions
        self._limit: Optional[int] = None
        if duration:
            if not source.sample_rate:
                raise ValueError("--duration needs a sample rate, and the recording states none; "
                                 "give --samp-rate")
            self._limit = round(duration * source.sample_rate)

    @property
    def poor(self) -> bool:
        """Whether little or nothing has decoded, or mostly from some of the antennas."""
        return 2 * self._good <= self._found or 2 * self._lopsided > min(self._good, _JUDGED)

    def _kept(self) -> Iterator[Chunk]:
        for chunk in self.source:
            if self.poor:
                self.excerpt.add(chunk)
            yield chunk

    def _chunks(self) -> Iterator[Chunk]:
        """As far as --duration, in which lost samples count too."""
        left = self._limit
        for chunk in aligned(self._kept(), self.reading.lag):
            if left is not None:
                left -= chunk.lost or 0
                chunk = chunk._replace(samples=chunk.samples[:, :max(left, 0)])
                left -= chunk.samples.shape[1]
            yield chunk
            if left is not None and left <= 0:
                self._diagnosis.stopping = True
                return

    def _weigh_doubts(self, report: BurstReport) -> None:
        """A good packet across a doubtful gap shows that there was none."""
        while report.packet and self._doubts and (
                self._doubts[0] < report.start + report.packet.samples):
            self._gaps -= self._doubts.popleft() > report.start and report.packet.crc_ok

    def _take_reports(self, records: Records) -> None:
        reports, self._reports[:] = self._reports[:], []
        for report in reports:
            self._found += 1
            self._weigh_doubts(report)
            self._diagnosis.add(report)
            if packet := report.packet:
                self._quality.add(packet)
                self._longest = max(self._longest, len(packet.payload))
                if packet.crc_ok:
                    self._good += 1
                    self._lopsided += self._good <= _JUDGED and is_lopsided(packet)
                    self._file.add(packet.payload)
            if self.survey:
                self.survey.add(report)
        for report in reports:  # last, since a disk may fail
            records.add(report)

    def run(self, records: Records, stop: threading.Event,
            show: Callable[[str, int, Optional[int]], None]) -> None:
        """A recording is read to its end even if the file is complete, so that all bursts count.

        show(text, done, total) is told of the progress.
        """
        demodulator, taken = self._demodulator, 0
        for chunk in self._chunks():
            self._gaps += chunk.lost != 0
            if chunk.doubtful:
                self._doubts.append(taken)
            elif chunk.lost != 0:
                demodulator.flush()
            records.note(chunk)
            demodulator.demodulate(chunk.samples)
            taken += chunk.samples.shape[1]
            self._take_reports(records)
            records.store(chunk)
            if self._file.outcome.complete and not self._recording:
                return  # a burst under way is not wanted, so it does not count as cut short
            if stop.is_set():
                break
            snr = self._quality.snr_db
            text = f"{self._good} packets" + (f", SNR {snr:.1f} dB" if snr else "")
            if self._recording:
                show(text, taken, self._recording.length)
            else:
                show(text, *self._file.progress)
        self._diagnosis.stopping |= stop.is_set()
        demodulator.flush()
        self._take_reports(records)

    def _warnings(self) -> Iterator[str]:
        counts = self._demodulator.counts
        if counts["bad_samples"]:
            yield f"samples that were not finite, and were taken as zero: {counts['bad_samples']}"
        if counts["unsupported"]:
            yield (f"bursts of an unknown link: {counts['unsupported']}; give the sender's "
                   "--trellis, --dispersion or --alist, or use its version of gr-spacetime")
        if not counts["samples"]:
            yield "no samples were taken"

    def _replay(self, records: Records, quality: dict[str, Any]) -> Optional[str]:
        """The flags with which sim sends the same link, with a packet's bits, through the log."""
        if not (records.channels and records.channels.count and quality["snr_db"] is not None):
            return None
        link = {**quality["link"], "rx": self.source.channels}
        if "block" not in link:
            frames = math.ceil(min(8 * self._longest, _REPLAYED_BITS) / link["bits"])
            link["bits"] *= max(frames, 1)
        channel = flags.as_flags({"channel": records.channels.path}, flags.CHANNEL_FLAGS)
        return f"{flags.as_flags(link, flags.LINK_FLAGS)} {channel} --snr {quality['snr_db']:.1f}"

    def report(self, records: Records) -> dict[str, Any]:
        """After the file's finish(). The warnings leave out the causes."""
        source, rate = dict(self.source.report()), self.source.sample_rate
        quality = self._quality.report(rate)
        return {
            **self._demodulator.counts,
            "gaps": self._gaps,
            **quality,
            **(self.survey.report() if self.survey else {}),
            "effort": stated_effort(self._demodulator),
            **self._diagnosis.report(self._file.outcome, rate),
            "recording": records.recording,
            "replay": self._replay(records, quality),
            "warnings": [*source.pop("warnings", []), *self._warnings(), *records.warnings()],
            **({} if self._recording else {"radio": source}),
        }
