# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints, as shell lines, the variables that Python and GRC need to find two installed folders."""

import os
import shlex
import sys
from typing import Iterable

from gnuradio import gr


def is_among(folder: str, searched: Iterable[str]) -> bool:
    return os.path.realpath(folder) in [os.path.realpath(each) for each in searched if each]


def main(modules: str, blocks: str) -> None:
    known_to_grc = gr.prefs().get_string("grc", "global_blocks_path", "").split(os.pathsep)
    needed = {name: folder for name, folder, searched in (
        ("PYTHONPATH", modules, sys.path), ("GRC_BLOCKS_PATH", blocks, known_to_grc))
        if not is_among(folder, searched)}
    if needed:
        print("# The command needs no variables. For Python and GRC, add this to your profile:")
    for name, folder in needed.items():
        print(f"export {name}={shlex.quote(folder)}${{{name}:+:${name}}}")


if __name__ == "__main__":
    main(*sys.argv[1:])
