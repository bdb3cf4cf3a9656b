# SPDX-License-Identifier: GPL-3.0-or-later
"""What is kept of an incomplete file: FILE.part, and an index that lets a later run take it up."""

import contextlib
import glob
import os
import re
import struct
import zlib
from pathlib import Path
from typing import Iterable, Iterator, Optional

from ...spacetime_python import MAX_PAYLOAD_BYTES
from ..staging import StagedFile, blaming, unused_name

_MAGIC = b"stcpart1"
_HEAD = struct.Struct(">8s2sQ?16s")  # magic, tag, size, whether the check is known, check
_ENTRY = struct.Struct(">QII")  # a piece's offset, length and CRC-32
_PART, _INDEX = ".part", ".index"


class Part:
    def __init__(self, path: Path, tag: bytes, size: int, check: Optional[bytes]) -> None:
        self.path, self.tag, self.size, self.check = path, tag, size, check
        self.index = Path(f"{path}{_INDEX}")
        self.altered = False  # since it was written, as far as pieces() has read

    @staticmethod
    def unused_path(target: Path) -> Path:
        return unused_name(str(target), _PART, _PART + _INDEX)

    def pieces(self) -> Iterator[tuple[int, bytes]]:
        """Those that are still as they were written."""
        with open(self.index, "rb") as index, open(self.path, "rb") as part:
            index.seek(_HEAD.size)
            while len(entry := index.read(_ENTRY.size)) == _ENTRY.size:
                offset, length, crc = _ENTRY.unpack(entry)
                fits = 0 < length <= MAX_PAYLOAD_BYTES and offset + length <= self.size
                data = os.pread(part.fileno(), length, offset) if fits else None
                if data and len(data) == length and zlib.crc32(data) == crc:
                    yield offset, data
                else:
                    self.altered = True

    def write(self, pieces: Iterable[tuple[int, bytes]], whole_length: bool) -> bool:
        """Each piece goes to its place, with zeros between. False if there are none."""
        with StagedFile(self.path) as part, StagedFile(self.index) as index, blaming(self.path):
            check = self.check or b""
            index.write(_HEAD.pack(_MAGIC, self.tag, self.size, bool(check), check))
            for offset, data in pieces:
                part.file.seek(offset)
                part.write(data)
                index.write(_ENTRY.pack(offset, len(data), zlib.crc32(data)))
            if not part.file.tell():
                return False
            if whole_length:
                part.file.truncate(self.size)
            part.commit()
            index.commit()
        return True

    def remove(self) -> None:
        for path in (self.path, self.index):
            path.unlink(missing_ok=True)


def _read(path: Path) -> Optional[Part]:
    with open(f"{path}{_INDEX}", "rb") as index:
        magic, tag, size, known, check = _HEAD.unpack(index.read(_HEAD.size))
    if magic != _MAGIC or size >= 1 << 63:
        return None
    return Part(path, tag, size, check if known else None)


def find_parts(target: Path) -> list[Part]:
    """Those that earlier runs kept for this target: the newest of each transfer."""
    name = re.compile(rf"{re.escape(target.name)}(\.\d+)?{re.escape(_PART)}")
    paths = [path for path in target.parent.glob(f"{glob.escape(target.name)}*{_PART}")
             if name.fullmatch(path.name) and path.is_file() and os.path.isfile(f"{path}{_INDEX}")]
    newest = {}
    for path in sorted(paths, key=lambda path: path.stat().st_mtime_ns):
        with contextlib.suppress(OSError, struct.error):  # then it is none of ours
            if os.access(path, os.R_OK) and (part := _read(path)):
                newest[part.tag, part.size] = part
    return list(newest.values())
