# SPDX-License-Identifier: GPL-3.0-or-later
"""python3 -m write_help FOLDER"""

import sys
from pathlib import Path

from . import completion, man_page
from .commands import read_commands

folder = Path(sys.argv[1])
folder.mkdir(exist_ok=True)
commands = read_commands()
for name, write in (("gr_spacetime.1", man_page.page), ("gr_spacetime", completion.for_bash),
                    ("_gr_spacetime", completion.for_zsh)):
    (folder / name).write_text(write(commands), encoding="utf-8")
