# SPDX-License-Identifier: GPL-3.0-or-later
"""A piece of a file as a packet's payload, format 1:

    0xC1 | tag (2 bytes) | file size (LEB128) | number (LEB128) | data | check (last piece only)

Pieces count from 1 and are equally long, so a piece's length gives its place. The last piece may be
shorter, and has number 0. Parity has packets of its own:

    0xC2 | tag | file size (LEB128) | groups (LEB128) | place (LEB128) | data | check
"""

import zlib
from typing import NamedTuple, Optional, Union

from ...spacetime_python import ERASURE_MAX_PIECES
from ._groups import Groups

MARK = b"\xc1"  # 0xC0 plus the version; no UTF-8 text starts with it
PARITY_MARK = b"\xc2"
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


class Parity(NamedTuple):
    tag: bytes
    size: int
    across: int  # as in Groups
    place: int  # likewise
    data: bytes
    check: bytes  # the last piece may be among the lost

    @property
    def groups(self) -> Groups:
        return Groups(self.size, len(self.data), self.across)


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


def pack_parity(parity: Parity) -> bytes:
    numbers = map(_pack_number, (parity.size, parity.across, parity.place))
    return b"".join([PARITY_MARK, parity.tag, *numbers, parity.data, parity.check])


def _fitting(parity: Parity) -> Parity:
    groups = parity.groups
    if not (parity.data and 0 < groups.across <= groups.pieces and parity.size < 1 << 62
            and groups.rows <= parity.place // groups.across < ERASURE_MAX_PIECES):
        raise ValueError("the parity does not fit its file")
    return parity


def unpack(payload: bytes) -> Union[Piece, Parity]:
    """Raises ValueError for anything but a piece that lies inside its file, or parity for one."""
    if not payload.startswith((MARK, PARITY_MARK)):
        raise ValueError("not a piece of a file")
    tag = payload[len(MARK):len(MARK) + _TAG_BYTES]
    size, position = _unpack_number(payload, len(MARK) + _TAG_BYTES)
    number, position = _unpack_number(payload, position)
    if payload.startswith(PARITY_MARK):
        place, position = _unpack_number(payload, position)
        return _fitting(Parity(tag, size, number, place, payload[position:-CHECK_BYTES],
                               payload[-CHECK_BYTES:]))
    rest = payload[position:]
    if number and 0 < number * len(rest) < size:
        return Piece(tag, size, (number - 1) * len(rest), rest, None)
    length = len(rest) - CHECK_BYTES
    if not number and min(size, 1) <= length <= size:
        return Piece(tag, size, size - length, rest[:length], rest[length:])
    raise ValueError("the piece does not fit its file")
