# SPDX-License-Identifier: GPL-3.0-or-later
"""A piece of a file as a packet's payload, format 1:

    0xC1 | tag (2 bytes) | file size (LEB128) | number (LEB128) | data | check (last piece only)

Pieces count from 1 and are equally long, so a piece's length gives its place. The last piece may be
shorter, and has number 0.
"""

import zlib
from typing import NamedTuple, Optional

MARK = b"\xc1"  # 0xC0 plus the version; no UTF-8 text starts with it
CHECK_BYTES = 16  # the start of the file's SHA-256
_TAG_BYTES = 2
_MAX_NUMBER_BYTES = 9  # 63 bits
MAX_FRAMING_BYTES = len(MARK) + _TAG_BYTES + _MAX_NUMBER_BYTES + 1 + CHECK_BYTES


class Piece(NamedTuple):
    tag: bytes  # with the size, it tells one transfer from another
    size: int  # of the whole file
    offset: int
    data: bytes
    check: Optional[bytes]  # None in all but the last piece


def make_tag(digest: bytes, packet_bytes: int) -> bytes:
    """Differs with the packet size too, because pieces of two sizes would overlap."""
    return zlib.crc32(digest + packet_bytes.to_bytes(4, "big")).to_bytes(4, "big")[-_TAG_BYTES:]


def _pack_number(value: int) -> bytes:
    packed = bytearray()
    while value > 0x7F:
        packed.append(0x80 | value & 0x7F)
        value >>= 7
    return bytes([*packed, value])


def _unpack_number(payload: bytes, start: int) -> tuple[int, int]:
    """The number at `start`, and where the next field begins."""
    value = 0
    for index, byte in enumerate(payload[start:start + _MAX_NUMBER_BYTES]):
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return value, start + index + 1
    raise ValueError("a number does not end")


def pack(piece: Piece) -> bytes:
    number = 0 if piece.check else piece.offset // len(piece.data) + 1
    header = MARK + piece.tag + _pack_number(piece.size) + _pack_number(number)
    return header + piece.data + (piece.check or b"")


def unpack(payload: bytes) -> Piece:
    """Raises ValueError for anything that is not a piece lying inside its file."""
    if not payload.startswith(MARK):
        raise ValueError("not a piece of a file")
    tag = payload[len(MARK):len(MARK) + _TAG_BYTES]
    size, position = _unpack_number(payload, len(MARK) + _TAG_BYTES)
    number, position = _unpack_number(payload, position)
    rest = payload[position:]
    if number and 0 < number * len(rest) < size:
        return Piece(tag, size, (number - 1) * len(rest), rest, None)
    length = len(rest) - CHECK_BYTES
    if not number and min(size, 1) <= length <= size:
        return Piece(tag, size, size - length, rest[:length], rest[length:])
    raise ValueError("the piece does not fit its file")
