# SPDX-License-Identifier: GPL-3.0-or-later
"""The hash of a file, which hashlib itself offers only from Python 3.11."""

import hashlib
from typing import IO


def file_digest(file: IO[bytes], algorithm: str) -> bytes:
    """Reads from the start, and leaves the file at its end."""
    digest = hashlib.new(algorithm)
    file.seek(0)
    while block := file.read(1 << 20):
        digest.update(block)
    return digest.digest()
