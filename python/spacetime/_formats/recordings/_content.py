# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a file's form from its first bytes, whatever its name."""

import bz2
import codecs
import gzip
import lzma
import re
from typing import Any, Callable

from ..text import decode
from ._bytes import Blob
from ._gnuradio import is_header

MAX_LAYERS = 4  # of compression, and of archives

_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b\x08[\0-\x1f]": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\0|\x5d\0\0..\xff{8}": lzma.open,
}
_READ = {
    rb"(RIFF|RIFX|RF64|BW64)....WAVE": "wav",
    rb"\x93NUMPY": "npy",
    rb"PK(\x03\x04|\x05\x06)": "zip",
    rb".{257}ustar": "tar",
}
_PIPE = "pipe it in: {} FILE | gr_spacetime rx --from -"
_SAVE = "load it with {}, and store the complex samples with np.save"
_SOX = "convert it with 'sox FILE OUT.wav'"
_NO_RECORDING = "--from takes a recording of samples"
_NOT_READ = {
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": ("zstd data", _PIPE.format("zstd -dc")),
    rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18": ("lz4 data", _PIPE.format("lz4 -dc")),
    rb"LZIP\x01": ("lzip data", _PIPE.format("lzip -dc")),
    rb"\x89LZO\0": ("lzop data", _PIPE.format("lzop -dc")),
    rb"7z\xbc\xaf\x27\x1c": ("a 7z archive", "unpack it with '7z x FILE'"),
    rb"Rar!\x1a\x07": ("a RAR archive", "unpack it with 'unrar x FILE'"),
    rb"MATLAB 7\.3": ("a MATLAB file of version 7.3 (HDF5)", _SAVE.format("h5py")),
    rb"MATLAB \d": ("a MATLAB .mat file", _SAVE.format("scipy.io.loadmat")),
    rb"Octave-1-[LB]": ("an Octave binary file", "save it with -v7, " + _SAVE.format("SciPy")),
    rb"\x89HDF\r\n": ("an HDF5 file", _SAVE.format("h5py")),
    rb"TDSm": ("a TDMS file", _SAVE.format("npTDMS")),
    rb"PAR1\x15": ("a Parquet file", _SAVE.format("pyarrow")),
    rb"\x80[\x04\x05]\x95.{4}\0{4}|\x80[\x02\x03]cnumpy": (
        "a Python pickle", "if you trust it, " + _SAVE.format("pickle")),
    rb"BLUE(EEEI|IEEE)": ("a MIDAS BLUE file", "convert it to SigMF"),
    rb"ZIQ_": ("a ZIQ file", "convert it to raw samples with the program that wrote it"),
    rb"fLaC": ("a FLAC file", "convert it with 'flac -d FILE'"),
    rb"OggS\0": ("an Ogg file", _SOX),
    rb"FORM....AIF[FC]": ("an AIFF file", _SOX),
    rb"riff\x2e\x91\xcf\x11": ("a Wave64 file", _SOX),
    rb"caff\0\x01": ("a CAF file", _SOX),
    rb"\.snd\0\0": ("a Sun AU file", _SOX),
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\n\r\r\n": (
        "a network capture (pcap)", "extract the samples from its packets into a raw file"),
    rb"\x89PNG|\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)|GIF8[79]a": ("a picture", _NO_RECORDING),
    rb"%PDF-": ("a PDF document", _NO_RECORDING),
    rb"\x7fELF[\x01\x02]": ("a program", _NO_RECORDING),
}
_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


def _lookup(table: dict[bytes, Any], head: bytes) -> Any:
    return next((row for magic, row in table.items() if re.match(magic, head, re.DOTALL)), None)


def decompressed(blob: Blob) -> Blob:
    for _ in range(MAX_LAYERS + 1):
        if not (decompressor := _lookup(_DECOMPRESSORS, blob.head())):
            return blob
        blob = blob.through(decompressor)
    raise ValueError(f"it is compressed more than {MAX_LAYERS} times over")


def _is_text(head: bytes) -> bool:
    """Quiet 8-bit samples can be printable too, but they have no digits between separators."""
    text = decode(head) if head.startswith(_MARKS) else head.decode(errors="replace")
    plain = re.findall(r"[ -~\t\r\n]", text)
    return len(plain) >= max(0.95 * len(text), 8) and bool(
        re.search(r"[ \t\r\n,;]", text) and re.search(r"\d|[a-z]{3}", text))


def form_of(blob: Blob) -> str:
    """wav, npy, zip, tar, file-meta, json, text or raw. A form that we do not read is refused."""
    head = blob.head()
    if form := _lookup(_READ, head):
        return str(form)
    if is_header(head):
        return "file-meta"
    if known := _lookup(_NOT_READ, head):
        raise ValueError("it is {}, which is not read; {}".format(*known))
    if re.match(r'\s*\{\s*"[ -~]{4}', decode(head)):
        return "json"
    return "text" if _is_text(head) else "raw"
